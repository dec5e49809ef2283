package network

import (
	"github.com/tailsim/tailsim/simcore/internal/event"
	"github.com/tailsim/tailsim/simcore/model"
)

// laneSpan is the range of ranks of one priority. A float64 holds model.MaxFlows times as many exactly.
const laneSpan = 1 << 43

// preemptive serves the packets of highest rank: under priorities the oldest of the highest, and under
// preemptive LIFO the newest. A packet's tag is its rank, and its since the start of its latest wait.
type preemptive struct {
	node  *node
	queue *priority
	// ranks holds the ranks of those in service, and serving the rest of each slot.
	ranks   event.Timers
	serving []seat
	// admitted counts the packets of this busy period.
	admitted float64
}

// seat is a packet in service with its slot in system.ends. The packet's own slot is that in ranks.
type seat struct {
	packet int32
	timer  int
}

func newPreemptive(s *system, n *node) *preemptive {
	p := &preemptive{node: n, queue: newPriority(s, n), ranks: event.NewTimers()}
	keepTimers(s, &p.ranks)
	keepList(s, &p.serving)
	keep(s, &p.admitted)
	return p
}

func (*preemptive) open(*system) {}

func (e *preemptive) admit(s *system, b *berth, id int32) {
	if e.ranks.Len() == 0 {
		e.admitted = 0
	}
	e.admitted++
	p := &s.packets[id]
	p.wait, p.remaining, p.tag = 0, -1, e.admitted
	if e.node.Discipline != model.PreemptiveLIFO {
		p.tag = float64((len(e.queue.lines)-b.lane)*laneSpan) - e.admitted
	}
	if e.ranks.Len() == e.node.Servers {
		slot, lowest := e.ranks.Earliest()
		if p.tag < lowest {
			e.queue.push(s, b.lane, id)
			return
		}
		e.interrupt(s, slot)
	}
	e.serve(s, id)
}

func (e *preemptive) interrupt(s *system, slot int) {
	seat := e.serving[slot]
	p := &s.packets[seat.packet]
	p.since, p.remaining = s.now, max(s.ends.At(seat.timer)-s.now, 0)
	s.ends.Remove(seat.timer)
	e.ranks.Remove(slot)
	e.queue.lines[s.hops[p.hop].berth.lane].pushFront(seat.packet)
}

func (e *preemptive) serve(s *system, id int32) {
	p := &s.packets[id]
	if p.remaining < 0 {
		p.remaining = s.service(p)
	}
	if waited := s.now - p.since; waited > s.tie {
		p.wait += waited
	}
	slot := e.ranks.Add(p.tag)
	p.slot, e.serving = int32(slot), event.Put(e.serving, slot, seat{id, s.schedule(e.node, id, s.now+p.remaining)})
}

func (e *preemptive) finish(s *system, id int32) int32 {
	e.ranks.Remove(int(s.packets[id].slot))
	s.vacate(e.node, id, s.packets[id].service)
	if e.node.meter.present > e.ranks.Len() {
		e.serve(s, e.queue.pop(s))
	}
	return id
}

func (*preemptive) redraw(s *system, id int32, at float64) float64 {
	return s.now + s.redrawn(&s.packets[id], max(at-s.now, 0))
}

func (e *preemptive) census() int { return e.ranks.Len() + e.queue.waiting() }
