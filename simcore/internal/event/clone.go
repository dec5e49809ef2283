package event

import "math"

// Snapshot holds a state of one replication. The zero value is ready for Save, and using it again saves allocation.
type Snapshot struct{ twins []twin }

// Progress is what one step of a replication brought.
type Progress struct {
	// Arrived counts customers from the sources. The rest is that of one part.
	Arrived, Offered, Lost, Overflowed uint64
	// Elapsed and FullTime are kept if the step is timed.
	Elapsed, FullTime float64
	// Delays are those that became known, with Start.Promise. They hold until the next step.
	Delays []float64
	// Cause is that of the loss, if there was one.
	Cause Cause
}

// Step goes on until just after the next customer has come from a source or to a node. It reports on a part, or on the
// total if that is negative. A replication goes either by Run, or by Step, Save and Branch.
func (r *Replication) Step(part int, timed bool) (Progress, error) {
	m, arrived := r.meterOf(part), r.books.arrived
	if m.Sums.Arrivals, m.Sums.Lost, m.Sums.Overflowed, r.delays = 0, 0, 0, r.delays[:0]; timed {
		r.flushed = r.now
		r.total.StartTiming(r.now)
		m.StartTiming(r.now)
	}
	until := r.books.offered + 1
	if promise := r.kernel.start.Promise; promise != nil && promise.Look > 0 {
		r.takeEventsOrLook(until)
	}
	for r.books.offered < until && r.fault == nil {
		r.takeEvents(math.MaxInt, &r.books.offered, until)
	}
	p := Progress{Arrived: r.books.arrived - arrived, Offered: m.Sums.Arrivals, Lost: m.Sums.Lost, Overflowed: m.Sums.Overflowed, Delays: r.delays, Cause: r.cause}
	if timed {
		r.total.Advance(r.now)
		if m.Advance(r.now); r.single && m != r.total {
			r.addSharedFullTime(m)
		}
		p.Elapsed, p.FullTime = r.now-r.flushed, m.Sums.FullTime
	}
	return p, r.fault
}

// Tie is the distance within which two times are the same.
func (r *Replication) Tie() float64 { return r.tie }

// Count returns the place where the number of a flow's customers at a node is kept, or with a negative flow
// that of all customers there.
func (r *Replication) Count(flow, node int) *int {
	if flow < 0 {
		return &r.nodes[node].meter.Present
	}
	if v := r.visitOf(flow, node); v != nil {
		return &v.present
	}
	return new(int)
}

// Used is the share that is spent of the credit of a node's gate, or else of its places.
func (r *Replication) Used(node int, gate bool) float64 {
	n := &r.nodes[node]
	if gate {
		return n.station.(*nonpreemptive).gate.used(r.now)
	}
	return float64(n.meter.Present+n.Capacity-n.room) / float64(n.Capacity)
}

// Screen passes each of a flow's service times at a node, or with a negative node each of its sizes, through a function as it is drawn.
func (r *Replication) Screen(flow, node int, screen func(float64) float64) {
	if node < 0 {
		r.flows[flow].sizes.Screen(screen)
	} else {
		r.visitOf(flow, node).services.Screen(screen)
	}
}

// Save records the state just after a step.
func (r *Replication) Save(to *Snapshot) {
	for _, c := range r.cells[len(to.twins):] {
		to.twins = append(to.twins, c.twin())
	}
	for _, t := range to.twins {
		t.save()
	}
}

// Restore returns its replication to the state, with the times that had been drawn by then.
func (s *Snapshot) Restore() {
	for _, t := range s.twins {
		t.restore()
	}
}

// Branch returns to a saved state, and goes on with fresh draws. What the state had already drawn of its future is
// drawn again where that can be done exactly: branches that shared one long service would all overflow or all fail.
func (r *Replication) Branch(from *Snapshot) {
	from.Restore()
	r.comings.timers.Reset(func(slot int, at float64) float64 {
		if e := r.comings.events[slot]; e.kind == sourceEvent {
			return r.flows[e.owner].source.redraw(r, e.subject, at)
		}
		return at
	})
	r.endings.timers.Reset(func(slot int, at float64) float64 {
		if e := r.endings.events[slot]; e.kind == serviceEnd && !r.nodes[e.owner].readsServices {
			return r.nodes[e.owner].station.redraw(r, e.subject, at)
		}
		return at
	})
}
