package network

import (
	"github.com/tailsim/tailsim/simcore/internal/event"
	"github.com/tailsim/tailsim/simcore/model"
)

// hop is one step of a flow's itinerary.
type hop struct {
	berth *berth
	next  fork
}

// fork chooses among hops, and the way out.
type fork struct {
	// first repeats hops[0], which saves a path a look at the list.
	first   int32
	hops    []int32
	chances event.Lottery
}

func (s *system) buildHops(f *flow, it model.Itinerary) {
	first := len(s.hops)
	f.entry = newFork(it.Entry, 0, first)
	for _, h := range it.Hops {
		s.hops = append(s.hops, hop{s.berthOf(int(f.number), h.Node), newFork(h.Next, h.Exit, first)})
	}
	if len(f.Routes) > 0 {
		f.choices = event.UniformFeed(s.stream(routeDraws, int(f.number), none))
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
	return fork{hops[0], hops, event.NewLottery(chances)}
}

func (f *fork) choose(choices *event.Feed) int32 {
	if len(f.hops) == 1 {
		return f.first
	}
	return f.hops[f.chances.Pick(choices.Next())]
}

// forward sends on a packet that has left a node.
func (s *system) forward(n *node, id int32) {
	p := &s.packets[id]
	h := &s.hops[p.hop]
	f := h.berth.flow
	if n.average != nil {
		n.average.since = s.now
	}
	if !n.pressed {
		p.next = h.next.choose(&f.choices)
	}
	p.hop = p.next
	p.served += n.LinkDelay
	if n.LinkDelay > 0 || p.hop != none && s.endsNow() {
		s.expect(f.number, id, s.now+n.LinkDelay)
		return
	}
	s.reach(f, id)
}

// endsNow reports whether another service ends at this instant, and so goes before any arrival.
func (s *system) endsNow() bool {
	_, end := s.ends.Earliest()
	return end <= s.now+s.tie
}

// reach brings a packet that is under way to its next node, or to its destination.
func (s *system) reach(f *flow, id int32) {
	switch p := &s.packets[id]; {
	case p.hop == none:
		s.recordDelivery(f, p)
	case !s.offer(id):
		s.recordDrop(f, p)
	default:
		return
	}
	s.retire(f, id)
}
