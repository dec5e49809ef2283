package rare

import (
	"slices"

	"github.com/tailsim/tailsim/internal/holdup"
	"github.com/tailsim/tailsim/simcore/internal/event"
	"github.com/tailsim/tailsim/simcore/model"
)

// Reserve is something that a surge may use up before a node's own backlog grows: the credit of a gate, or the places of a later node
// with back-pressure. A level that did not see it would miss the losses that come that way.
type Reserve struct {
	Node int
	// Gate tells the node's gate from its places.
	Gate bool
	// Weight is the share of Target.Top that it adds to the level when it is used up.
	Weight float64
}

// reserveLevels is the most that one reserve gets, so that all levels keep bins of their own.
const reserveLevels = 256

// findReserves weighs each by its depth in customers, beside the given number at which the node loses them. It also returns the sum of all depths.
func findReserves(n *model.Network, traffic model.Traffic, itineraries []model.Itinerary, node int, losing float64) (reserves []Reserve, depth float64) {
	depth = losing
	add := func(r Reserve) {
		if r.Weight = min(r.Weight, reserveLevels); r.Weight >= 1 {
			reserves, depth = append(reserves, r), depth+r.Weight
		}
	}
	for i, chain := 0, []int{node}; i < min(len(chain), mostUpstream); i++ {
		if i > 0 {
			add(Reserve{Node: chain[i], Weight: float64(n.Nodes[chain[i]].Capacity)})
		}
		add(Reserve{Node: chain[i], Gate: true, Weight: holdup.GateDepth(n, traffic, chain[i])})
		for _, next := range successors(itineraries, chain[i]) {
			if n.Nodes[next].BackPressure && !slices.Contains(chain, next) {
				chain = append(chain, next)
			}
		}
	}
	for i := range reserves {
		reserves[i].Weight /= depth
	}
	return reserves, depth
}

func successors(itineraries []model.Itinerary, node int) (nodes []int) {
	for _, it := range itineraries {
		for _, hop := range it.Hops {
			for i := 0; hop.Node == node && i < len(hop.Next); i++ {
				nodes = append(nodes, it.Hops[hop.Next[i].Hop].Node)
			}
		}
	}
	return nodes
}

func (r Reserve) fits(n *model.Network) bool {
	return r.Node >= 0 && r.Node < len(n.Nodes) && r.Weight > 0 && r.Weight < 1 && (!r.Gate || n.Nodes[r.Node].Gated())
}

// withReserves turns a reading from 0 to Top into the higher of itself and of its mean with the reserves. Either way to a loss, with the
// reserves or without, then climbs steadily to Top, and the likelier one places the thresholds.
func (t *Target) withReserves(run *event.Replication, own float64) float64 {
	joint := own
	for _, r := range t.Reserves {
		joint += float64(r.Weight * (float64(float64(t.Top)*run.Used(r.Node, r.Gate)) - own))
	}
	return max(own, joint)
}
