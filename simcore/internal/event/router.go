package event

import (
	"github.com/tailsim/tailsim/simcore/internal/feed"
	"github.com/tailsim/tailsim/simcore/model"
)

// hop is one step of a flow's itinerary.
type hop struct {
	visit *visit
	next  fork
}

func (h hop) ringed() bool { return h.visit.node.ringed }

// fork chooses among hops, and the way out.
type fork struct {
	// first repeats hops[0], which saves a path a look at the list.
	first   int32
	hops    []int32
	chances feed.Lottery
	// taken counts the choices of each, and is nil unless controls read it.
	taken []float64
}

// journey is what a customer carries from node to node.
type journey struct {
	// waited, served and worked are sums over its way so far.
	waited, served, worked float64
	// delayed is the delay that a Promise is about, up to the node that it left last.
	delayed float64
	// next is the hop that it was last sent to, or that back-pressure has chosen ahead, or none.
	next int32
	// last says that this journey ends with the present hop, and next is where its flow starts again.
	last bool
}

func (r *Replication) buildHops(f *flow, it model.Itinerary) {
	first := len(r.hops)
	f.firstHop, f.entry = int32(first), newFork(it.Entry, 0, first)
	for _, h := range it.Hops {
		r.hops = append(r.hops, hop{r.visitOf(int(f.number), h.Node), newFork(h.Next, h.Exit, first)})
	}
	if len(f.Routes) > 0 {
		f.choices = feed.Uniform(r.stream(routeDraws, f.number, 0))
	}
}

func newFork(branches []model.Branch, exit float64, first int) fork {
	var (
		hops    []int32
		chances []float64
	)
	for _, b := range branches {
		hops, chances = append(hops, int32(first+b.Hop)), append(chances, b.Probability)
	}
	if exit > 0 {
		hops, chances = append(hops, none), append(chances, exit)
	}
	return fork{first: hops[0], hops: hops, chances: feed.NewLottery(chances)}
}

func (f *fork) choose(choices *feed.Feed) int32 {
	if len(f.hops) == 1 {
		return f.first
	}
	return f.draw(choices)
}

func (f *fork) draw(choices *feed.Feed) int32 {
	choice := f.chances.Pick(choices.Next())
	if f.taken != nil {
		f.taken[choice]++
	}
	return f.hops[choice]
}

// forward sends on a customer who has left a node.
func (r *Replication) forward(v *visit, id int32) {
	if !r.single {
		r.route(v.node, v.flow, id)
		return
	}
	r.books.delivered++
	if v.class != nil {
		v.class.Depart(r.now)
		r.recordJitter(v.flow, r.now-r.customers[id].since)
	}
	for _, l := range v.flow.listeners {
		l.ended(r, id, true)
	}
	r.discard(id)
}

func (r *Replication) route(n *node, f *flow, id int32) {
	c := &r.customers[id]
	h := &r.hops[c.hop]
	j := &r.journeys[id]
	if n.outflow == nil {
		j.next = h.next.choose(&f.choices)
	}
	if c.hop = j.next; j.last {
		c.hop = none
	}
	delay := n.LinkDelay
	if j.served += delay; r.kernel.clockOffsets != nil {
		delay = r.shortenedDelay(n, f, c.hop)
	}
	if delay > 0 || c.hop != none && r.endsNow() {
		r.comings.schedule(event{linkArrival, f.number, id}, r.now+delay)
		return
	}
	r.reach(f, id)
}

// endsNow reports whether another service ends at this instant, and so goes before any arrival.
func (r *Replication) endsNow() bool {
	r.endings.settle()
	_, end := r.endings.timers.Earliest()
	return end <= r.now+r.tie
}

// reach brings a customer who is under way to its next node, or to its destination.
func (r *Replication) reach(f *flow, id int32) {
	if r.customers[id].hop == none {
		r.books.delivered++
		r.recordDelivery(f, &r.journeys[id])
		r.retire(f, id, true)
	} else if !r.offer(r.at(id), id) {
		r.lose(f, id, 0)
	}
}

// lose ends a customer who had got into the network, after the given time at its last node.
func (r *Replication) lose(f *flow, id int32, age float64) {
	r.books.lost++
	if !r.single {
		age += r.journeys[id].waited + r.journeys[id].served
		r.total.Drop(r.now, age)
	}
	if f.meter != nil {
		f.meter.Drop(r.now, age)
	}
	r.retire(f, id, false)
}
