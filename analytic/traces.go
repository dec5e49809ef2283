package analytic

import (
	"errors"
	"slices"

	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
)

var errLongTrace = errors.New("the trace has too many distinct values to solve for; `tailsim fit` gives laws that can be solved")

// hasLongTrace reports whether a law has more values than a solver can go through.
func hasLongTrace(n *model.Network) bool {
	var laws []dist.Distribution
	for _, node := range n.Nodes {
		laws = append(laws, node.Service, node.Vacation)
	}
	for _, flow := range n.Flows {
		laws = append(laws, flow.Arrival, flow.Size, flow.Service)
		for _, override := range flow.At {
			laws = append(laws, override.Service)
		}
		for _, band := range flow.WorkloadBands {
			laws = append(laws, band.Arrival, band.Service)
		}
	}
	return slices.ContainsFunc(laws, dist.IsLong)
}
