package general

import (
	"context"

	"github.com/tailsim/tailsim/analytic/internal/solver"
	"github.com/tailsim/tailsim/internal/feature"
	"github.com/tailsim/tailsim/simcore/model"
)

// NoWait covers queues with a server for every customer, whatever their laws. A sojourn is then
// a service time, and G/G/inf has its means by Little's law.
var NoWait = solver.QueueMethod{
	Name:     "no-wait",
	Features: solver.AnyDiscipline.With(feature.Markovian, feature.Batch, feature.Population, feature.BlockSource),
	Needs:    "a server for every customer that can be present, and no batch held at a blocked source",
	Applies:  func(p solver.Problem) bool { return !p.CanWait() && (!p.BlockSource || p.BatchSizes == nil) },
	Offers:   solver.Means | solver.Delays,
	Solve: func(_ context.Context, p solver.Problem) (solver.Solution, error) {
		// This allows for laws whose quantiles and survival functions are found numerically.
		const lawError = 1e-9
		exact := map[model.Metric]solver.Value{}
		if p.Measures.Delays {
			for _, level := range p.Measures.Quantiles {
				exact[model.WaitQuantile(level)], exact[model.SojournQuantile(level)] = solver.Value{}, solver.Within(p.Service.Quantile(level), lawError)
			}
			for _, t := range p.Measures.TailTimes {
				exact[model.WaitAbove(t)], exact[model.SojournAbove(t)] = solver.Value{}, solver.Probability(p.Service.Survival(t), lawError)
			}
		}
		return p.Complete(solver.Findings{Exact: exact}), nil
	},
}
