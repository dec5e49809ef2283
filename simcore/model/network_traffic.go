package model

import (
	"cmp"
	"slices"

	"github.com/tailsim/tailsim/internal/feature"
)

// Traffic is what follows from a network's description without solving it.
type Traffic struct {
	// Flows and Nodes go with those of the network.
	Flows []FlowTraffic
	Nodes []NodeTraffic
	// CanLose and CanWait hold if they do for any flow.
	CanLose, CanWait bool
}

// FlowTraffic describes a flow from end to end. CanLose and CanWait are false only where that is certain.
type FlowTraffic struct {
	CanLose, CanWait bool
	// Reenters says that the flow starts again at once at a node with back-pressure that may be full. Its last
	// server then reserves a place there, as for any other hop.
	Reenters bool
}

// NodeTraffic describes what is offered to a node.
type NodeTraffic struct {
	// Flows are those that visit it, in the network's order.
	Flows []Offer
	// Rate and Load, in erlangs per server, sum the offers of the open flows. Load is 0 with unlimited servers.
	Rate, Load float64
	// Known says that they are the true offered values: every flow is open, and none can be lost on its way here.
	Known            bool
	CanLose, CanWait bool
}

// Offer is one flow at one node.
type Offer struct {
	Flow int
	// Treatment has its defaults filled in.
	Treatment
	// Visits is the mean number of visits of a customer who is never lost.
	Visits float64
	// Rate is Visits times the flow's arrival rate, or 0 for a closed flow.
	Rate float64
	// CanLose is false only where no customer of the flow can be lost here.
	CanLose bool
	// FillsOwn and FillsShared are false only where none can be lost for want of its own places, or of the shared ones.
	FillsOwn, FillsShared bool

	// enters says that customers can come here straight from the source.
	enters bool
	// sureRate is the part of Rate that meets no chance of loss on its way here.
	sureRate float64
}

// analysed are the features whose waits and losses Traffic allows for. With any other, everybody can wait and be lost.
var analysed = feature.OfQueue.With(
	feature.Priority, feature.PreemptivePriority, feature.RoundRobin, feature.WeightedRoundRobin, feature.DeficitRoundRobin,
	feature.WeightedFair, feature.WeightedRandom, feature.WeightedRandomBacklog, feature.LongestQueue, feature.ShortestQueue,
	feature.Egalitarian, feature.GeneralizedSharing, feature.Polling,
	feature.ClassCapacity, feature.Drop, feature.Averaging, feature.Police, feature.Vacation, feature.TokenBucket, feature.Shaper, feature.StartWindow,
	feature.Classes, feature.Size, feature.RedrawSize, feature.Path, feature.Routes, feature.Overrides, feature.LinkDelay,
	feature.BackPressure, feature.FlowWindow,
)

// Traffic solves the traffic equations of a valid network, and finds where customers can wait or be lost.
func (n *Network) Traffic() Traffic {
	t := Traffic{Flows: make([]FlowTraffic, len(n.Flows)), Nodes: make([]NodeTraffic, len(n.Nodes))}
	itineraries, certain := n.Itineraries(), analysed.Supports(feature.Of(n)) == nil
	for flow, it := range itineraries {
		t.addOffers(n, flow, it)
	}
	for flow, it := range itineraries {
		t.Flows[flow].Reenters = t.reenters(n, flow, it)
		for _, b := range it.Entry {
			t.offer(flow, it.Hops[b.Hop].Node).enters = !t.Flows[flow].Reenters
		}
	}
	for node := range t.Nodes {
		t.judge(n, node, certain)
	}
	for flow, it := range itineraries {
		t.followLosses(n, flow, it, certain)
		t.CanLose, t.CanWait = t.CanLose || t.Flows[flow].CanLose, t.CanWait || t.Flows[flow].CanWait
	}
	return t
}

// offer returns a flow's offer to a node, or nil.
func (t *Traffic) offer(flow, node int) *Offer {
	offers := t.Nodes[node].Flows
	if i, found := slices.BinarySearchFunc(offers, flow, func(o Offer, flow int) int { return o.Flow - flow }); found {
		return &offers[i]
	}
	return nil
}

func (t *Traffic) addOffers(n *Network, flow int, it Itinerary) {
	rate, _ := n.Flows[flow].ArrivalRate()
	for hop, visits := range it.Visits() {
		node := it.Hops[hop].Node
		if t.offer(flow, node) == nil {
			t.Nodes[node].Flows = append(t.Nodes[node].Flows, Offer{Flow: flow, Treatment: n.Treatment(flow, node)})
		}
		offer := t.offer(flow, node)
		offer.Visits += visits
		offer.Rate += visits * rate
	}
}

func (t *Traffic) reenters(n *Network, flow int, it Itinerary) bool {
	f := &n.Flows[flow]
	return f.Arrival == nil && f.Markovian == nil && f.Window == 0 && slices.ContainsFunc(it.Entry, func(b Branch) bool {
		node, crowd := it.Hops[b.Hop].Node, 0
		for _, offer := range t.Nodes[node].Flows {
			crowd += n.Flows[offer.Flow].most()
		}
		return n.Nodes[node].BackPressure && crowd > n.Nodes[node].Capacity
	})
}

// conforms reports whether a flow that comes straight from its source can never exceed a bucket.
func (f *Flow) conforms(b *Bucket, visits float64) bool {
	cost := 1.0
	if f.Size != nil {
		cost = f.Size.Quantile(1)
	}
	return f.Arrival != nil && f.Source().Singly() && f.Window == 0 && visits == 1 && cost <= b.Burst && cost*saturated <= f.Arrival.Quantile(0)*b.Rate
}

// most returns how many of a flow can be among the nodes at once.
func (f *Flow) most() int { return min(f.Source().mostPresent(), cmp.Or(f.Window, Unlimited)) }

func (t *Traffic) judge(n *Network, node int, certain bool) {
	at, traffic := &n.Nodes[node], &t.Nodes[node]
	// crowd is the most that can be here, and room the most that the rules let in.
	crowd, room := 0, 0
	traffic.Known = true
	for _, offer := range traffic.Flows {
		f := &n.Flows[offer.Flow]
		if at.BackPressure {
			crowd += f.most()
		} else {
			crowd += min(f.most(), offer.Capacity)
		}
		if offer.Drop != nil && at.Averaging == nil && !at.BackPressure {
			room = max(room, int(offer.Drop.To)+1)
		} else {
			room = Unlimited
		}
		traffic.Rate += offer.Rate
		if at.Servers != Unlimited {
			traffic.Load += offer.Rate * offer.Service.Mean() / float64(at.Servers)
		}
		_, open := f.ArrivalRate()
		traffic.Known = traffic.Known && open
	}
	crowd = min(crowd, Unlimited)
	traffic.CanWait = !certain || min(crowd, room, at.Capacity) > at.Servers || at.Gated() || at.Vacation != nil || at.Polling != nil ||
		at.Scheduler == Egalitarian && min(crowd, at.Capacity) > 1
	for i := range traffic.Flows {
		offer := &traffic.Flows[i]
		f := &n.Flows[offer.Flow]
		offer.FillsOwn = !certain || f.most() > offer.Capacity && !f.BlockSource
		offer.FillsShared = !certain || at.Bounded() && crowd > at.Capacity && !f.BlockSource
		policed := offer.Police != nil && !(offer.enters && len(f.Routes) == 0 && f.conforms(offer.Police, offer.Visits))
		offer.CanLose = !certain || (offer.enters || !at.BackPressure) &&
			(offer.FillsOwn || offer.FillsShared || policed || offer.Drop != nil && offer.Drop.Chance(float64(crowd-1)) > 0)
		traffic.CanLose = traffic.CanLose || offer.CanLose
	}
}

func (t *Traffic) followLosses(n *Network, flow int, it Itinerary, certain bool) {
	f, whole := &n.Flows[flow], &t.Flows[flow]
	rate, _ := f.ArrivalRate()
	whole.CanWait = f.Window != 0 && f.Source().mostPresent() > f.Window
	for _, hop := range it.Hops {
		at := &t.Nodes[hop.Node]
		at.CanWait = at.CanWait || whole.Reenters && hop.Exit > 0
		for _, b := range hop.Next {
			at.CanWait = at.CanWait || n.Nodes[it.Hops[b.Hop].Node].BackPressure
		}
		whole.CanLose = whole.CanLose || t.offer(flow, hop.Node).CanLose
		whole.CanWait = whole.CanWait || at.CanWait && (!certain || !t.neverWaits(n, flow, hop.Node))
	}
	all := it.Visits()
	for hop, sure := range it.visits(func(hop int) bool { return !t.offer(flow, it.Hops[hop].Node).CanLose }) {
		node := it.Hops[hop].Node
		t.offer(flow, node).sureRate += sure * rate
		t.Nodes[node].Known = t.Nodes[node].Known && sure >= all[hop]*(1-sumTolerance)
	}
}

// neverWaits finds a flow that is let in only while a server is free, or that interrupts all others and has a server for each customer.
func (t *Traffic) neverWaits(n *Network, flow, node int) bool {
	at, own := &n.Nodes[node], t.offer(flow, node)
	if at.Scheduler == PreemptivePriority {
		rivals := 0
		for _, offer := range t.Nodes[node].Flows {
			if offer.Priority >= own.Priority {
				rivals += min(n.Flows[offer.Flow].most(), offer.Capacity)
			}
		}
		return rivals <= at.Servers
	}
	plain := n.Single && !at.Interrupts() && !at.Gated() && at.Vacation == nil && at.Polling == nil && at.Scheduler != Egalitarian
	return plain && own.Drop != nil && at.Averaging == nil && own.Drop.To <= float64(at.Servers)
}
