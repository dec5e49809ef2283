package markovian

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/tailsim/tailsim/analytic/internal/markov"
	"github.com/tailsim/tailsim/analytic/internal/solver"
	"github.com/tailsim/tailsim/internal/feature"
	"github.com/tailsim/tailsim/simcore/model"
)

// MatrixGeometric covers MAP/Ph/n with unbounded room.
var MatrixGeometric = solver.QueueMethod{
	Name:     "matrix-geometric",
	Features: solver.AnyDiscipline.With(feature.Markovian),
	Needs: "unbounded room, a finite number of servers, single phase-type or Markovian arrivals, " +
		"and phase-type service (exponential with sharing or preemption)",
	Applies: func(p solver.Problem) bool { return !p.Bounded() && p.Servers != model.Unlimited && hasPhaseChain(p) },
	Offers:  solver.Means | solver.Occupancy,
	Solve:   solveMatrixGeometric,
}

// geometricProducts is about the number of matrix products in the doubling steps.
const geometricProducts = 200

func solveMatrixGeometric(ctx context.Context, p solver.Problem) (solver.Solution, error) {
	c, top := newPhaseChain(p), p.Servers+1
	if err := c.checkSize(top, geometricProducts); err != nil {
		return solver.Solution{}, err
	}
	chain, err := c.build(ctx)
	if err != nil {
		return solver.Solution{}, err
	}
	steady, tail, err := markov.SolveUnbounded(ctx, chain, top)
	if err != nil {
		return solver.Solution{}, err
	}
	tailTime, tailArrivals := tail.Total()
	rate := floats.Sum(steady.Arrivals) + tailArrivals
	height, condition := tail.Height()
	errorAt := func(level int) float64 { return c.relativeError(top, float64(level)+condition) }

	// One customer waits in level top, and k more in the tail's k-th.
	queue := solver.Within(steady.Time[top]+tailTime+height, errorAt(top))
	queue.Error = max(queue.Error, solver.Underflow)
	f := solver.Findings{Exact: map[model.Metric]solver.Value{model.MeanQueue: queue}, OverTime: steady.Time, OnArrival: steady.Arrivals}
	if level := p.OverflowLevel; level > top {
		_, overflowing := tail.Skip(ctx, level-top-1).Total()
		f.Exact[model.OverflowProbability] = solver.Probability(overflowing/rate, errorAt(level))
	}
	for p.Measures.Occupancy && len(f.OverTime) < solver.MaxListed && max(tailTime, tailArrivals/rate) > solver.Epsilon && ctx.Err() == nil {
		time, arrivals := tail.Lowest()
		f.OverTime, f.OnArrival = append(f.OverTime, time), append(f.OnArrival, arrivals)
		tail = tail.Skip(ctx, 1)
		tailTime, tailArrivals = tail.Total()
	}
	floats.Scale(1/rate, f.OnArrival)
	f.CutOff, f.RelativeError = tailArrivals/rate, errorAt(len(f.OverTime))
	return p.Complete(f), ctx.Err()
}
