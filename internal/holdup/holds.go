// Package holdup tells from a model alone what can hold its customers up, and how fast they pile up meanwhile.
package holdup

import (
	"github.com/tailsim/tailsim/internal/feature"
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
)

// Hold is a law of times for which a node holds up its customers.
type Hold struct {
	Law dist.Distribution
	// Flow is the one whose service times they are, or negative.
	Flow int
}

// Holds returns the laws of a node's services, the times that its shaper takes over sizes, and every other law that the node has, such as that of its vacations.
func Holds(n *model.Network, traffic model.Traffic, node int) (holds []Hold) {
	for _, offer := range traffic.Nodes[node].Flows {
		holds = append(holds, Hold{offer.Service, offer.Flow})
		if size, shaper := n.Flows[offer.Flow].Size, n.Nodes[node].Shaper; size != nil && shaper != nil {
			holds = append(holds, Hold{size.Scaled(1 / shaper.Rate), offer.Flow})
		}
		for _, band := range n.Flows[offer.Flow].WorkloadBands {
			holds = append(holds, Hold{band.Service, offer.Flow})
		}
	}
	rest := n.Nodes[node]
	rest.Service = nil
	for _, law := range feature.Laws(&rest) {
		holds = append(holds, Hold{law, -1})
	}
	return holds
}
