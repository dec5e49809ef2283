package event

import (
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
	"github.com/tailsim/tailsim/simcore/stream"
	"github.com/tailsim/tailsim/simcore/tally"
)

const (
	// Longest stands for every longer time.
	Longest = longest
	// Closeness is the share of a typical time within which two events are at the same instant.
	Closeness = closeness
	// MaxStarted is the most customers present where each takes several numbers to hold.
	MaxStarted = maxStarted
	// ChunkArrivals are summed on their own before they join a batch.
	ChunkArrivals = chunkArrivals
)

// Timers finds the earliest of a set of times that are not negative, in numbered slots.
type Timers struct{ timers }

// NewTimers returns an empty set.
func NewTimers() Timers { return Timers{newTimers()} }

// Len returns the number of slots in use.
func (t *Timers) Len() int { return t.len() }

// Earliest returns +Inf for an empty set.
func (t *Timers) Earliest() (slot int, at float64) { return t.earliest() }

// At returns a slot's time.
func (t *Timers) At(slot int) float64 { return t.at(slot) }

// Add takes a vacant slot. Slots come into use in rising order.
func (t *Timers) Add(at float64) (slot int) { return t.add(at) }

// Set changes the time of a slot in use.
func (t *Timers) Set(slot int, at float64) { t.set(slot, at) }

// Remove gives a slot back.
func (t *Timers) Remove(slot int) { t.remove(slot) }

// Shift makes every time earlier, and returns the number of slots it went through.
func (t *Timers) Shift(by float64) int { return t.shift(by) }

// Reset gives each slot in use a new time.
func (t *Timers) Reset(next func(slot int, at float64) float64) { t.reset(next) }

// CopyFrom takes the state of another set.
func (t *Timers) CopyFrom(other *Timers) { t.copyFrom(&other.timers) }

// Put stores what belongs to a slot in a table that grows with the slots in use.
func Put[T any](table []T, slot int, value T) []T { return put(table, slot, value) }

// Feed hands out variates one by one from blocks.
type Feed struct{ feed }

// LawFeed returns a feed of a law's variates.
func LawFeed(law dist.Distribution, s *stream.Stream) Feed { return Feed{lawFeed(law, s)} }

// UniformFeed returns a feed of uniform variates on (0, 1).
func UniformFeed(s *stream.Stream) Feed { return Feed{newFeed(blockLength, s.Uniform)} }

// Next returns the next variate.
func (f *Feed) Next() float64 { return f.next() }

// Redrawn returns another service time of the feed's law, and what remains of it, for a customer who has had the rest.
func (f *Feed) Redrawn(law dist.Distribution, service, remaining, tie float64) (float64, float64) {
	return f.redrawn(law, service, remaining, tie)
}

// Survey returns the lower quartile and the largest of a fixed sample of a law's positive variates, and whether two were equal.
func Survey(law dist.Distribution, s stream.Stream) (quartile, largest float64, atoms bool) {
	f := lawFeed(law, &s)
	found := survey(&f)
	return found.quartile, found.largest, found.atoms
}

// Lottery draws an index with a chance in proportion to its weight.
type Lottery struct{ lottery }

// NewLottery takes weights that are not all zero.
func NewLottery(weights []float64) Lottery { return Lottery{newLottery(weights)} }

// Pick turns a uniform variate into an index.
func (l Lottery) Pick(uniform float64) int { return l.pick(uniform) }

// Phase is the state of an open source. It is plain data.
type Phase struct{ bursty }

// NewPhase returns the state before the start of a queue's source, which must be open.
func NewPhase(q model.Queue) Phase {
	var p Phase
	if q.Markovian != nil {
		p.chain = newChain(q.Markovian)
	}
	if q.BatchSizes != nil {
		p.sizes = newLottery(q.BatchSizes)
	}
	return p
}

// Source is an open source: renewal or Markovian, of single customers or batches.
type Source struct {
	Phase Phase
	draws draws
}

// NewSource returns the source of a queue in a state from NewPhase.
func NewSource(q model.Queue, phase Phase, streams func(stream.Purpose) *stream.Stream) *Source {
	s := &Source{Phase: phase}
	if q.Markovian != nil {
		q.Arrival, s.draws.choices = dist.Exponential{Rate: 1}, UniformFeed(streams(stream.Choices)).feed
	}
	if q.BatchSizes != nil {
		s.draws.batches = UniformFeed(streams(stream.Batches)).feed
	}
	s.draws.gaps = lawFeed(q.Arrival, streams(stream.Arrivals))
	return s
}

// Start returns the time until the first event.
func (s *Source) Start() float64 { return s.Phase.start(&s.draws) }

// Fire reports whether the event that is due brings a customer, and returns the time until the next.
func (s *Source) Fire() (arrives bool, gap float64) {
	if s.Phase.chain == nil && s.Phase.sizes == nil {
		return true, s.draws.gaps.next()
	}
	return s.Phase.next(&s.draws)
}

// Redraw returns a fresh gap, which is zero within a batch.
func (s *Source) Redraw() float64 {
	if s.Phase.pending > 0 {
		return 0
	}
	return s.Phase.gap(&s.draws)
}

// Recorder turns the events of one queue, or of one flow, into sums.
type Recorder struct{ recorder }

// NewRecorder heeds only the Capacity and OverflowLevel of q. Delays within tie of a tail time are not above it.
func NewRecorder(q model.Queue, measures model.Measures, tie float64) Recorder {
	return Recorder{newRecorder(&Kernel{queue: q, wanted: measures, scale: timeScale{delayTie: tie}})}
}

// Sums are those since the last flush.
func (r *Recorder) Sums() *tally.Tally { return &r.sums }

// Passed records time without an event. With occupancy measured, it must precede each event.
func (r *Recorder) Passed(duration float64, present int) { r.passed(duration, present) }

// Admitted records an arrival that got in.
func (r *Recorder) Admitted(found int) { r.arrived(found) }

// Refused records an arrival that did not.
func (r *Recorder) Refused(found int) {
	r.offered(found)
	r.turnedAway()
}

// Dropped records the loss of a customer who had got in.
func (r *Recorder) Dropped(left int) {
	r.turnedAway()
	if r.measures.Processes && left == 0 {
		r.change.lap(&r.sums.Busy)
	}
}

// Departed records a customer who left after service.
func (r *Recorder) Departed(left int, wait, service float64) {
	r.addService(wait, service)
	if r.measures.Delays {
		r.addDelay(wait, service)
	}
	r.departed(left)
}

// Flush moves the sums into total, or discards them if that is nil. It returns the number that its books show present.
func (r *Recorder) Flush(total *tally.Tally) int {
	r.flush(total)
	return int(r.books.arrived - r.books.lost - r.books.served)
}

// KeepArea makes the recorder keep Tally.Area.
func (r *Recorder) KeepArea() { r.buries = true }
