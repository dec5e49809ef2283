package event

import (
	"reflect"

	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/internal/feed"
	"github.com/tailsim/tailsim/simcore/stream"
)

// compound is the source that joins any of: Markovian gaps, batches, a population, pauses while the queue is
// full, and workload bands. Each phase change, empty batch and customer of a batch is an event of its own.
type compound struct {
	flow    *flow
	members []member
	closed  bool
	// gaps is nil for a population that starts again at once. It has a mean of one if there is a chain.
	gaps       *feed.Feed
	firstGaps  *feed.Feed
	memoryless bool
	// independent gaps need no phase and no band.
	independent bool
	// These are nil where the flow lacks the feature.
	chain    *phaseChain
	sizes    feed.Lottery
	bands    *bands
	blocking *blocking
	standIn  *standIn
	// moves and batches are uniform on (0, 1).
	moves, batches feed.Feed
	// latest is the member that last drew a gap on firing, and the count of offers then. While that stands, none of the gap has passed.
	latest struct {
		member  int32
		offered uint64
	}
}

// member is one source of a population, or the whole of an open source.
type member struct {
	phase int32
	// pending customers of its latest batch have yet to be offered, and out of a closed source's have yet to end.
	pending, out int32
	// slot is that of its coming event, or none.
	slot int32
	// reserved is the hop at which back-pressure keeps its next customer a place, or none.
	reserved int32
	// banded says that its gap is a band's, during which the phase stands still.
	banded bool
}

func newCompound(r *Replication, f *flow) *compound {
	s := &compound{flow: f, members: make([]member, max(f.Population, 1)), closed: f.Population > 0, chain: r.kernel.sources[f.number].chain}
	keepUnwatchedList(r, &s.members)
	if s.chain != nil {
		r.watch("the phase", reflect.ValueOf(&s.members[0].phase).Elem())
	}
	keepUnwatched(r, &s.latest)
	law := f.Arrival
	if s.chain != nil {
		law, s.moves = dist.Exponential{Rate: 1}, feed.Uniform(r.stream(phaseDraws, f.number, 0))
	}
	if law != nil {
		s.gaps = new(r.feed(law, stream.Arrivals, f.number, 0))
	}
	if f.BatchSizes != nil {
		s.sizes, s.batches = feed.NewLottery(f.BatchSizes), feed.Uniform(r.stream(stream.Batches, f.number, 0))
	}
	if s.closed {
		f.listeners, s.standIn = append(f.listeners, s), newStandIn(r, s)
	}
	if len(f.WorkloadBands) > 0 {
		s.bands = newBands(r, f)
	}
	if f.BlockSource {
		s.blocking = newBlocking(r, s)
	}
	_, exponential := law.(dist.Exponential)
	s.independent = s.gaps != nil && s.chain == nil && s.bands == nil
	s.memoryless = exponential && s.bands == nil
	return s
}

func (s *compound) start(r *Replication, sent bool) {
	if s.standIn != nil {
		s.gaps = s.standIn.gaps
	}
	for i := range s.members {
		m := &s.members[i]
		*m = member{slot: none, reserved: none}
		gap := s.firstGap(r, m, sent && i == 0)
		if s.closed {
			var inside bool
			if inside, gap = r.spread(s.flow, int32(i), gap); inside {
				m.out, m.pending = 1, 0
				continue
			}
		}
		m.slot = int32(r.comings.schedule(event{sourceEvent, s.flow.number, int32(i)}, gap))
	}
}

// firstGap draws a member's phase, what is left of its batch, and the time until its first event.
func (s *compound) firstGap(r *Replication, m *member, sent bool) (gap float64) {
	switch {
	case s.chain != nil && sent:
		m.phase = int32(s.chain.afterArrival.Pick(s.moves.Next()))
		gap = s.gap(m)
	case s.chain != nil:
		m.phase = int32(s.chain.overTime.Pick(s.moves.Next()))
		gap = s.gap(m)
	case s.standIn != nil:
		gap = s.gaps.Next()
	case s.gaps != nil:
		gap = r.firstGap(s.flow, s.gaps, &s.firstGaps, sent)
	}
	if sent && s.sizes != nil {
		if m.pending = int32(r.kernel.sources[s.flow.number].followers.Pick(s.batches.Next())); m.pending > 0 {
			return 0
		}
	}
	return gap
}

// fire counts the customer as pending until it has been offered, so that nothing plans the member's next event meanwhile.
func (s *compound) fire(r *Replication, number int32) {
	m := &s.members[number]
	if m.slot = none; m.pending == 0 {
		m.pending = 1
		if s.chain != nil || s.sizes != nil {
			m.pending = s.nextBatch(m)
		}
	}
	if m.pending > 0 {
		if s.closed {
			m.out++
		}
		if s.bands == nil {
			r.emit(s.flow, number, m.reserved)
		} else {
			s.bands.emit(r, number)
		}
		m.pending--
	}
	if m.pending > 0 || m.out == 0 {
		s.plan(r, number)
	}
	s.latest.member, s.latest.offered = number, r.books.offered
}

// nextBatch is the number of customers who come at the end of a gap.
func (s *compound) nextBatch(m *member) int32 {
	if s.chain != nil && !m.banded && !s.chain.move(&m.phase, s.moves.Next()) {
		return 0
	}
	if s.sizes == nil {
		return 1
	}
	return int32(s.sizes.Pick(s.batches.Next()))
}

// plan schedules a member's next event, unless it must wait for room or for its customers.
func (s *compound) plan(r *Replication, number int32) {
	m, at := &s.members[number], r.now
	if s.blocking != nil && s.blocking.paused || m.pending == 0 && m.out > 0 {
		return
	}
	switch {
	case m.pending > 0:
	case !s.independent:
		at += s.gap(m)
	case s.standIn != nil && s.standIn.horizon > 0:
		at += s.standIn.shorten(r, number, s.standIn.real.Next())
	default:
		at += s.gaps.Next()
	}
	m.slot = int32(r.comings.schedule(event{sourceEvent, s.flow.number, number}, at))
}

func (s *compound) gap(m *member) float64 {
	if s.bands != nil {
		gaps := s.bands.gaps[s.bands.current]
		if m.banded = gaps != nil; m.banded {
			return gaps.Next()
		}
	}
	switch {
	case s.chain != nil:
		return min(s.gaps.Next()/s.chain.moves[m.phase].Total(), feed.Longest)
	case s.gaps != nil:
		return s.gaps.Next()
	}
	return 0
}

func (s *compound) ended(r *Replication, id int32, _ bool) {
	number := r.customers[id].member
	m := &s.members[number]
	if s.flow.reenters {
		m.reserved = r.journeys[id].next
	}
	if m.out--; m.pending == 0 && m.slot == none {
		s.plan(r, number)
	}
}

func (s *compound) redraw(r *Replication, number int32, at float64) float64 {
	if m := &s.members[number]; m.pending == 0 && (s.memoryless || s.justFired(r, number)) {
		return r.now + s.gap(m)
	}
	return at
}

func (s *compound) justFired(r *Replication, number int32) bool {
	return s.latest.member == number && s.latest.offered == r.books.offered
}
