package event

import (
	"github.com/tailsim/tailsim/simcore/internal/timers"
	"github.com/tailsim/tailsim/simcore/model"
)

// levelSpan is the range of ranks of one priority. A float64 holds model.MaxFlows times as many exactly.
const levelSpan = 1 << 43

// preemptive serves the customers of highest rank: under priorities the oldest of the highest, and under
// preemptive LIFO the newest.
type preemptive struct {
	node  *node
	queue *priority
	// ranks holds the ranks of those in service, and serving the rest of each slot.
	ranks   timers.Timers
	serving []inService
	// admitted counts the customers of this busy period.
	admitted float64
}

// inService is a customer with the slot of its serviceEnd.
type inService struct{ customer, slot int32 }

// progress is what a station that can interrupt or divide a service keeps of a customer.
type progress struct {
	rank float64
	// remaining is the rest of an interrupted service, or negative.
	remaining float64
	// servers are those that it has, or under preemption its slot in ranks.
	servers int32
	waited  bool
}

func newPreemptive(r *Replication, n *node) *preemptive {
	s := &preemptive{node: n, queue: newPriority(r, n), ranks: timers.New()}
	r.keepTimers(&s.ranks)
	keepUnwatchedList(r, &s.serving)
	keepUnwatched(r, &s.admitted)
	useColumn(r, &r.progress)
	return s
}

func (*preemptive) open(*Replication) {}

func (s *preemptive) admit(r *Replication, v *visit, id int32) {
	if s.ranks.Len() == 0 {
		s.admitted = 0
	}
	s.admitted++
	p := &r.progress[id]
	*p = progress{rank: s.admitted, remaining: -1}
	if s.node.Discipline != model.PreemptiveLIFO {
		p.rank = float64((len(s.queue.lengths)-v.line)*levelSpan) - s.admitted
	}
	if s.ranks.Len() < s.node.Servers {
		s.serve(r, id, s.ranks.Add(p.rank))
		return
	}
	seat, lowest := s.ranks.Earliest()
	if p.rank < lowest {
		p.waited = true
		s.queue.push(v.line, id)
		return
	}
	victim := s.serving[seat]
	interrupted, line := &r.progress[victim.customer], r.at(victim.customer).line
	interrupted.waited, interrupted.remaining = true, max(r.endings.timers.At(int(victim.slot))-r.now, 0)
	s.queue.insert(line, victim.customer, s.queue.head(line))
	r.endings.timers.Remove(int(victim.slot))
	s.ranks.Set(seat, p.rank)
	s.serve(r, id, seat)
}

// serve starts or resumes a customer whose rank has been entered.
func (s *preemptive) serve(r *Replication, id int32, seat int) {
	p := &r.progress[id]
	if p.remaining < 0 {
		p.remaining = r.service(id)
	}
	slot := r.endings.schedule(event{serviceEnd, s.node.number, id}, after(r.now, p.remaining))
	p.servers, s.serving = int32(seat), timers.Put(s.serving, seat, inService{id, int32(slot)})
}

func (s *preemptive) finish(r *Replication, id int32) {
	p, v := &r.progress[id], r.at(id)
	r.servedWithBreaks(v, id, p.waited)
	r.vacate(v, id)
	if seat := int(p.servers); s.node.meter.Present < s.ranks.Len() {
		s.ranks.Remove(seat)
	} else {
		next := s.queue.pop(r)
		s.ranks.Set(seat, r.progress[next].rank)
		s.serve(r, next, seat)
	}
	r.forward(v, id)
}

// servedWithBreaks records a customer as it leaves. Its wait is the sojourn less the service time, and exactly zero if it was never held up.
func (r *Replication) servedWithBreaks(v *visit, id int32, heldUp bool) {
	c := &r.customers[id]
	wait := r.now - c.since - c.service
	if !heldUp || wait <= r.tie {
		wait = 0
	}
	r.served(v, id, wait, c.service, c.service)
}

func (s *preemptive) withdraw(_ *Replication, v *visit, id int32) { s.queue.remove(v.line, id) }

// redraw takes the rest of the interrupted services along with that of the lowest rank in service.
func (s *preemptive) redraw(r *Replication, id int32, at float64) float64 {
	if seat, _ := s.ranks.Earliest(); s.serving[seat].customer == id {
		for line := range s.queue.lengths {
			for held := s.queue.first(line); held != s.queue.head(line) && r.progress[held].remaining >= 0; held = r.customers[held].next {
				r.progress[held].remaining = r.redrawn(held, r.progress[held].remaining)
			}
		}
	}
	return r.now + r.redrawn(id, max(at-r.now, 0))
}

func (s *preemptive) census() int { return s.ranks.Len() + s.queue.waiting() }
