package event

import "github.com/tailsim/tailsim/simcore/model"

// scheduler holds the customers who wait, and says whose turn it is.
type scheduler interface {
	push(line int, id int32)
	// pop requires that somebody waits.
	pop(r *Replication) int32
	remove(line int, id int32)
	waiting() int
}

var schedulers = map[model.Scheduler]func(*Replication, *node) scheduler{
	model.ArrivalOrder:          func(r *Replication, n *node) scheduler { return newPriority(r, n) },
	model.Priority:              func(r *Replication, n *node) scheduler { return newPriority(r, n) },
	model.RoundRobin:            newRoundRobin,
	model.WeightedRoundRobin:    newRoundRobin,
	model.DeficitRoundRobin:     newDeficit,
	model.WeightedFair:          newFair,
	model.WeightedRandom:        newLottery,
	model.WeightedRandomBacklog: newLottery,
	model.LongestQueue:          newLottery,
	model.ShortestQueue:         newLottery,
	model.CyclicPolling:         newPolling,
}

// nonpreemptive serves each customer without a break, in the order that a scheduler gives.
type nonpreemptive struct {
	node  *node
	queue scheduler
	// pauses and gate may be nil.
	pauses pauses
	gate   gate
	// direct is the scheduler, if a customer may pass it by when a server is free.
	direct *priority
	count  struct{ free, away, waiting int }
}

func newNonpreemptive(r *Replication, n *node) *nonpreemptive {
	s := &nonpreemptive{node: n, gate: newGate(r, n), queue: schedulers[n.Scheduler](r, n)}
	s.count.free = n.Servers
	keep(r, "the servers", &s.count)
	if s.pauses, _ = s.queue.(pauses); n.Vacation != nil {
		s.pauses = newVacations(r, n)
	}
	if s.pauses == nil {
		s.direct, _ = s.queue.(*priority)
	}
	// Behind a gate, a service with an end in the calendar may not have started.
	n.readsServices = n.readsServices || s.gate != nil
	return s
}

// open starts a server that pauses somewhere within a pause, which keeps constant ones out of step with constant gaps.
func (s *nonpreemptive) open(r *Replication) {
	if s.pauses == nil {
		return
	}
	pause, _ := s.pauses.pause(0)
	s.count.free, s.count.away = s.count.free-1, s.count.away+1
	r.endings.schedule(event{pauseEnd, s.node.number, none}, float64(pause*r.startChoice()))
}

func (s *nonpreemptive) admit(r *Replication, v *visit, id int32) {
	switch {
	case s.direct == nil:
		s.queue.push(v.line, id)
		if s.count.waiting++; s.count.free > 0 {
			s.dispatch(r)
		}
	case s.count.free > 0:
		s.count.free--
		s.serve(r, id, false)
	default:
		s.direct.push(v.line, id)
		s.count.waiting++
	}
}

func (s *nonpreemptive) finish(r *Replication, id int32) {
	v := r.at(id)
	if s.gate != nil {
		s.gate.passed(r)
	}
	r.vacate(v, id)
	switch {
	case s.direct == nil:
		s.count.free++
		s.dispatch(r)
	case s.count.waiting > 0:
		s.count.waiting--
		s.serve(r, s.direct.take(s.direct.foremost()), false)
	default:
		s.count.free++
	}
	r.forward(v, id)
}

// resume handles a pauseEnd.
func (s *nonpreemptive) resume(r *Replication) {
	s.count.away--
	s.count.free++
	s.dispatch(r)
}

// dispatch finds something to do for a free server.
func (s *nonpreemptive) dispatch(r *Replication) {
	if s.pauses != nil {
		if pause, leaves := s.pauses.pause(s.count.waiting); leaves {
			s.count.free--
			s.count.away++
			r.endings.schedule(event{pauseEnd, s.node.number, none}, r.now+pause)
			return
		}
	}
	if s.count.waiting > 0 {
		s.count.waiting--
		s.count.free--
		s.serve(r, s.queue.pop(r), false)
	}
}

// serve starts the service of a customer who has a server, as soon as back-pressure and the gate allow.
func (s *nonpreemptive) serve(r *Replication, id int32, reserved bool) {
	if s.node.outflow != nil && !reserved && !s.node.outflow.reserve(r, s.node, id) {
		return
	}
	start := r.now
	if s.gate != nil {
		if opens := s.gate.opens(r, r.cost(id)); opens > start+r.tie {
			start = opens
		}
	}
	c := &r.customers[id]
	v, wait := r.hops[c.hop].visit, start-c.since
	if wait <= r.tie {
		wait = 0
	}
	if c.service < 0 && v.services != nil {
		// The common case is spared a call.
		c.service = v.services.Next()
	} else if c.service < 0 {
		c.service = r.drawService(v, id)
	}
	r.endings.schedule(event{serviceEnd, s.node.number, id}, after(start, c.service))
	r.served(v, id, wait, c.service, c.service)
}

func (s *nonpreemptive) withdraw(_ *Replication, v *visit, id int32) {
	s.queue.remove(v.line, id)
	s.count.waiting--
}

func (*nonpreemptive) redraw(r *Replication, id int32, at float64) float64 {
	end := r.now + r.redrawn(id, max(at-r.now, 0))
	if !r.single {
		// The journey has counted this service since it began.
		r.journeys[id].served += end - at
	}
	return end
}

func (s *nonpreemptive) census() int {
	return s.node.Servers - s.count.free - s.count.away + s.queue.waiting()
}
