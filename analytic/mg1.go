package analytic

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tailsim/tailsim/simcore/model"
)

// poissonArrivalSolver uses the Pollaczek-Khinchine formula, and the chain of the number that departures leave behind.
var poissonArrivalSolver = solver{
	name:     "M/G/1/K",
	features: anyDiscipline,
	needs:    "Poisson arrivals, one server, and FIFO, LIFO or random order",
	applies:  func(p problem) bool { return isExponential(p.Arrival) && p.Servers == 1 && p.servesToCompletion() },
	offers:   offersMeans | offersOccupancy,
	solve: func(ctx context.Context, p problem) (Solution, error) {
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

func newDepartureChain(ctx context.Context, p problem, capacity int) (departureChain, error) {
	if err := checkLadderSize(capacity); err != nil {
		return departureChain{}, err
	}
	counts, err := countEvents(ctx, p.Service.Scaled(1/p.Arrival.Mean()), capacity)
	if err != nil {
		return departureChain{}, err
	}
	left, err := counts.ladder(ctx, capacity)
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

func solveBoundedMG1(ctx context.Context, p problem) (Solution, error) {
	chain, err := newDepartureChain(ctx, p, p.Capacity)
	if err != nil {
		return Solution{}, err
	}
	// For each departure, one arrival is admitted and finds what departures leave, and the overflows find no room.
	chances := slices.Concat(chain.left, []float64{chain.overflows(p.Capacity)})
	normalise(chances)
	return p.complete(findings{overTime: chances, onArrival: chances, relativeError: chain.relativeError}), nil
}

func solveUnboundedMG1(ctx context.Context, p problem) (Solution, error) {
	// listed is the most entries given of an occupancy whose tail falls slowly.
	const listed = 1 << 13
	load := p.Service.Mean() / p.Arrival.Mean()
	if load >= 1 {
		return Solution{}, errOverloaded
	}
	relative := 64 * epsilon / (1 - load)
	f := findings{overTime: []float64{1 - load}, cutOff: load, relativeError: relative, exact: map[model.Metric]Value{
		model.MeanWait:        within(p.Service.Moment(2)/p.Arrival.Mean()/(2*(1-load)), 4*relative),
		model.WaitProbability: within(load, 64*epsilon),
	}}
	level, levels := p.OverflowLevel, 0
	if checkLadderSize(level) == nil { // otherwise the means are still worth having
		levels = level
	}
	if p.measures.Occupancy {
		levels = max(levels, listed)
	}
	if levels > 0 {
		chain, err := newDepartureChain(ctx, p, levels)
		if err != nil {
			return Solution{}, err
		}
		floats.Scale((1-load)/chain.left[0], chain.left)
		// Adding up the cut equations from n on gives P(n or more) (1 - load) = overflows(n).
		atLeast := func(n int) float64 { return chain.overflows(n) / (1 - load) }
		if level > 0 && level <= levels {
			f.exact[model.OverflowProbability] = probability(atLeast(level), 2*relative+chain.relativeError)
		}
		for levels > 1 && chain.left[levels-1] < epsilon*epsilon {
			levels--
		}
		f.overTime, f.cutOff, f.relativeError = chain.left[:levels], max(atLeast(levels), negligible), 2*relative+chain.relativeError
	}
	f.onArrival = f.overTime
	return p.complete(f), nil
}
