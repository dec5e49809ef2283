package analytic

import (
	"fmt"
	"slices"

	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
)

// traceObstacle says why no solver may be given a model with these laws, or nothing.
func traceObstacle(laws []dist.Distribution) string {
	switch {
	case slices.ContainsFunc(laws, func(law dist.Distribution) bool { _, replayed := dist.Replayed(law); return replayed }):
		return "the solvers need independent times, and a replayed trace keeps its order"
	case slices.ContainsFunc(laws, dist.IsLong):
		return "the trace has too many distinct values to solve for; `tailsim fit` gives laws that can be solved"
	}
	return ""
}

// declined is the answer for a model with an obstacle.
func declined(obstacle string, options Options) (Solution, error) {
	if options.Solver != "" {
		return Solution{}, fmt.Errorf("solver %s does not apply: %s", options.Solver, obstacle)
	}
	return Solution{Unsolved: obstacle}, nil
}

func queueLaws(q model.Queue) []dist.Distribution {
	laws := []dist.Distribution{q.Arrival, q.Service}
	for _, band := range q.WorkloadBands {
		laws = append(laws, band.Arrival, band.Service)
	}
	return laws
}

func networkLaws(n *model.Network) (laws []dist.Distribution) {
	for i, flow := range n.Flows {
		laws = append(laws, flow.Arrival, flow.Size)
		for j := range n.Nodes {
			laws = append(laws, n.Treatment(i, j).Service)
		}
	}
	for _, node := range n.Nodes {
		laws = append(laws, node.Vacation)
	}
	return laws
}
