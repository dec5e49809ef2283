package markovian

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tailsim/tailsim/analytic/internal/markov"
	"github.com/tailsim/tailsim/analytic/internal/solver"
	"github.com/tailsim/tailsim/internal/feature"
)

// ConditionalIteration is the iteration of Brandwajn and Begin, "Performance Evaluation of a Single Node
// with General Arrivals and Service". A sweep costs about a*b*N for a arrival and b service phases,
// against (a+b)^3*N for block elimination, but it takes more sweeps the larger N and the more regular the laws.
var ConditionalIteration = solver.QueueMethod{
	Name:     "conditional-iteration",
	Features: solver.AnyDiscipline.With(feature.BlockSource),
	Needs:    "one server, a capacity, single arrivals, and phase-type laws without cycles",
	Applies: func(p solver.Problem) bool {
		if p.Servers != 1 || !p.Bounded() || !hasPhaseChain(p) {
			return false
		}
		_, acyclic := newRace(phasesOf(p.Arrival), phasesOf(p.Service))
		return acyclic
	},
	Offers: solver.Means | solver.Occupancy,
	Solve:  solveConditional,
}

// crossing is how the chain leaves a level in one direction, given that it is in the level.
type crossing struct {
	// rate is the paper's alpha(n) for arrivals and u(n) for departures.
	rate float64
	// phases is the distribution, at those moments, of the other law's phase.
	phases []float64
}

// update takes new flows by phase, which come from probabilities that add up to total, and returns
// the largest relative change.
func (c *crossing) update(flows []float64, total float64) float64 {
	flow := floats.Sum(flows)
	if flow == 0 {
		c.rate = 0
		return 0
	}
	change := math.Abs(1 - c.rate*total/flow)
	c.rate = flow / total
	for i, x := range flows {
		x /= flow
		if gap := math.Abs(x - c.phases[i]); gap > change*x && x > 1e-280 {
			change = gap / x
		}
		c.phases[i] = x
	}
	return change
}

// conditional holds the iteration's state. The conditional probabilities p(j, i | n) of arrival phase j
// and service phase i reach the neighbouring levels only through their crossings, so only those are kept.
type conditional struct {
	solver.Problem
	*race
	up, down []crossing
}

func newConditional(p solver.Problem, r *race) *conditional {
	c := &conditional{Problem: p, race: r}
	arrivalRate, serviceRate := 1/p.Arrival.Mean(), 1/p.Service.Mean()
	for range p.Capacity + 1 {
		c.up = append(c.up, crossing{arrivalRate, slices.Clone(r.service.start)})
		c.down = append(c.down, crossing{serviceRate, slices.Clone(r.gaps.start)})
	}
	if p.BlockSource { // a full queue lasts for the rest of a service, and then a fresh gap starts
		c.up[p.Capacity].rate = 0
	}
	return c
}

// sweep updates every level in rising order, and returns the largest relative change.
func (c *conditional) sweep(ctx context.Context) float64 {
	var change float64
	c.up[0].rate = 1 / c.gaps.alone(c.down[1].phases, c.departing)
	for n := 1; n <= c.Capacity && ctx.Err() == nil; n++ {
		if n == c.Capacity && c.BlockSource {
			c.down[n].rate = 1 / c.service.alone(c.up[n-1].phases, c.arriving)
			break
		}
		total := c.balance(n)
		change = max(change, c.up[n].update(c.arriving, total), c.down[n].update(c.departing, total))
	}
	return change
}

// balance solves level n's balance equations, divided by P(n). As much flows in from below as flows
// out downward, u(n), and from above as flows out upward, alpha(n); in the full level the latter are
// lost arrivals, which only restart the gap. It leaves the flows out in arriving and departing, and returns
// the sum of the probabilities.
func (c *conditional) balance(n int) float64 {
	return c.run(func(j int, row []float64) {
		starting := c.gaps.start[j]
		fromAbove, weight := c.up[n].phases, starting
		if n < c.Capacity {
			fromAbove, weight = c.service.start, c.down[n+1].phases[j]
		}
		floats.ScaleTo(row, weight*c.up[n].rate, fromAbove)
		floats.AddScaled(row, starting*c.down[n].rate, c.up[n-1].phases)
	})
}

// converge sweeps until the results are right to 1e-10, or as nearly as rounding allows, and returns their
// relative error. Changes that shrink by a factor r a sweep have change/(1-r) still to come, in each of the
// 2N rates whose product gives a probability.
func (c *conditional) converge(ctx context.Context, sweeps int) (float64, error) {
	const window, goal, worst, noise = 16, 1e-10, 1e-7, 64 * solver.Epsilon
	var changes []float64
	var shrink float64
	for range sweeps {
		change := c.sweep(ctx)
		if err := ctx.Err(); err != nil {
			return 0, err
		}
		if math.IsNaN(change) {
			break
		}
		if changes = append(changes, change); len(changes) > window {
			// The slowest shrinking seen lately, so that a lucky sweep does not end the iteration.
			shrink = max(shrink*shrink, math.Pow(change/changes[len(changes)-1-window], 1.0/window))
		} else if change > noise {
			continue
		}
		remaining := 2 * float64(c.Capacity+4) * max(change, noise) / (1 - shrink)
		if shrink < 1 && (remaining <= goal || change <= noise && remaining <= worst) {
			return remaining, nil
		}
	}
	return 0, fmt.Errorf("no convergence in %d sweeps; use a smaller capacity or fewer phases", len(changes))
}

func solveConditional(ctx context.Context, p solver.Problem) (solver.Solution, error) {
	const leastSweeps, mostSweeps = 100, 50_000
	r, _ := newRace(phasesOf(p.Arrival), phasesOf(p.Service))
	a, b, levels := len(r.departing), len(r.arriving), float64(p.Capacity+1)
	perSweep := levels * r.operations()
	size := fmt.Sprintf("%d levels of %d phases", p.Capacity+1, a*b)
	if err := solver.CheckSize(size, levels*float64(a+b+16), leastSweeps*perSweep); err != nil {
		return solver.Solution{}, err
	}
	c := newConditional(p, r)
	relativeError, err := c.converge(ctx, int(min(mostSweeps, solver.MaxOperations/perSweep)))
	if err != nil {
		return solver.Solution{}, err
	}
	ratios, rates := make([]float64, p.Capacity), make([]float64, p.Capacity+1)
	for n := range rates {
		if rates[n] = c.up[n].rate; n < p.Capacity {
			ratios[n] = rates[n] / c.down[n+1].rate
		}
	}
	return p.Complete(steadyFindings(markov.FromRatios(ratios, rates), []float64{1, 1}, relativeError)), nil
}
