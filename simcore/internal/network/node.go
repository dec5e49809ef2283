package network

import (
	"slices"

	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/internal/event"
	"github.com/tailsim/tailsim/simcore/model"
	"github.com/tailsim/tailsim/simcore/stream"
)

// node is one queue of a replication.
type node struct {
	station station
	meter   *meter
	number  int32
	// berths has one entry for each flow that visits.
	berths  []berth
	average *average
	pressure
	model.Node
}

// berth is one flow at one node.
type berth struct {
	node *node
	flow *flow
	// present counts the flow's packets at the node.
	present, capacity int
	// lane is the scheduler's line for them.
	lane   int
	weight float64
	// sized says that service times follow from sizes, and not from law and services.
	sized    bool
	law      dist.Distribution
	services event.Feed
	// upcoming is the next of services, fetched ahead because in a large network it is seldom in the cache.
	upcoming float64
	policer  *bucket
	ramp     *model.Ramp
	drops    event.Feed
}

// station holds a node's packets and decides when they leave.
type station interface {
	// open starts the servers at time zero.
	open(s *system)
	admit(s *system, b *berth, id int32)
	// finish handles a timer that it set with schedule. It returns the packet that left, after vacate, or none.
	finish(s *system, id int32) (left int32)
	// redraw returns another time for such a timer, where it can draw the rest of the services afresh.
	redraw(s *system, id int32, at float64) float64
	// census counts the packets held.
	census() int
}

func (s *system) buildNodes() {
	s.nodes, s.flows = make([]node, len(s.model.Nodes)), make([]flow, len(s.model.Flows))
	for i := range s.nodes {
		n := &s.nodes[i]
		*n = node{Node: s.model.Nodes[i], number: int32(i), meter: &s.meters[len(s.flows)+i], berths: make([]berth, len(s.offers[i].Flows))}
		for j, offer := range s.offers[i].Flows {
			n.berths[j] = berth{node: n, flow: &s.flows[offer.Flow], lane: j, weight: offer.Weight, law: offer.Service, sized: s.model.Sized(offer.Flow, i)}
			s.buildBerth(&n.berths[j], offer)
		}
		n.average = newAverage(s, n.Averaging)
		n.station = s.newStation(n)
	}
}

func (s *system) buildBerth(b *berth, offer model.Offer) {
	at := int(b.node.number)
	keep(s, &b.present)
	if !b.sized {
		b.services = event.LawFeed(b.law, s.stream(stream.Services, offer.Flow, at))
		b.upcoming = b.services.Next()
	}
	b.capacity, b.ramp, b.policer = offer.Capacity, offer.Drop, newBucket(s, offer.Police)
	if b.ramp != nil && b.ramp.From < b.ramp.To {
		b.drops = event.UniformFeed(s.stream(dropDraws, offer.Flow, at))
	}
}

func (s *system) newStation(n *node) station {
	switch {
	case n.Discipline == model.ProcessorSharing || n.Scheduler == model.GeneralizedSharing:
		return newSharing(s, n)
	case n.Interrupts():
		return newPreemptive(s, n)
	case n.Scheduler == model.Egalitarian:
		return newEgalitarian(s, n)
	}
	return newOrdered(s, n)
}

// berthOf returns where a flow stays at a node, or nil.
func (s *system) berthOf(flow, node int) *berth {
	if i, found := slices.BinarySearchFunc(s.offers[node].Flows, flow, func(o model.Offer, flow int) int { return o.Flow - flow }); found {
		return &s.nodes[node].berths[i]
	}
	return nil
}

// service returns a packet's service time at its node. It is drawn when first needed, so that a
// state holds no more of the future than it must.
func (s *system) service(p *packet) float64 {
	if p.service < 0 {
		if b := s.hops[p.hop].berth; b.sized {
			p.service = min(p.size/b.node.LinkRate, event.Longest)
		} else {
			p.service, b.upcoming = b.upcoming, b.services.Next()
		}
	}
	return p.service
}

// redrawn returns what remains of another service time for a packet that has had the rest, where that is independent of all else.
func (s *system) redrawn(p *packet, remaining float64) float64 {
	if b := s.hops[p.hop].berth; !b.sized {
		p.service, remaining = b.services.Redrawn(b.law, p.service, remaining, s.tie)
	}
	return remaining
}

// vacate frees the place of a packet whose service has ended, after the given time on all its servers together.
func (s *system) vacate(n *node, id int32, work float64) {
	p := &s.packets[id]
	b := s.hops[p.hop].berth
	b.present--
	n.meter.departed(s.now, p.wait, p.service, work)
	p.waited += p.wait
	p.served += p.service
	p.worked += work
	if n.BackPressure {
		s.relieve(n, p)
	}
}
