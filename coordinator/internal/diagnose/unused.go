package diagnose

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/tailsim/tailsim/simcore/model"
)

// UnusedFields warns of each field that a valid model gives and that has no effect on it.
func UnusedFields(n *model.Network) (warnings []string) {
	const mostListed = 10
	traffic := n.Traffic()
	unused := func(holds bool, path, field, why string) {
		if holds && len(warnings) < mostListed {
			warnings = append(warnings, fmt.Sprintf("%s.%s has no effect: %s.", path, field, why))
		}
	}
	unusedOfNodes(n, traffic, unused)
	unusedOfFlows(n, traffic, unused)
	return warnings
}

// noteUnused records a warning if its reason holds.
type noteUnused func(holds bool, path, field, why string)

func unusedOfNodes(n *model.Network, traffic model.Traffic, unused noteUnused) {
	for i, at := range n.Nodes {
		path, offers := "queue", traffic.Nodes[i].Flows
		if !n.Single {
			path = fmt.Sprintf("network.nodes[%d]", i)
		}
		all := func(holds func(model.Offer) bool) bool {
			return !slices.ContainsFunc(offers, func(o model.Offer) bool { return !holds(o) })
		}
		ownRules := at.Scheduler == model.CyclicPolling || at.Scheduler == model.Egalitarian && at.Servers > 1
		unused(len(offers) == 1 && at.Scheduler != model.ArrivalOrder && !ownRules, path, "scheduler", "it has only one class to choose from. Add classes, or leave it out")
		unused(len(offers) > 1 && at.Prioritized() && all(func(o model.Offer) bool { return o.Priority == offers[0].Priority }),
			path, "scheduler", "all who come here have the same priority. Give each its priority")
		unused(at.Servers == model.Unlimited && at.Discipline != model.FIFO && !at.Gated(), path, "discipline", "with infinite_servers nobody waits. Leave it out")
		unused(at.Service != nil && all(func(o model.Offer) bool { return bringsService(n, o.Flow, i) }), path, "service", "all who come here bring a service or a size of their own. Leave it out")
		unused(at.Drop != nil && all(func(o model.Offer) bool { return o.Drop != at.Drop }), path, "drop", "all who come here have a drop of their own. Leave it out")
		unused(at.Drop != nil && at.Drop.From >= float64(at.Capacity), path, "drop", "the places are full before it begins. Lower it, or raise capacity")
		most := mostPresent(n, offers)
		unused(at.Drop != nil && at.Drop.From < float64(at.Capacity) && at.Drop.Chance(most-1) == 0, path, "drop", "the population is too small to reach it. Lower it, or leave it out")
		unused(at.SharingLimit != 0 && float64(at.SharingLimit) >= min(float64(at.Capacity), most), path, "sharing_limit", "no more than that are ever present. Lower it, or leave it out")
		unused(at.Capacity == at.Servers && at.Bounded() && at.Discipline != model.FIFO && !at.Gated() && at.Vacation == nil, path, "discipline", "with no waiting room nobody waits. Leave it out, or raise capacity")
		unused(at.BackPressure && !fedByNodes(n, traffic, i), path, "back_pressure", "no node can find this one full, and a source is never held back. Leave it out")
	}
}

func unusedOfFlows(n *model.Network, traffic model.Traffic, unused noteUnused) {
	for i, it := range n.Itineraries() {
		f, path := n.Flows[i], fmt.Sprintf("network.flows[%d]", i)
		if n.Classless() {
			path = "queue"
		} else if n.Single {
			path = fmt.Sprintf("queue.classes[%d]", i)
		}
		unused(f.BlockSource && f.Capacity == 0 && mostPresent(n, traffic.Nodes[0].Flows) <= float64(n.Nodes[0].Capacity), path, "block_source", "the population has places enough. Leave it out")
		unused(f.Window != 0 && f.BatchSizes == nil && f.Population != 0 && f.Window >= f.Population, path, "window", "the population is no larger. Lower it, or leave it out")
		unused(f.RedrawSize && len(it.Hops) == 1 && len(f.Routes) == 0, path, "redraw_size", "the flow visits one node. Leave it out")
		if n.Classless() {
			continue
		}
		nowhere := func(holds func(model.Node) bool) bool {
			return !slices.ContainsFunc(it.Hops, func(hop model.Hop) bool { return holds(n.Nodes[hop.Node]) })
		}
		check := func(path string, t, inherited model.Treatment, nowhere func(func(model.Node) bool) bool) {
			unused(t.Priority != inherited.Priority && nowhere(model.Node.Prioritized), path, "priority",
				"only the schedulers priority and preemptive_priority read it. Choose one of them, or leave it out")
			unused(cmp.Or(t.Weight, 1) != cmp.Or(inherited.Weight, 1) && nowhere(model.Node.Weighted), path, "weight",
				"only the weighted schedulers and processor sharing read it. Choose one such as weighted_fair, or leave it out")
			unused(cmp.Or(t.Weight, 1) != cmp.Or(inherited.Weight, 1) && len(n.Flows) == 1 && !nowhere(sharesProcessor), path, "weight",
				"there is no other class to weigh it against. Leave it out")
			unused(t.Capacity != inherited.Capacity && nowhere(func(at model.Node) bool { return t.Capacity < at.Capacity }), path, "capacity",
				"the shared places are no more. Lower it, or leave it out")
			unused(t.Drop != inherited.Drop && nowhere(func(at model.Node) bool { return t.Drop == nil || t.Drop.From < float64(at.Capacity) }), path, "drop",
				"the places are full before it begins. Lower it, or raise capacity")
		}
		check(path, f.Treatment, model.Treatment{}, nowhere)
		unused(f.Service != nil && nowhere(func(at model.Node) bool { return !overridesService(f, at) }), path, "service",
			"at every node, a size or an entry of at stands in its place. Leave it out")
		for j, o := range f.At {
			check(fmt.Sprintf("%s.at[%d]", path, j), o.Treatment, f.Treatment, func(holds func(model.Node) bool) bool {
				return nowhere(func(at model.Node) bool { return at.Name == o.Node && holds(at) })
			})
		}
	}
}

// mostPresent is the sum of the flows' populations, and infinite if any is open or comes in batches.
func mostPresent(n *model.Network, offers []model.Offer) (most float64) {
	for _, offer := range offers {
		f := n.Flows[offer.Flow]
		if most += float64(f.Population); f.Population == 0 || f.BatchSizes != nil {
			return math.Inf(1)
		}
	}
	return most
}

func fedByNodes(n *model.Network, traffic model.Traffic, node int) bool {
	for flow, it := range n.Itineraries() {
		leadsHere := func(b model.Branch) bool { return it.Hops[b.Hop].Node == node }
		if traffic.Flows[flow].Reenters && slices.ContainsFunc(it.Entry, leadsHere) ||
			slices.ContainsFunc(it.Hops, func(hop model.Hop) bool { return slices.ContainsFunc(hop.Next, leadsHere) }) {
			return true
		}
	}
	return false
}

func sharesProcessor(at model.Node) bool { return at.Discipline == model.ProcessorSharing }

func bringsService(n *model.Network, flow, node int) bool {
	return n.Flows[flow].Service != nil || overridesService(n.Flows[flow], n.Nodes[node])
}

func overridesService(f model.Flow, at model.Node) bool {
	return f.Size != nil && at.LinkRate != 0 || slices.ContainsFunc(f.At, func(o model.Override) bool { return o.Node == at.Name && o.Service != nil })
}
