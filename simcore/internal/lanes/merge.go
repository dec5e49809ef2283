package lanes

import (
	"math"
	"slices"

	"github.com/tailsim/tailsim/simcore/internal/vector"
)

// line holds the times of one lane's events, each kind in rising order.
type line struct {
	// arrivals are those admitted since the last merge.
	arrivals, departures []float64
	// departed counts the departures already merged. It may run on into the servers' finishing times.
	departed int
	// present is the number in the system since the last event merged, whose time is last.
	present int
	last    float64
}

// admit appends every Width-th pair of stamps, but for those of lost customers.
func (l *line) admit(arrivals, departures []float64) {
	l.arrivals, l.departures = slices.Grow(l.arrivals, BlockRows), slices.Grow(l.departures, BlockRows)
	admitted := compact((*[BlockRows]float64)(l.arrivals[len(l.arrivals):cap(l.arrivals)]),
		(*[BlockRows]float64)(l.departures[len(l.departures):cap(l.departures)]), arrivals, departures)
	l.arrivals, l.departures = l.arrivals[:len(l.arrivals)+admitted], l.departures[:len(l.departures)+admitted]
}

func compact(toArrivals, toDepartures *[BlockRows]float64, arrivals, departures []float64) int {
	var n uint64
	departures = departures[:len(arrivals)]
	for i := uint(0); i < uint(len(arrivals)); i += Width {
		departure := math.Float64bits(departures[i])
		toArrivals[n%BlockRows], toDepartures[n%BlockRows] = arrivals[i], math.Float64frombits(departure)
		n += 1 - departure>>63
	}
	return int(n)
}

// setBack drops the departures that have been merged, and counts time from origin.
func (l *line) setBack(origin float64) {
	dropped := min(l.departed, len(l.departures))
	l.departures, l.departed = slices.Delete(l.departures, 0, dropped), l.departed-dropped
	for i, t := range l.departures {
		l.departures[i] = positive(t - origin)
	}
	l.last -= origin
}

// merge adds a line's events to its totals in order of time, up to its last arrival.
type merge struct {
	// departures ends with +Inf.
	arrivals, departures []float64
	// The number in the system is initial + arrived - departed.
	initial, arrived, departed int
	last                       float64
	// found and time are the tables of the totals.
	found []uint64
	time  []float64
}

const (
	// mergeWidth lanes take their steps by turns, because each step must wait for the one before it in its lane.
	mergeWidth = 4
	// mergeSteps is the most steps between checks, and so the spare length of the tables.
	mergeSteps = 128
)

func (m *merge) present() int { return m.initial + m.arrived - m.departed }

func (m *merge) arrivalsLeft() int { return len(m.arrivals) - m.arrived }

// prepare makes room in the totals for some more steps.
func (m *merge) prepare(totals *Totals, steps int) {
	totals.reach(m.present() + steps)
	m.found, m.time = totals.Found, totals.Time
}

// step takes the next event. A departure wins a tie.
func (m *merge) step() {
	arrival, departure := math.Float64bits(m.arrivals[m.arrived]), math.Float64bits(m.departures[m.departed])
	now, isArrival, level := math.Float64frombits(min(arrival, departure)), (arrival-departure)>>63, m.present()
	m.time[level] += now - m.last
	m.found[level] += isArrival
	m.arrived, m.departed, m.last = m.arrived+int(isArrival), m.departed+1-int(isArrival), now
}

// stepTogetherGo needs as many arrivals left in each merge as steps, and tables prepared for them.
func stepTogetherGo(merges *[mergeWidth]merge, steps int) {
	for range steps {
		for i := range merges {
			merges[i].step()
		}
	}
}

// runMerges takes each merge to its end.
func runMerges(set vector.InstructionSet, merges *[mergeWidth]merge, totals []Totals) {
	for {
		steps := mergeSteps
		for i := range merges {
			steps = min(steps, merges[i].arrivalsLeft())
		}
		if steps == 0 {
			break
		}
		for i := range merges {
			merges[i].prepare(&totals[i], steps)
		}
		stepTogether(set, merges, steps)
	}
	for i := range merges {
		for m := &merges[i]; m.arrivalsLeft() > 0; m.step() {
			m.prepare(&totals[i], 0)
		}
	}
}
