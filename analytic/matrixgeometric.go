package analytic

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/tailsim/tailsim/analytic/internal/markov"
	"github.com/tailsim/tailsim/internal/feature"
	"github.com/tailsim/tailsim/simcore/model"
)

// matrixGeometricSolver covers MAP/Ph/n with unbounded room.
var matrixGeometricSolver = solver{
	name:     "matrix-geometric",
	features: anyDiscipline.With(feature.Markovian),
	needs: "unbounded room, a finite number of servers, single phase-type or Markovian arrivals, " +
		"and phase-type service (exponential with sharing or preemption)",
	applies: func(p problem) bool { return !p.Bounded() && p.Servers != model.Unlimited && p.hasPhaseChain() },
	offers:  offersMeans | offersOccupancy,
	solve:   solveMatrixGeometric,
}

// geometricProducts is about the number of matrix products in the doubling steps.
const geometricProducts = 200

func solveMatrixGeometric(ctx context.Context, p problem) (Solution, error) {
	c, top := newPhaseChain(p), p.Servers+1
	if err := c.checkSize(top, geometricProducts); err != nil {
		return Solution{}, err
	}
	chain, err := c.build(ctx)
	if err != nil {
		return Solution{}, err
	}
	steady, tail, err := markov.SolveUnbounded(ctx, chain, top)
	if err != nil {
		return Solution{}, err
	}
	tailTime, tailArrivals := tail.Total()
	rate := floats.Sum(steady.Arrivals) + tailArrivals
	height, condition := tail.Height()
	errorAt := func(level int) float64 { return c.relativeError(top, float64(level)+condition) }

	// One customer waits in level top, and k more in the tail's k-th.
	queue := within(steady.Time[top]+tailTime+height, errorAt(top))
	queue.Error = max(queue.Error, underflow)
	f := findings{exact: map[model.Metric]Value{model.MeanQueue: queue}, overTime: steady.Time, onArrival: steady.Arrivals}
	if level := p.OverflowLevel; level > top {
		_, overflowing := tail.Skip(ctx, level-top-1).Total()
		f.exact[model.OverflowProbability] = probability(overflowing/rate, errorAt(level))
	}
	for p.measures.Occupancy && len(f.overTime) < maxListed && max(tailTime, tailArrivals/rate) > epsilon && ctx.Err() == nil {
		time, arrivals := tail.Lowest()
		f.overTime, f.onArrival = append(f.overTime, time), append(f.onArrival, arrivals)
		tail = tail.Skip(ctx, 1)
		tailTime, tailArrivals = tail.Total()
	}
	floats.Scale(1/rate, f.onArrival)
	f.cutOff, f.relativeError = tailArrivals/rate, errorAt(len(f.overTime))
	return p.complete(f), ctx.Err()
}
