package holdup

import (
	"math"
	"slices"

	"github.com/tailsim/tailsim/simcore/model"
)

// Unbounded reports whether nothing limits the backlog at a node.
func Unbounded(n *model.Network, traffic model.Traffic, node int) bool {
	return !n.Nodes[node].Bounded() && slices.ContainsFunc(traffic.Nodes[node].Flows, func(offer model.Offer) bool {
		return n.Flows[offer.Flow].Population == 0 && offer.Capacity == model.Unlimited && offer.Drop == nil
	})
}

// Overload is the number of servers that must be stuck for the rest to fall behind, or zero where a long service holds
// nobody up. At a whole number of erlangs the rest are left at load 1 exactly, and the truth lies between two numbers.
type Overload struct{ Least, Most float64 }

// OverloadOf takes a load of zero where it is not known.
func OverloadOf(node model.Node, load float64) Overload {
	places := float64(node.Servers)
	switch {
	case node.SharingLimit != 0:
		places = float64(node.SharingLimit)
	case node.Servers == model.Unlimited, node.Discipline == model.ProcessorSharing, node.Discipline == model.PreemptiveLIFO:
		return Overload{}
	}
	if load == 0 {
		return Overload{1, places}
	}
	return Overload{max(1, places-math.Floor(load*places*(1+1e-9))), max(1, places-math.Floor(load*places*(1-1e-9)))}
}
