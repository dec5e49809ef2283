package network

import "github.com/tailsim/tailsim/simcore/model"

// scheduler holds the packets that wait, and says whose turn it is.
type scheduler interface {
	push(s *system, lane int, id int32)
	// pop requires that somebody waits.
	pop(s *system) int32
	waiting() int
}

// ordered serves each packet without a break, in the order that a scheduler gives.
type ordered struct {
	node  *node
	queue scheduler
	// habit and gate may be nil.
	habit habit
	gate  gate
	// direct says that a packet may pass the scheduler by when a server is free.
	direct bool
	crew   struct{ busy, away, waiting int }
}

func newOrdered(s *system, n *node) *ordered {
	o := &ordered{node: n, gate: newGate(s, n)}
	keep(s, &o.crew)
	switch n.Scheduler {
	case model.ArrivalOrder, model.Priority:
		o.queue, o.direct = newPriority(s, n), n.Vacation == nil
	case model.RoundRobin, model.WeightedRoundRobin:
		o.queue = newRoundRobin(s, n)
	case model.DeficitRoundRobin:
		o.queue = newDeficit(s, n)
	case model.WeightedFair:
		o.queue = newFair(s, n)
	case model.CyclicPolling:
		visits := newPolling(s, n)
		o.queue, o.habit = visits, visits
	default:
		o.queue = newLottery(s, n)
	}
	if n.Vacation != nil {
		o.habit = newVacations(s, n)
	}
	return o
}

func (o *ordered) open(s *system) { o.dispatch(s) }

func (o *ordered) admit(s *system, b *berth, id int32) {
	if o.direct && o.crew.busy < o.node.Servers {
		o.take(s, id)
		return
	}
	o.queue.push(s, b.lane, id)
	o.crew.waiting++
	if !o.direct {
		o.dispatch(s)
	}
}

func (o *ordered) finish(s *system, id int32) int32 {
	if id == none {
		o.crew.away--
	} else {
		o.crew.busy--
		if o.gate != nil {
			o.gate.passed(s)
		}
		s.vacate(o.node, id, s.packets[id].service)
	}
	o.dispatch(s)
	return id
}

// dispatch finds something to do for a free server.
func (o *ordered) dispatch(s *system) {
	if o.crew.busy+o.crew.away == o.node.Servers {
		return
	}
	if o.habit != nil {
		if pause, leaves := o.habit.pause(o.crew.waiting); leaves {
			o.crew.away++
			s.schedule(o.node, none, s.now+pause)
			return
		}
	}
	if o.crew.waiting > 0 {
		o.crew.waiting--
		o.take(s, o.queue.pop(s))
	}
}

// take gives a packet a server.
func (o *ordered) take(s *system, id int32) {
	o.crew.busy++
	if !o.node.pressed || s.reserve(o.node, id) {
		o.serve(s, id)
	}
}

// serve starts the service of a packet that has a server, as soon as the gate allows.
func (o *ordered) serve(s *system, id int32) {
	p, start := &s.packets[id], s.now
	if o.gate != nil {
		if opens := o.gate.opens(s, p.size); opens > start+s.tie {
			start = opens
		}
	}
	if p.wait = start - p.since; p.wait <= s.tie {
		p.wait = 0
	}
	s.schedule(o.node, id, start+s.service(p))
}

// redraw leaves alone a service that may not have started, or whose length the scheduler has acted on.
func (o *ordered) redraw(s *system, id int32, at float64) float64 {
	if id == none || o.gate != nil || o.node.Scheduler == model.DeficitRoundRobin || o.node.Scheduler == model.WeightedFair {
		return at
	}
	return s.now + s.redrawn(&s.packets[id], max(at-s.now, 0))
}

func (o *ordered) census() int { return o.crew.busy + o.queue.waiting() }
