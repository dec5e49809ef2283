package analytic

import (
	"context"

	"github.com/tailsim/tailsim/internal/feature"
	"github.com/tailsim/tailsim/simcore/model"
)

// noWaitSolver covers queues with a server for every customer, whatever their laws. A sojourn is then
// a service time, and G/G/inf has its means by Little's law.
var noWaitSolver = solver{
	name:     "no-wait",
	features: anyDiscipline.With(feature.Markovian, feature.Batch, feature.Population, feature.BlockSource),
	needs:    "a server for every customer that can be present, and no batch held at a blocked source",
	applies:  func(p problem) bool { return !p.CanWait() && (!p.BlockSource || p.BatchSizes == nil) },
	offers:   offersMeans | offersDelays,
	solve: func(_ context.Context, p problem) (Solution, error) {
		// This allows for laws whose quantiles and survival functions are found numerically.
		const lawError = 1e-9
		exact := map[model.Metric]Value{}
		if p.measures.Delays {
			for _, level := range p.measures.Quantiles {
				exact[model.WaitQuantile(level)], exact[model.SojournQuantile(level)] = Value{}, within(p.Service.Quantile(level), lawError)
			}
			for _, t := range p.measures.TailTimes {
				exact[model.WaitAbove(t)], exact[model.SojournAbove(t)] = Value{}, probability(p.Service.Survival(t), lawError)
			}
		}
		return p.complete(findings{exact: exact}), nil
	},
}
