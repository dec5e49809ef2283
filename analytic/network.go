package analytic

import (
	"context"
	"fmt"

	"github.com/tailsim/tailsim/simcore/model"
)

// SolveNetwork is Solve for classes and networks. Metrics of a class, flow or node are keyed by Metric.Of.
// It solves a queue with one class and no rules of its own, as the single queue that it is.
func SolveNetwork(ctx context.Context, n *model.Network, options Options) (Solution, error) {
	if err := n.Validate(); err != nil {
		return Solution{}, err
	}
	if obstacle := traceObstacle(networkLaws(n)); obstacle != "" {
		return declined(obstacle, options)
	}
	if q, ok := asQueue(n); ok {
		return Solve(ctx, q, options)
	}
	if options.Solver != "" {
		return Solution{}, fmt.Errorf("solver %s does not apply: it needs a single queue with one class", options.Solver)
	}
	return Solution{Unsolved: "no exact solver covers this model: it has several classes or nodes"}, nil
}

func asQueue(n *model.Network) (model.Queue, bool) {
	if !n.Single || len(n.Flows) != 1 {
		return model.Queue{}, false
	}
	node, flow, t := n.Nodes[0], n.Flows[0], n.Treatment(0, 0)
	q := flow.Source()
	q.Service, q.Servers, q.Capacity = t.Service, node.Servers, min(node.Capacity, t.Capacity)
	q.Discipline, q.SharingLimit, q.OverflowLevel = node.Discipline, node.SharingLimit, node.OverflowLevel
	plain := node.Scheduler == model.ArrivalOrder && !node.Gated() && node.Vacation == nil && node.LinkDelay == 0 &&
		t.Drop == nil && t.Police == nil && flow.Window == 0
	return q, plain && q.Validate() == nil
}
