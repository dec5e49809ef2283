package diagnose

import (
	"slices"

	"github.com/tailsim/tailsim/internal/metric"
	"github.com/tailsim/tailsim/simcore/tally"
)

// Pilot holds the batches of the same replications from two starts.
type Pilot struct {
	hazards *Hazards
	watched []watched
}

// watched is a sum or a number of the kernel's state.
type watched struct {
	// part is nil for the state, in which index is then its place.
	part  *metric.Part
	what  string
	index int
	// opposite is nil until that start has been run.
	usual, opposite series
}

var pilotSums = []struct {
	what string
	sum  metric.Sum
}{{"the number present", metric.Found}, {"the wait", metric.Waited}, {"the loss", metric.Lost}, {"the work done", metric.Service}}

// NewPilot takes each replication's batches in turn. Opposite may be nil.
func (h *Hazards) NewPilot(usual, opposite []tally.Tally) *Pilot {
	p := &Pilot{hazards: h}
	watch := func(w watched, part *metric.Part, sum metric.Sum) {
		if w.usual = newSeries(part.Column(usual, sum)); opposite != nil {
			w.opposite = newSeries(part.Column(opposite, sum))
		}
		p.watched = append(p.watched, w)
	}
	// The state comes first, since it names the cause of what the sums show.
	for i := range usual[0].State {
		watch(watched{index: i}, h.parts[0], metric.Entry(func(t *tally.Tally) []float64 { return t.State }, i))
	}
	for _, part := range h.parts {
		for _, s := range pilotSums {
			if part.Index <= len(usual[0].Parts) {
				watch(watched{part: part, what: s.what}, part, s.sum)
			}
		}
	}
	return p
}

func (p *Pilot) name(w *watched) string {
	switch names := p.hazards.stateNames; {
	case w.part == nil && w.index < len(names()):
		return names()[w.index]
	case w.part == nil:
		return "the state"
	case w.part.Name != "":
		return w.what + " of " + w.part.Name
	}
	return w.what
}

// view is what a watched number does from some batch on.
type view struct {
	usual, difference series
	// least is the smallest change that matters, and rounding the largest that is none at all.
	least, rounding float64
}

func (w *watched) from(batch int) view {
	v := view{usual: w.usual.window(batch, PilotBatches), rounding: 1e-9 * w.usual.largest()}
	deviation := v.usual.deviation()
	v.least = negligibleShift*deviation + v.rounding
	if w.opposite != nil {
		v.difference = w.opposite.window(batch, PilotBatches).minus(v.usual, 1e-3*deviation+1e-6*max(w.usual.largest(), w.opposite.largest()))
	}
	return v
}

func (v view) drifts() bool { return v.usual.drift(v.least) != 0 }

func (v view) moves() bool {
	return v.drifts() || v.difference != nil && (v.difference.wanders(v.least/20) || v.difference.drift(v.least) != 0)
}

func (v view) apart() bool {
	const firstBatches = 4
	return v.difference != nil && (v.difference.level(v.least) != 0 || v.difference.window(0, firstBatches).level(v.least) != 0)
}

// find names the first number that does something from a batch on, or none.
func (p *Pilot) find(batch int, does func(*watched, view) bool) string {
	for i := range p.watched {
		if w := &p.watched[i]; does(w, w.from(batch)) {
			return p.name(w)
		}
	}
	return ""
}

const lateHalf = PilotBatches / 2

// Drifting names a number that the usual start alone shows to be still on its way, or none.
func (p *Pilot) Drifting() string {
	return p.find(lateHalf, func(_ *watched, v view) bool { return v.drifts() })
}

// StateDrifts reports whether that is a number of the kernel's state, whose other extreme may be nearer to where it rests.
func (p *Pilot) StateDrifts() bool {
	return p.find(lateHalf, func(w *watched, v view) bool { return w.part == nil && v.drifts() }) != ""
}

// Forgotten returns the batches that a warm-up needs: a multiple of those after which nothing moves and the starts agree. They must
// agree on the sums; a number that rests at another level, and changes no sum, does not matter. It returns 0 if they never do.
func (p *Pilot) Forgotten() int {
	// So few replications lose sight of a difference at about one standard deviation, which is a third of its way to nothing.
	const margin = 3
	for batch := 2; batch <= lateHalf; batch *= 2 {
		if p.find(batch, func(w *watched, v view) bool { return v.moves() || w.part != nil && v.apart() }) == "" {
			return margin * batch
		}
	}
	return 0
}

// Coupled reports whether the starts have come to give the very same sums. If they only seem to agree, a small difference may remain.
func (p *Pilot) Coupled() bool {
	const lastBatches = 2
	return p.find(PilotBatches-lastBatches, func(w *watched, v view) bool {
		return w.part != nil && v.difference != nil && v.difference.largest() > 0
	}) == ""
}

// Beats reports whether some sum swings in step in all replications, which their spread then does not show.
func (p *Pilot) Beats() bool {
	return p.find(lateHalf, func(w *watched, v view) bool { return w.part != nil && v.usual.inStep(v.rounding) }) != ""
}

// Untested reports whether a number rests apart while some flow has come too seldom, in batches of this size, to show what that does to it.
func (p *Pilot) Untested(batchSize uint64) bool {
	return slices.Min(p.hazards.rates)/p.hazards.rate*float64(batchSize) < 1 &&
		p.find(lateHalf, func(w *watched, v view) bool { return w.part == nil && v.apart() }) != ""
}

// Unsettled names what keeps the start from being forgotten. It reports true if nothing moves any more, so that the starts have come to rest apart.
func (p *Pilot) Unsettled() (what string, atRest bool) {
	if what = p.find(lateHalf, func(_ *watched, v view) bool { return v.moves() }); what != "" {
		return what, false
	}
	return p.find(lateHalf, func(w *watched, v view) bool { return w.part != nil && v.apart() }), true
}

// Returning reports whether the usual start is at rest, and the opposite one on its way there and nowhere else. A vast bucket or room
// can take longer to come back from its other extreme than is worth waiting for.
func (p *Pilot) Returning() bool {
	const batch = lateHalf / 2
	returning := false
	for i := range p.watched {
		v := p.watched[i].from(batch)
		if v.difference == nil || v.drifts() || v.usual.wanders(v.rounding) {
			return false
		}
		towards := -v.difference.level(v.least) * v.difference.drift(v.least)
		if towards < 0 && p.watched[i].part == nil {
			return false
		}
		returning = returning || towards > 0
	}
	return returning
}

// Growing names a backlog that nothing limits and that grows at a steady pace in every replication, or none. It names none while
// some number falls, as a bucket does that will hold the traffic back once it is empty.
func (p *Pilot) Growing() string {
	if p.find(lateHalf, func(w *watched, v view) bool { return w.part == nil && v.usual.drift(v.least) < 0 }) != "" {
		return ""
	}
	return p.find(0, func(w *watched, v view) bool {
		if w.what != pilotSums[0].what || !p.hazards.unbounded[w.part.Index] {
			return false
		}
		early, late := v.usual.window(0, lateHalf).drift(v.least), v.usual.window(lateHalf, PilotBatches).drift(v.least)
		return late > 0.9*early && early > 0 && !slices.ContainsFunc(v.usual, func(row []float64) bool { return row[PilotBatches-1] < row[lateHalf]+late/2 })
	})
}

// Persistence is the largest share of a sum's variance that stays with a replication however long it is watched. Near 1
// the model never mixes, as with periodic sources, and only further replications bring anything new.
func (p *Pilot) Persistence() (most float64) {
	for _, w := range p.watched {
		if w.part != nil && w.part.Index == 0 {
			most = max(most, w.usual.window(lateHalf, PilotBatches).persistence())
		}
	}
	return most
}
