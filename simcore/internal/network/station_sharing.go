package network

import (
	"cmp"

	"github.com/tailsim/tailsim/simcore/internal/event"
	"github.com/tailsim/tailsim/simcore/model"
)

// sharing is discriminatory or generalized processor sharing in virtual time: each sharer gains service at its weight
// times the rate of a common meter, so its end is a fixed reading of that meter, and only the earliest reading matters.
type sharing struct {
	node *node
	// byFlow lets only the first packet of each flow share, and gives each flow a lane for the rest. Otherwise all wait in lane 0.
	byFlow bool
	limit  int
	lanes
	// ends holds readings of the meter, and sharers the packet in each slot.
	ends    event.Timers
	sharers []int32
	// counts holds the number of sharers of each flow.
	counts []int
	pace   struct {
		// attained is the meter, and stretch the time that one unit of it takes.
		attained, stretch float64
		// crowdings counts the stretches of time in which somebody was slowed. A packet's tag is the count when it came.
		crowdings float64
		// timer is the slot in system.ends, or none.
		timer int
	}
	// since is the time at which the meter was read.
	since float64
}

func newSharing(s *system, n *node) *sharing {
	h := &sharing{
		node: n, byFlow: n.Scheduler == model.GeneralizedSharing, limit: cmp.Or(n.SharingLimit, model.Unlimited),
		lanes: newLanes(s, n, len(n.berths)), ends: event.NewTimers(), counts: make([]int, len(n.berths)),
	}
	h.pace.timer = none
	for i := range n.berths {
		if n.Servers != 1 {
			n.berths[i].weight = 1
		}
	}
	keepTimers(s, &h.ends)
	keepList(s, &h.sharers)
	keepList(s, &h.counts)
	keep(s, &h.pace)
	s.keepTimes(&h.since)
	s.rebases = append(s.rebases, func() {
		h.catchUp(s, n.meter.present)
		h.ends.Shift(h.pace.attained)
		h.pace.attained = 0
	})
	return h
}

func (*sharing) open(*system) {}

// catchUp reads the meter, over a time in which the given number were present.
func (h *sharing) catchUp(s *system, present int) {
	duration := s.now - h.since
	h.since = s.now
	if present == 0 {
		h.pace.attained = 0
		return
	}
	h.pace.attained += duration / h.pace.stretch
	if present > h.node.Servers && duration > s.tie {
		h.pace.crowdings++
	}
}

func (h *sharing) laneOf(b *berth) int {
	if h.byFlow {
		return b.lane
	}
	return 0
}

func (h *sharing) admit(s *system, b *berth, id int32) {
	h.catchUp(s, h.node.meter.present-1)
	s.packets[id].tag = h.pace.crowdings
	if h.ends.Len() == h.limit || h.byFlow && h.counts[b.lane] > 0 {
		h.push(s, h.laneOf(b), id)
		return
	}
	h.begin(s, id)
	h.plan(s)
}

func (h *sharing) begin(s *system, id int32) {
	p := &s.packets[id]
	b := s.hops[p.hop].berth
	h.counts[b.lane]++
	h.sharers = event.Put(h.sharers, h.ends.Add(h.pace.attained+s.service(p)/b.weight), id)
}

// plan sets the pace and the timer for the present sharers. It sums their weights afresh, so that no rounding builds up.
func (h *sharing) plan(s *system) {
	if h.ends.Len() == 0 {
		return
	}
	if h.node.Servers == 1 {
		h.pace.stretch = 0
		for lane, count := range h.counts {
			h.pace.stretch += float64(float64(count) * h.node.berths[lane].weight)
		}
	} else {
		h.pace.stretch = max(1, float64(h.ends.Len())/float64(h.node.Servers))
	}
	if h.pace.timer == none {
		h.pace.timer = s.schedule(h.node, none, h.nextEnd(s))
	} else {
		s.ends.Set(h.pace.timer, h.nextEnd(s))
	}
}

func (h *sharing) nextEnd(s *system) float64 {
	_, end := h.ends.Earliest()
	return s.now + float64(max(end-h.pace.attained, 0)*h.pace.stretch)
}

func (h *sharing) finish(s *system, _ int32) int32 {
	h.catchUp(s, h.node.meter.present)
	slot, end := h.ends.Earliest()
	h.ends.Remove(slot)
	h.pace.attained, h.pace.timer = end, none
	id := h.sharers[slot]
	p := &s.packets[id]
	b := s.hops[p.hop].berth
	h.counts[b.lane]--
	if p.wait = 0; p.tag != h.pace.crowdings {
		p.wait = max(s.now-p.since-p.service, 0)
	}
	s.vacate(h.node, id, p.service)
	if line := &h.lines[h.laneOf(b)]; line.len() > 0 {
		h.begin(s, line.pop())
	}
	h.plan(s)
	return id
}

func (h *sharing) redraw(s *system, _ int32, _ float64) float64 {
	h.catchUp(s, h.node.meter.present)
	h.ends.Reset(func(slot int, end float64) float64 {
		p := &s.packets[h.sharers[slot]]
		weight := s.hops[p.hop].berth.weight
		return h.pace.attained + s.redrawn(p, float64(max(end-h.pace.attained, 0)*weight))/weight
	})
	return h.nextEnd(s)
}

func (h *sharing) census() int { return h.ends.Len() + h.waiting() }
