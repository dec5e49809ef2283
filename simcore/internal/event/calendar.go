package event

import (
	"math"

	"github.com/tailsim/tailsim/simcore/internal/meter"
	"github.com/tailsim/tailsim/simcore/internal/timers"
)

// kind says what happens at an event.
type kind int32

const (
	// serviceEnd is a node's. Its subject is the customer, or none where the station knows who is next to leave.
	serviceEnd kind = iota
	// pauseEnd is a node's: a server comes back from a vacation or a switch-over.
	pauseEnd
	// sourceEvent is a flow's: a gap, or the stay in a phase, ends for the member of its population that is the subject.
	sourceEvent
	// linkArrival is a flow's: the subject comes to its next node, or to its destination.
	linkArrival
)

type event struct {
	kind           kind
	owner, subject int32
}

// calendar holds coming events in numbered slots.
type calendar struct {
	timers timers.Timers
	events []event
	// spent is the slot of the event being handled, or none. Most events schedule another, which then takes
	// the slot with one update of the timers in place of two.
	spent int
}

func (c *calendar) schedule(e event, at float64) (slot int) {
	if c.spent == none {
		slot = c.timers.Add(at)
		c.events = timers.Put(c.events, slot, e)
		return slot
	}
	slot, c.spent = c.spent, none
	c.events[slot] = e
	c.timers.Set(slot, at)
	return slot
}

func (c *calendar) spend(slot int) event {
	c.spent = slot
	return c.events[slot]
}

// settle frees the spent slot, and must precede a look at the timers.
func (c *calendar) settle() {
	if c.spent != none {
		c.free()
	}
}

func (c *calendar) free() {
	c.timers.Remove(c.spent)
	c.spent = none
}

func (c *calendar) count(k kind) (count int) {
	for slot, e := range c.events {
		if e.kind == k && c.timers.At(slot) != timers.Never {
			count++
		}
	}
	return count
}

// clock is the plain data of a replication's state.
type clock struct {
	// now and every other time count from an origin that moves up whenever now passes horizon.
	now, horizon float64
	// books count from the start. Offers are arrivals at any node or at a flow's window.
	books struct{ arrived, delivered, lost, offered uint64 }
	// cause is that of the latest refusal.
	cause Cause
}

func (r *Replication) buildCalendars() {
	r.horizon = r.kernel.horizonFor(0)
	keepUnwatched(r, &r.clock)
	for _, c := range []*calendar{&r.endings, &r.comings} {
		c.timers, c.spent = timers.New(), none
		r.keepTimers(&c.timers)
		keepUnwatchedList(r, &c.events)
	}
}

// takeEvents handles at most so many events, and stops once a count has reached a value.
func (r *Replication) takeEvents(most int, count *uint64, until uint64) {
	if r.port != nil {
		r.port.takeEvents(r, most, count, until)
	} else {
		r.takeEventsByParts(most, count, until)
	}
}

func (r *Replication) takeEventsByParts(most int, count *uint64, until uint64) {
	for ; most > 0 && *count < until && r.fault == nil; most-- {
		slot, due := r.comings.timers.Earliest()
		endSlot, end := r.endings.timers.Earliest()
		if end > due+r.tie {
			r.advance(due)
			switch e := r.comings.spend(slot); e.kind {
			case sourceEvent:
				r.flows[e.owner].source.fire(r, e.subject)
			case linkArrival:
				r.reach(&r.flows[e.owner], e.subject)
			}
			r.comings.settle()
			continue
		}
		if end >= due-r.tie {
			end = due
		}
		r.advance(end)
		switch e := r.endings.spend(endSlot); e.kind {
		case serviceEnd:
			r.nodes[e.owner].station.finish(r, e.subject)
		case pauseEnd:
			r.nodes[e.owner].station.(*nonpreemptive).resume(r)
		}
		r.endings.settle()
	}
}

// after is later than its start for any duration above zero, however small, and never earlier. A service that rounding ended at once would
// leave before the rest of its batch had come.
func after(start, duration float64) float64 {
	if end := start + duration; end > start {
		return end
	}
	return math.Float64frombits(math.Float64bits(start) + meter.Count(duration > 0))
}

func (r *Replication) advance(to float64) {
	if to > r.now {
		r.now = to
	}
	if to > r.horizon {
		r.moveOrigin()
	}
}

// moveOrigin makes the present time zero, so that short times added to it keep their digits.
func (r *Replication) moveOrigin() {
	for _, rebase := range r.rebases {
		rebase()
	}
	rewritten := r.endings.timers.Shift(r.now) + r.comings.timers.Shift(r.now) + len(r.cells) + len(r.customers)
	for _, t := range r.times {
		*t -= r.now
	}
	for i := range r.customers {
		r.customers[i].since -= r.now
	}
	r.now, r.horizon = 0, r.kernel.horizonFor(rewritten)
}
