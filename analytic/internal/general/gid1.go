package general

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tailsim/tailsim/analytic/internal/levels"
	"github.com/tailsim/tailsim/analytic/internal/solver"
	"github.com/tailsim/tailsim/internal/root"
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
)

// GID1K follows the workload that arrivals find. In units of the service time, an arrival that
// finds n customers, the first with r still to go, finds the workload n-1+r: n is the level and r the phase.
var GID1K = solver.QueueMethod{
	Name:     "GI/D/1/K",
	Features: solver.AnyDiscipline,
	Needs:    "independent gaps, one server, constant service, and FIFO, LIFO or random order",
	Applies: func(p solver.Problem) bool {
		_, constant := solver.ConstantValue(p.Service)
		return constant && p.Servers == 1 && p.ServesToCompletion()
	},
	Offers: solver.Means | solver.Occupancy | solver.Delays,
	Solve:  solveConstantService,
}

// constantService is a GI/D/1/K queue with the service time as the unit of time.
type constantService struct {
	solver.Problem
	service float64
	gaps    dist.Distribution
	// top is the capacity, or a lower level above which nothing matters.
	top int
	// span is the number of levels over which the top is felt.
	span float64
	// decay is the rate at which the workload's density falls off, or zero if that was of no use.
	decay float64
}

// phaseGrid is a finite stand-in for the phase.
type phaseGrid struct {
	chain     levels.Chain
	positions []float64
	// above is the part of one level's masses whose phase exceeds r.
	above func(masses []float64, r float64) float64
}

func solveConstantService(ctx context.Context, p solver.Problem) (solver.Solution, error) {
	service, _ := solver.ConstantValue(p.Service)
	q := constantService{Problem: p, service: service, gaps: p.Arrival.Scaled(1 / service)}
	if p.Arrival.Quantile(0) >= service {
		return q.summarise([][]float64{{1}}, phaseGrid{}), nil
	}
	if !p.Bounded() && q.gaps.Mean() <= 1 {
		return solver.Solution{}, solver.ErrOverloaded
	}
	q.chooseTop()
	if values, masses := dist.Atoms(q.gaps); values != nil {
		return q.solveDiscrete(ctx, values, masses)
	}
	return q.solveOnMeshes(ctx)
}

// chooseTop uses Kingman's bound P(W > x) <= exp(-decay x), where E exp(decay (1 - gap)) = 1.
func (q *constantService) chooseTop() {
	const alwaysSmall, steep, fastest, rounding, vanishing = 100, 0.2, 64, 37, 740
	q.top, q.span = q.Capacity, float64(q.Capacity)
	if q.Capacity <= alwaysSmall && q.gaps.CDF(1) > steep || q.gaps.Mean() <= 1 {
		return
	}
	decay := 0.98 * root.Least(root.Tiny, fastest, 46, func(s float64) bool {
		if s < 1 {
			return dist.LaplaceComplement(q.gaps, s) < -math.Expm1(-s)
		}
		return dist.Laplace(q.gaps, s) > math.Exp(-s)
	})
	q.decay = decay
	needed := vanishing / decay
	if !q.Bounded() {
		furthest := max(float64(q.OverflowLevel), longestTailTime(q.Problem)/q.service)
		if q.Measures.Occupancy || wantsOrderedDelays(q.Problem) {
			furthest = max(furthest, rounding/decay)
		}
		needed = min(needed, furthest+rounding/decay)
	}
	q.top = int(min(needed+3, float64(q.Capacity)))
	q.span = min(float64(q.top), rounding/decay+3)
}

// blockCount is the number of blocks that a chain needs: no gap spans more departures, or none that does matters.
func (q constantService) blockCount() int {
	return int(min(float64(q.top), dist.InverseSurvival(q.gaps, 1e-290)+2)) + 1
}

// operations estimates the cost of a chain with the given number of phases.
func (q constantService) operations(phases int) float64 {
	m, reach := float64(phases), min(q.span, float64(q.blockCount()))
	return m * m * (q.span*(reach+m*min(reach/2+2, 40)) + float64(q.top))
}

func (q constantService) checkSize(phases int) error {
	size := fmt.Sprintf("%d levels of %d phases", q.top, phases)
	if !q.Bounded() {
		size += ", which an unbounded queue needs at this load,"
	}
	return solver.CheckSize(size, float64(phases*phases)*(q.span+2*float64(q.blockCount()))+float64(phases+16)*float64(q.top), q.operations(phases))
}

func (q constantService) solveOn(ctx context.Context, grid phaseGrid) (solver.Solution, error) {
	pi, err := grid.chain.Stationary(ctx, solver.MaxOperations)
	if errors.Is(err, levels.ErrWork) {
		return solver.Solution{}, fmt.Errorf("too large: %w; use a smaller capacity", err)
	}
	if err != nil {
		return solver.Solution{}, err
	}
	return q.summarise(pi, grid), nil
}

// chainError allows for rounding at each level, and for what two meshes that agree may still both miss.
func chainError(levels int) float64 { return 1e-13 * float64(levels+1000) }

func (q constantService) summarise(pi [][]float64, grid phaseGrid) solver.Solution {
	f := solver.Findings{Exact: map[model.Metric]solver.Value{}, OnArrival: make([]float64, len(pi)), RelativeError: chainError(len(pi))}
	// A customer admitted at level n and phase r keeps the workload in (n-1, n] for 1-r, and in (n, n+1] for r.
	busy := make([]float64, len(pi)+1)
	busy[1] = pi[0][0]
	f.OnArrival[0] = math.Abs(pi[0][0])
	admitted, wait := pi[0][0], 0.0
	for n := 1; n < len(pi); n++ {
		mass, remaining := floats.Sum(pi[n]), floats.Dot(pi[n], grid.positions)
		// A mass that is only noise keeps its size, so that it differs from mesh to mesh.
		f.OnArrival[n] = math.Abs(mass)
		if n < q.Capacity {
			admitted += mass
			wait += float64(n-1)*mass + remaining
			busy[n] += mass - remaining
			busy[n+1] += remaining
		}
	}
	if len(pi) > 1 {
		f.Exact[model.MeanWait] = solver.Within(q.service*wait/admitted, f.RelativeError)
	} else {
		f.Exact[model.MeanWait] = solver.Value{}
	}
	if meanGap := q.gaps.Mean(); !math.IsInf(meanGap, 1) {
		if busy[0] = meanGap - admitted; busy[0] < 1e-2*meanGap && len(pi) > 1 {
			busy[0] = q.meanIdle(pi, grid.positions)
		}
		for _, time := range busy[:min(len(busy)-1, q.Capacity)+1] {
			f.OverTime = append(f.OverTime, math.Abs(time/meanGap))
		}
	}
	if wantsOrderedDelays(q.Problem) {
		waits := q.waitTail(pi[:min(len(pi), q.Capacity)], grid, f.RelativeError)
		setTails(q.Problem, f.Exact, waits, waits.delayedBy(q.service))
	}
	if !q.Bounded() {
		return withoutFarOccupancy(q.Complete(f))
	}
	return q.Complete(f)
}

// meanIdle is the idle time per arrival, E max(gap - workload, 0), for loads at which the mean gap less the
// work admitted would cancel. It walks down the workloads, adding up the integral of the survival function.
func (q constantService) meanIdle(pi [][]float64, positions []float64) float64 {
	upper := float64(len(pi))
	table := tabulate(q.gaps, upper)
	excess, survival := meanExcess(q.gaps, upper), table.Beyond
	descend := func(workload float64) float64 {
		excess += (upper - workload) * survival
		table.Each(workload, upper, func(x, mass float64) {
			excess += (x - workload) * mass
			survival += mass
		})
		upper = workload
		return excess
	}
	var idle float64
	for n, level := range slices.Backward(pi) {
		for i, r := range slices.Backward(positions) {
			// The workload n+r is left by those admitted at level n, and by those lost at level n+1.
			var mass float64
			if n >= 1 && n < q.Capacity {
				mass = level[i]
			}
			if n+1 == q.Capacity && n+1 < len(pi) {
				mass += pi[n+1][i]
			}
			idle += mass * descend(float64(n)+r)
		}
		if n == 1 {
			idle += pi[0][0] * descend(1)
		}
	}
	return idle
}

// waitTail is the tail of the wait, given the levels at which customers are admitted.
func (q constantService) waitTail(pi [][]float64, grid phaseGrid, relativeError float64) tail {
	atLeast := make([]float64, len(pi)+1)
	for n, level := range slices.Backward(pi) {
		atLeast[n] = atLeast[n+1] + floats.Sum(level)
	}
	return func(t float64) solver.Value {
		whole, r := math.Modf(t / q.service)
		if whole+1 >= float64(len(pi)) {
			return solver.Probability(0, 0)
		}
		n := int(whole) + 1
		return solver.Probability(math.Abs(atLeast[n+1]+grid.above(pi[n], r))/atLeast[0], relativeError)
	}
}
