package event

import (
	"github.com/tailsim/tailsim/internal/feature"
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/internal/control"
	"github.com/tailsim/tailsim/simcore/internal/feed"
	"github.com/tailsim/tailsim/simcore/model"
)

// standIn shortens the long silences of a population with erratic idle times, for most of a warm-up.
//
// How many of its sources are in a long silence is settled at the start, and under a heavy tail no warm-up puts that right. So the
// warm-up begins with exponential idle times of the same mean, which mix quickly. Where there is a product form, their number has the true law:
// see Baskett, Chandy, Muntz and Palacios, "Open, closed, and mixed networks of queues with different classes of customers". Elsewhere the
// short idle times matter. So next they are true up to a horizon, and only the rest is exponential. That comes the nearer
// the longer the warm-up, and replications that alternate have a shorter horizon, to tell whether it is near enough.
type standIn struct {
	source     *compound
	gaps, real *feed.Feed
	// horizon is zero except in the second stage. In that, an idle time has this chance to go on for a silence of this mean.
	horizon, chance, silence float64
	// spells has the present idle time of each member in the second stage.
	spells []spell
}

// spell holds the silence that ends an idle time, and the true part beyond the horizon for which that stands in.
type spell struct{ silence, beyond float64 }

// standInMean is zero for a flow that needs none. It is rounded, since the last digit of a mean may differ from CPU to CPU.
func standInMean(f model.Flow) float64 {
	if f.Population < 2 || !feature.Erratic(f.Arrival) {
		return 0
	}
	return control.Moment(f.Arrival.Mean())
}

func newStandIn(r *Replication, s *compound) *standIn {
	mean := r.kernel.sources[s.flow.number].standInMean
	if mean == 0 {
		return nil
	}
	in := &standIn{source: s, gaps: new(feed.Of(dist.Exponential{Rate: 1 / mean}, r.stream(standInDraws, s.flow.number, 0))), real: s.gaps}
	keepUnwatchedList(r, &in.spells)
	keepUnwatched(r, &in.horizon)
	r.standIns = append(r.standIns, in)
	return in
}

// redrawIdle gives each idle source another time.
func (in *standIn) redrawIdle(r *Replication, rest func(member int32, left float64) float64) {
	s := in.source
	r.comings.timers.Reset(func(slot int, at float64) float64 {
		e := r.comings.events[slot]
		if e.kind != sourceEvent || e.owner != s.flow.number || s.members[e.subject].pending > 0 || s.members[e.subject].banded {
			return at
		}
		return r.now + rest(e.subject, max(at-r.now, 0))
	})
}

// residual is the rest of a true idle time, or a whole one for a source that has only now become idle.
func (in *standIn) residual(r *Replication, member int32) float64 {
	return r.firstGap(in.source.flow, in.real, &in.source.firstGaps, in.source.justFired(r, member))
}

// refine begins the second stage, which is to last so many arrivals.
func (in *standIn) refine(r *Replication, arrivals uint64) {
	const horizonsPerStage, otherHorizons = 6, 24
	s, source := in.source, &r.kernel.sources[in.source.flow.number]
	horizon := control.Round(float64(arrivals)/r.kernel.rate, 8) / horizonsPerStage
	if r.other() {
		horizon *= float64(horizonsPerStage) / otherHorizons
	}
	if s.gaps == in.real || !s.independent || !(horizon > 0 && horizon < feed.Longest) {
		return
	}
	if source.beyond[horizon] == 0 {
		within, _ := dist.Expect(s.flow.Arrival, func(x float64) float64 { return min(x, horizon) }, horizon)
		source.beyond[horizon] = control.Round(max(s.flow.Arrival.Mean()-within, 1e-6*within), 16)
	}
	in.horizon, in.silence, in.spells = horizon, max(source.beyond[horizon], horizon), append(in.spells[:0], make([]spell, len(s.members))...)
	in.chance = source.beyond[horizon] / in.silence
	in.redrawIdle(r, func(member int32, _ float64) float64 {
		rest := in.residual(r, member)
		if rest <= horizon || s.justFired(r, member) {
			return in.shorten(r, member, rest)
		}
		in.spells[member].silence = in.drawSilence(r)
		return in.spells[member].silence
	})
}

func (in *standIn) drawSilence(r *Replication) float64 {
	return float64(in.gaps.Next() * (in.silence / r.kernel.sources[in.source.flow.number].standInMean))
}

// shorten returns the time that stands in for a true one in the second stage.
func (in *standIn) shorten(r *Replication, member int32, idle float64) float64 {
	sp := spell{beyond: max(idle-in.horizon, 0)}
	if r.startChoice() < in.chance {
		sp.silence = in.drawSilence(r)
	}
	in.spells[member] = sp
	return min(idle, in.horizon) + sp.silence
}

// end gives each idle source the rest of a true idle time.
func (in *standIn) end(r *Replication) {
	const mostTries = 1 << 24
	if in.source.gaps == in.real {
		return
	}
	in.redrawIdle(r, func(member int32, left float64) float64 {
		if in.horizon == 0 {
			return in.residual(r, member)
		}
		if sp := in.spells[member]; sp.silence == 0 || left > sp.silence {
			return left - sp.silence + sp.beyond
		}
		for range mostTries {
			if rest := in.residual(r, member); rest > in.horizon {
				return rest - in.horizon
			}
		}
		return left
	})
	in.source.gaps, in.horizon = in.real, 0
}

// WarmUp must follow each start, even with no arrivals to discard. Pass lets so many go by.
func (r *Replication) WarmUp(arrivals uint64, pass func(arrivals uint64) error) error {
	// Two starts are compared on the first stage, which is what the warm-up has to settle.
	if len(r.standIns) == 0 || r.kernel.start.Watch {
		return pass(arrivals)
	}
	second, third := arrivals/2, arrivals/8
	if err := pass(arrivals - second - third); err != nil {
		return err
	}
	for _, in := range r.standIns {
		in.refine(r, second)
	}
	if err := pass(second); err != nil {
		return err
	}
	for _, in := range r.standIns {
		in.end(r)
	}
	return pass(third)
}
