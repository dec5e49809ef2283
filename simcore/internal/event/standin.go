package event

import (
	"math"

	"github.com/tailsim/tailsim/internal/feature"
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/internal/feed"
	"github.com/tailsim/tailsim/simcore/model"
)

// standIn gives a population with erratic idle times exponential ones of the same mean, for most of a warm-up.
//
// How many of its sources are in a long silence is settled at the start, and under a heavy tail no warm-up puts that right. The
// exponential model mixes quickly. Where there is a product form, its number idle has the true law, and each of them is in the
// residual of a true idle time: see Baskett, Chandy, Muntz and Palacios, "Open, closed, and mixed networks of queues with different
// classes of customers". Elsewhere that is close, and the audit of the population tells if it is not close enough.
type standIn struct {
	source     *compound
	gaps, real *feed.Feed
}

// standInMean is zero for a flow that needs none. It is rounded, since the last digit of a mean may differ from CPU to CPU.
func standInMean(f model.Flow) float64 {
	const digits = 24
	if f.Population < 2 || !feature.Erratic(f.Arrival) {
		return 0
	}
	fraction, exponent := math.Frexp(f.Arrival.Mean())
	return math.Ldexp(math.Round(math.Ldexp(fraction, digits)), exponent-digits)
}

func newStandIn(r *Replication, s *compound) *standIn {
	mean := r.kernel.sources[s.flow.number].standInMean
	if mean == 0 {
		return nil
	}
	in := &standIn{s, new(feed.Of(dist.Exponential{Rate: 1 / mean}, r.stream(standInDraws, s.flow.number, 0))), s.gaps}
	r.standIns = append(r.standIns, in)
	return in
}

// end gives each idle source the rest of a true idle time, or a whole one if it has only now become idle.
func (in *standIn) end(r *Replication) {
	s := in.source
	if s.gaps == in.real {
		return
	}
	s.gaps = in.real
	r.comings.timers.Reset(func(slot int, at float64) float64 {
		e := r.comings.events[slot]
		if e.kind != sourceEvent || e.owner != s.flow.number || s.members[e.subject].pending > 0 || s.members[e.subject].banded {
			return at
		}
		return r.now + r.firstGap(s.flow, s.gaps, &s.firstGaps, s.justFired(r, e.subject))
	})
}

// WarmUp must follow each start, even with no arrivals to discard. Pass lets so many go by.
func (r *Replication) WarmUp(arrivals uint64, pass func(arrivals uint64) error) error {
	if len(r.standIns) == 0 {
		return pass(arrivals)
	}
	if err := pass(arrivals - arrivals/4); err != nil {
		return err
	}
	// Two starts are compared on the stand-ins, which are what the warm-up has to settle.
	for i := 0; !r.kernel.start.Watch && i < len(r.standIns); i++ {
		r.standIns[i].end(r)
	}
	return pass(arrivals / 4)
}
