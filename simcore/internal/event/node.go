package event

import (
	"slices"
	"strings"

	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/internal/feed"
	"github.com/tailsim/tailsim/simcore/internal/meter"
	"github.com/tailsim/tailsim/simcore/model"
	"github.com/tailsim/tailsim/simcore/stream"
)

// node is one queue of a replication.
type node struct {
	station   station
	meter     *meter.Meter
	observers []observer
	number    int32
	// readsServices says that some part acts on service times before they are over, so they cannot be drawn again.
	readsServices bool
	// notable is the largest number present, short of the capacity, at which some part begins to act otherwise.
	notable int
	// room is the capacity less the places that back-pressure has reserved.
	room int
	// inflow and outflow are nil unless back-pressure guards this node, or one that it sends to.
	inflow  *inflow
	outflow *outflow
	// ringed says that back-pressure may halt it in a ring.
	ringed  bool
	average *average
	// visits has one entry for each flow that comes here.
	visits []visit
	model.Node
}

// visit is one flow at one node.
type visit struct {
	node *node
	flow *flow
	// class is the flow's meter in a queue with classes, where a visit is a whole journey.
	class *meter.Meter
	// present counts the flow's customers at the node.
	present, capacity int
	// line is the scheduler's for them.
	line int
	// drawsOnArrival gives every customer a service time as it comes, even one who is lost.
	drawsOnArrival bool
	// plain holds the answer of isPlain.
	plain bool
	// services is nil if service times follow from sizes.
	services *feed.Feed
	rules    []rule
	weight   float64
	law      dist.Distribution
	// fresh and residual are the service times of those who are here from the start.
	fresh, residual *feed.Feed
}

// station holds a node's customers and decides when they leave. For each it calls served, vacate and forward, in that order.
type station interface {
	// open starts the servers at time zero.
	open(r *Replication)
	admit(r *Replication, v *visit, id int32)
	// finish handles a serviceEnd.
	finish(r *Replication, subject int32)
	// withdraw takes out a customer who stands in one of its lines.
	withdraw(r *Replication, v *visit, id int32)
	// redraw returns another time for a serviceEnd, where it can draw the rest of the services afresh.
	redraw(r *Replication, subject int32, at float64) float64
	// census counts the customers held.
	census() int
}

// observer is a part that follows the customers of a node. It is called once the numbers present have changed.
type observer interface {
	entered(r *Replication, id int32)
	left(r *Replication, id int32)
}

func (r *Replication) buildNode(number int) {
	n, offers := &r.nodes[number], r.kernel.traffic[number].Flows
	*n = node{Node: r.kernel.model.Nodes[number], number: int32(number), meter: r.meterOf(len(r.flows) + number), visits: make([]visit, len(offers))}
	r.owner = strings.TrimSuffix(" at "+n.Name, " at ")
	n.room, n.average = n.Capacity, newAverage(r, n)
	for i, offer := range offers {
		v := &n.visits[i]
		*v = visit{node: n, flow: &r.flows[offer.Flow], capacity: offer.Capacity, line: i, weight: offer.Weight, law: offer.Service}
		if r.single && !r.kernel.model.Classless() {
			v.class = r.meterOf(offer.Flow)
		}
		if !r.kernel.model.Sized(offer.Flow, number) {
			v.services = new(r.feed(v.law, stream.Services, int32(offer.Flow), n.number))
			_, replayed := dist.Replayed(v.law)
			v.drawsOnArrival = replayed || r.kernel.start.Watch
		}
		node := r.owner
		r.owner = strings.TrimSuffix(" of "+r.kernel.model.Flows[offer.Flow].Name, " of ") + node
		keep(r, "the number present", &v.present)
		v.rules, r.owner = newRules(r, n, offer), node
	}
	switch {
	case n.Discipline == model.ProcessorSharing || n.Scheduler == model.GeneralizedSharing:
		n.station = newSharing(r, n)
	case n.Discipline == model.PreemptiveLIFO || n.Scheduler == model.PreemptivePriority:
		n.station = newPreemptive(r, n)
	case n.Scheduler == model.Egalitarian:
		n.station = newEgalitarian(r, n)
	default:
		n.station = newNonpreemptive(r, n)
	}
}

// visitOf returns nil if the flow does not come to the node.
func (r *Replication) visitOf(flow, node int) *visit {
	if i, found := slices.BinarySearchFunc(r.kernel.traffic[node].Flows, flow, func(o model.Offer, flow int) int { return o.Flow - flow }); found {
		return &r.nodes[node].visits[i]
	}
	return nil
}

// at returns where a customer is.
func (r *Replication) at(id int32) *visit { return r.hops[r.customers[id].hop].visit }

// service returns a customer's service time at its node, and draws it if need be.
func (r *Replication) service(id int32) float64 {
	c := &r.customers[id]
	if c.service < 0 {
		c.service = r.drawService(r.hops[c.hop].visit, id)
	}
	return c.service
}

func (r *Replication) drawService(v *visit, id int32) float64 {
	if v.services == nil {
		return min(r.sizes[id]/v.node.LinkRate, feed.Longest)
	}
	return v.services.Next()
}

// redrawn returns what remains of another service time for a customer who has had the rest, where that is independent of all else.
func (r *Replication) redrawn(id int32, remaining float64) float64 {
	if c, v := &r.customers[id], r.at(id); v.services != nil {
		c.service, remaining = v.services.Redraw(v.law, c.service, remaining, r.tie)
	}
	return remaining
}

// vacate frees the place of a customer whose service has ended.
func (r *Replication) vacate(v *visit, id int32) {
	n := v.node
	v.present--
	n.meter.Depart(r.now)
	for _, o := range n.observers {
		o.left(r, id)
	}
}

// evict takes a waiting customer out of its line, and counts it as lost.
func (r *Replication) evict(id int32) {
	v, waited := r.at(id), r.now-r.customers[id].since
	n := v.node
	v.present--
	n.station.withdraw(r, v, id)
	n.meter.Drop(r.now, waited)
	for _, o := range n.observers {
		o.left(r, id)
	}
	r.lose(v.flow, id, waited)
}
