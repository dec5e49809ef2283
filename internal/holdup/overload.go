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

// Piles reports whether a backlog may grow without limit while a node is held up: there, or before it.
func Piles(n *model.Network, traffic model.Traffic, node int) bool {
	for other := range n.Nodes {
		if (other == node || n.Nodes[node].BackPressure) && (Unbounded(n, traffic, other) || windowed(n, traffic, other)) {
			return true
		}
	}
	return false
}

func windowed(n *model.Network, traffic model.Traffic, node int) bool {
	return slices.ContainsFunc(traffic.Nodes[node].Flows, func(offer model.Offer) bool {
		return n.Flows[offer.Flow].Window != 0 && n.Flows[offer.Flow].Population == 0
	})
}

// Overload is the number of servers that must be stuck for the rest to fall behind, or zero where a long service holds
// nobody up. At a whole number of erlangs the rest are left at load 1 exactly, and the truth lies between two numbers.
type Overload struct{ Least, Most float64 }

// OverloadOf knows the number only where the servers are all that limits how many are served at once.
func OverloadOf(n *model.Network, traffic model.Traffic, number int) Overload {
	node, load := &n.Nodes[number], traffic.Nodes[number].Load
	places := float64(node.Servers)
	shapesSizes := node.Shaper != nil && slices.ContainsFunc(traffic.Nodes[number].Flows, func(offer model.Offer) bool { return n.Flows[offer.Flow].Size != nil })
	switch {
	case node.Servers == 1 && !node.Interrupts():
	case windowed(n, traffic, number), shapesSizes, node.Scheduler == model.Egalitarian, node.Scheduler == model.GeneralizedSharing && node.Discipline == model.FIFO,
		slices.ContainsFunc(n.Nodes, func(other model.Node) bool { return other.BackPressure }):
		return Overload{1, math.Inf(1)}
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
