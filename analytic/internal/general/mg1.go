package general

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tailsim/tailsim/analytic/internal/markov"
	"github.com/tailsim/tailsim/analytic/internal/solver"
	"github.com/tailsim/tailsim/simcore/model"
)

// MG1K uses the Pollaczek-Khinchine formula, and the chain of the number that departures leave behind.
var MG1K = solver.QueueMethod{
	Name:     "M/G/1/K",
	Features: solver.AnyDiscipline,
	Needs:    "Poisson arrivals, one server, and FIFO, LIFO or random order",
	Applies: func(p solver.Problem) bool {
		return solver.IsExponential(p.Arrival) && p.Servers == 1 && p.ServesToCompletion()
	},
	Offers: solver.Means | solver.Occupancy,
	Solve: func(ctx context.Context, p solver.Problem) (solver.Solution, error) {
		if p.Bounded() {
			return solveBoundedMG1(ctx, p)
		}
		return solveUnboundedMG1(ctx, p)
	},
}

// departureChain is the number left behind by departures from M/G/1 with room for len(left) customers.
type departureChain struct {
	left []float64
	// excess[k] is the mean number of arrivals beyond the first k in a service.
	excess        []float64
	relativeError float64
}

func newDepartureChain(ctx context.Context, p solver.Problem, capacity int) (departureChain, error) {
	if err := checkCutsSize(capacity); err != nil {
		return departureChain{}, err
	}
	counts, err := countEvents(ctx, p.Service.Scaled(1/p.Arrival.Mean()), capacity)
	if err != nil {
		return departureChain{}, err
	}
	left, err := counts.balanceCuts(ctx, capacity)
	return departureChain{left: left, excess: counts.excesses(), relativeError: counts.relativeError(capacity)}, err
}

// overflows is the mean number of arrivals in a service that do not fit in the given capacity. With a smaller
// capacity than the chain's, it is in proportion to the chances left[:capacity].
func (c departureChain) overflows(capacity int) float64 {
	var sum float64
	for n, chance := range c.left[:capacity] {
		sum += chance * c.excess[capacity-max(n, 1)]
	}
	return sum
}

func solveBoundedMG1(ctx context.Context, p solver.Problem) (solver.Solution, error) {
	chain, err := newDepartureChain(ctx, p, p.Capacity)
	if err != nil {
		return solver.Solution{}, err
	}
	// For each departure, one arrival is admitted and finds what departures leave, and the overflows find no room.
	chances := slices.Concat(chain.left, []float64{chain.overflows(p.Capacity)})
	markov.Normalise(chances)
	return p.Complete(solver.Findings{OverTime: chances, OnArrival: chances, RelativeError: chain.relativeError}), nil
}

func solveUnboundedMG1(ctx context.Context, p solver.Problem) (solver.Solution, error) {
	// listed is the most entries given of an occupancy whose tail falls slowly.
	const listed = 1 << 13
	load := p.Service.Mean() / p.Arrival.Mean()
	if load >= 1 {
		return solver.Solution{}, solver.ErrOverloaded
	}
	relative := 64 * solver.Epsilon / (1 - load)
	f := solver.Findings{OverTime: []float64{1 - load}, CutOff: load, RelativeError: relative, Exact: map[model.Metric]solver.Value{
		model.MeanWait:        solver.Within(p.Service.Moment(2)/p.Arrival.Mean()/(2*(1-load)), 4*relative),
		model.WaitProbability: solver.Within(load, 64*solver.Epsilon),
	}}
	level, levels := p.OverflowLevel, 0
	if checkCutsSize(level) == nil { // otherwise the means are still worth having
		levels = level
	}
	if p.Measures.Occupancy {
		levels = max(levels, listed)
	}
	if levels > 0 {
		chain, err := newDepartureChain(ctx, p, levels)
		if err != nil {
			return solver.Solution{}, err
		}
		floats.Scale((1-load)/chain.left[0], chain.left)
		// Adding up the cut equations from n on gives P(n or more) (1 - load) = overflows(n).
		atLeast := func(n int) float64 { return chain.overflows(n) / (1 - load) }
		if level > 0 && level <= levels {
			f.Exact[model.OverflowProbability] = solver.Probability(atLeast(level), 2*relative+chain.relativeError)
		}
		for levels > 1 && chain.left[levels-1] < solver.Epsilon*solver.Epsilon {
			levels--
		}
		f.OverTime, f.CutOff, f.RelativeError = chain.left[:levels], max(atLeast(levels), solver.Negligible), 2*relative+chain.relativeError
	}
	f.OnArrival = f.OverTime
	return p.Complete(f), nil
}
