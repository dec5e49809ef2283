package event

import (
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/internal/feed"
	"github.com/tailsim/tailsim/simcore/stream"
)

// source decides when a flow's customers come. It has one member, or one for each of a population.
type source interface {
	// start begins in equilibrium: at a random instant, or with sent just after one of its customers.
	start(r *Replication, sent bool)
	// fire handles a sourceEvent. It emits one customer at most, so that a run can stop between any two.
	fire(r *Replication, member int32)
	// redraw returns another time for a member's coming event, where that can be drawn afresh.
	redraw(r *Replication, member int32, at float64) float64
}

func newSource(r *Replication, f *flow) source {
	if _, open := f.ArrivalRate(); !open || f.Markovian != nil || f.BatchSizes != nil {
		return newCompound(r, f)
	}
	_, poisson := f.Arrival.(dist.Exponential)
	s := &renewal{flow: f, poisson: poisson, gaps: r.feed(f.Arrival, stream.Arrivals, f.number, 0)}
	keepUnwatched(r, &s.fired)
	return s
}

// renewal sends single customers after independent or replayed gaps, whatever becomes of them.
type renewal struct {
	flow      *flow
	gaps      feed.Feed
	firstGaps *feed.Feed
	poisson   bool
	// fired is the count of offers after its latest customer. While that stands, none of the gap has passed.
	fired uint64
}

func (s *renewal) start(r *Replication, sent bool) {
	r.comings.schedule(event{sourceEvent, s.flow.number, 0}, r.firstGap(s.flow, &s.gaps, &s.firstGaps, sent))
}

func (s *renewal) fire(r *Replication, _ int32) {
	r.comings.schedule(event{sourceEvent, s.flow.number, 0}, r.now+s.gaps.Next())
	r.emit(s.flow, 0, none)
	s.fired = r.books.offered
}

func (s *renewal) redraw(r *Replication, _ int32, at float64) float64 {
	if s.poisson || s.fired == r.books.offered {
		return r.now + s.gaps.Next()
	}
	return at
}
