package event

import (
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
)

// mostRedraws bounds the search for a service time longer than what has been served.
const mostRedraws = 32

// NewCloneable is New for replications that go by Arrive, Save and Branch in place of Run.
func NewCloneable(q model.Queue) *Kernel {
	k := New(q, model.Measures{})
	k.cloneable, k.plainFIFO = true, false
	return k
}

// Snapshot holds a state of one replication. The zero value is ready for Save, and using it again saves allocation.
type Snapshot struct {
	state state
	books books
}

// Arrive goes on until just after the next arrival, and returns the number then present and whether it was lost.
func (r *Replication) Arrive() (present int, lost bool, err error) {
	s := &r.system
	for s.sums.Arrivals == 0 && s.fault == nil {
		s.step()
	}
	lost = s.sums.Lost > 0
	s.post()
	return s.present, lost, s.fault
}

// Audit checks that every customer who arrived has left, been lost, or is present.
func (r *Replication) Audit() error { return r.system.audit() }

// Save records the state just after an arrival.
func (r *Replication) Save(to *Snapshot) {
	s := &r.system
	if to.state.station == nil {
		to.state.station = s.newStation()
		to.state.source = s.newSource(to.state.station)
	}
	to.state.copyFrom(&s.state)
	to.books = s.books
}

// Branch returns to a saved state, and goes on with fresh draws. What the state had already drawn of its future is
// drawn again where that can be done exactly: branches that shared one long service would all overflow or all fail.
func (r *Replication) Branch(from *Snapshot) {
	s := &r.system
	s.copyFrom(&from.state)
	s.books = from.books
	s.due = s.source.redraw(s)
	s.station.redraw(s)
}

func (s *state) copyFrom(other *state) {
	s.now, s.horizon, s.due, s.present = other.now, other.horizon, other.due, other.present
	s.source.copyFrom(other.source)
	s.station.copyFrom(other.station)
}

func (s *system) redrawn(service, remaining float64) (float64, float64) {
	return s.draws.services.redrawn(s.queue.Service, service, remaining, s.scale.tie)
}

// redrawn returns another service time, and what remains of it, for a customer who has had the rest. If none
// turns up the old one stands, which leaves its law unchanged.
func (f *feed) redrawn(law dist.Distribution, service, remaining, tie float64) (float64, float64) {
	had := service - remaining
	switch law.(type) {
	case dist.Deterministic:
	case dist.Exponential:
		remaining = f.next()
		return had + remaining, remaining
	default:
		for range mostRedraws {
			if other := f.next(); other > had+tie {
				return other, other - had
			}
		}
	}
	return service, remaining
}
