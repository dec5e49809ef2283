package event

import (
	"cmp"

	"github.com/tailsim/tailsim/simcore/internal/meter"
	"github.com/tailsim/tailsim/simcore/internal/timers"
	"github.com/tailsim/tailsim/simcore/model"
)

// sharing is discriminatory or generalized processor sharing in virtual time: each sharer gains service at its weight
// times the rate of a virtual clock, so its end is a fixed reading of that clock, and only the earliest reading matters.
type sharing struct {
	node *node
	// byFlow lets only the first customer of each flow share, and gives each flow a line for the rest. Otherwise all wait in line 0.
	byFlow bool
	limit  int
	lines  *lines
	// ends holds readings of the virtual clock, and sharers the customer in each slot.
	ends    timers.Timers
	sharers []int32
	// counts holds the number of sharers of each flow.
	counts []int
	pace   struct {
		// virtual is the clock, and stretch the time that one unit of it takes.
		virtual, stretch float64
		// crowdings counts the spells in which the sharers were slowed. A customer's stamp is the count when it came, or -1 if it waited in line.
		crowdings float64
		// slot is that of the serviceEnd, or none.
		slot int
	}
	// since is the time at which the virtual clock was read.
	since float64
}

func newSharing(r *Replication, n *node) *sharing {
	s := &sharing{
		node: n, byFlow: n.Scheduler == model.GeneralizedSharing, limit: cmp.Or(n.SharingLimit, model.Unlimited),
		lines: newLines(r, len(n.visits)), ends: timers.New(), counts: make([]int, len(n.visits)),
	}
	s.pace.slot = none
	for i := 0; n.Servers != 1 && i < len(n.visits); i++ {
		n.visits[i].weight = 1
	}
	r.keepTimers(&s.ends)
	keepUnwatchedList(r, &s.sharers)
	keepUnwatchedList(r, &s.counts)
	keepUnwatched(r, &s.pace)
	r.keepTime(&s.since)
	useColumn(r, &r.stamps)
	r.rebases = append(r.rebases, func() {
		s.catchUp(r)
		s.ends.Shift(s.pace.virtual)
		s.pace.virtual = 0
	})
	return s
}

func (*sharing) open(*Replication) {}

// catchUp reads the virtual clock, over a time in which the sharers have stayed the same.
func (s *sharing) catchUp(r *Replication) {
	duration := r.now - s.since
	s.since = r.now
	if s.ends.Len() == 0 {
		s.pace.virtual = 0
		return
	}
	s.pace.virtual += duration / s.pace.stretch
	s.pace.crowdings += float64(meter.Count(s.ends.Len() > s.node.Servers) & meter.Count(duration > r.tie))
}

func (s *sharing) lineOf(v *visit) int {
	if s.byFlow {
		return v.line
	}
	return 0
}

func (s *sharing) admit(r *Replication, v *visit, id int32) {
	s.catchUp(r)
	r.stamps[id] = s.pace.crowdings
	if s.ends.Len() == s.limit || s.byFlow && s.counts[v.line] > 0 {
		s.lines.push(s.lineOf(v), id)
		return
	}
	s.begin(r, v, id)
	s.plan(r)
}

func (s *sharing) begin(r *Replication, v *visit, id int32) {
	s.counts[v.line]++
	s.sharers = timers.Put(s.sharers, s.ends.Add(after(s.pace.virtual, r.service(id)/v.weight)), id)
}

// plan sets the pace and the next end for the present sharers. It sums their weights afresh, so that no rounding builds up.
func (s *sharing) plan(r *Replication) {
	if s.node.Servers == 1 {
		s.pace.stretch = 0
		for line, count := range s.counts {
			s.pace.stretch += float64(float64(count) * s.node.visits[line].weight)
		}
	} else {
		s.pace.stretch = float64(max(s.ends.Len(), s.node.Servers)) / float64(s.node.Servers)
	}
	if end := s.nextEnd(r.now); s.pace.slot == none {
		s.pace.slot = r.endings.schedule(event{serviceEnd, s.node.number, none}, end)
	} else {
		r.endings.timers.Set(s.pace.slot, end)
	}
}

func (s *sharing) nextEnd(now float64) float64 {
	_, end := s.ends.Earliest()
	return after(now, float64((end-s.pace.virtual)*s.pace.stretch))
}

func (s *sharing) finish(r *Replication, _ int32) {
	s.catchUp(r)
	slot, end := s.ends.Earliest()
	s.ends.Remove(slot)
	s.pace.virtual, s.pace.slot = end, none
	id := s.sharers[slot]
	v := r.at(id)
	s.counts[v.line]--
	r.servedWithBreaks(v, id, r.stamps[id] != s.pace.crowdings)
	r.vacate(v, id)
	if line := s.lineOf(v); s.lines.lengths[line] > 0 {
		next := s.lines.take(line)
		if r.stamps[next] = s.pace.crowdings; r.now-r.customers[next].since > r.tie {
			r.stamps[next] = -1
		}
		s.begin(r, r.at(next), next)
	}
	if s.ends.Len() > 0 {
		s.plan(r)
	}
	r.forward(v, id)
}

func (s *sharing) withdraw(r *Replication, v *visit, id int32) {
	s.catchUp(r)
	s.lines.remove(s.lineOf(v), id)
}

func (s *sharing) redraw(r *Replication, _ int32, _ float64) float64 {
	s.catchUp(r)
	s.ends.Reset(func(slot int, end float64) float64 {
		weight := r.at(s.sharers[slot]).weight
		return s.pace.virtual + r.redrawn(s.sharers[slot], float64(max(end-s.pace.virtual, 0)*weight))/weight
	})
	return s.nextEnd(r.now)
}

func (s *sharing) census() int { return s.ends.Len() + s.lines.waiting() }
