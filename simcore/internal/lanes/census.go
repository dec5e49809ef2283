package lanes

import (
	"math"

	"github.com/tailsim/tailsim/simcore/internal/vector"
)

// censusQueue is a G/G/n/K queue that also measures its occupancy, and changes nothing else.
//
// Workloads do not tell how many customers there are; that takes the arrivals and departures in
// order of time. Each admitted customer replaces the earliest of the servers' finishing times with
// a later one, so the times replaced are the departures, already sorted. The vector units stamp
// both kinds of event, and each lane's two lists are then merged.
type censusQueue struct {
	kernel
	capacity int
	// now is the time of the latest arrival, on a clock that stops while the system is empty.
	now row
	// ends has a row for each server: the times at which they finish, in rising order.
	ends  []float64
	lines [Width]line
	// arrivals and departures are the stamps of one block.
	arrivals, departures []float64
	// offered counts the arrivals since the lines were last merged.
	offered int
}

func newCensusQueue(k kernel, g General) *censusQueue {
	c := &censusQueue{kernel: k, capacity: g.Capacity, ends: make([]float64, g.Servers*Width)}
	const usualLength = spanRows + 4*BlockRows
	for lane := range c.lines {
		// The times at which the servers start out free are nobody's departures.
		c.lines[lane] = line{arrivals: make([]float64, 0, usualLength), departures: make([]float64, 0, usualLength), departed: g.Servers}
	}
	return c
}

func (c *censusQueue) advance(set vector.InstructionSet, b block) {
	c.kernel.advance(set, b)
	c.arrivals, c.departures = append(c.arrivals[:0], b.gaps...), append(c.departures[:0], b.services...)
	stamp(set, &c.now, c.ends, c.arrivals, c.departures)
	for lane := range c.lines {
		c.lines[lane].admit(c.arrivals[lane:], c.departures[lane:])
	}
	c.offered += len(b.gaps) / Width
}

// stampGo replaces each gap with the time of its arrival, and each service time, unless it is
// lost, with the finishing time that its customer replaces.
func stampGo(clock *row, ends, gaps, services []float64) {
	latest := (*row)(ends[len(ends)-Width:])
	for i, gap := range gaps {
		lane := i % Width
		now := lesser(clock[lane]+gap, latest[lane])
		clock[lane], gaps[i] = now, now
		if services[i] < 0 {
			continue
		}
		free := ends[lane]
		// However short a service, its customer leaves after it came.
		carried := max(math.Float64bits(max(now, free)+services[i]), math.Float64bits(now)+1)
		services[i] = free
		at := lane
		for ; at+Width < len(ends); at += Width {
			other := math.Float64bits(ends[at+Width])
			ends[at] = math.Float64frombits(min(other, carried))
			carried = max(other, carried)
		}
		ends[at] = math.Float64frombits(carried)
	}
}

func (c *censusQueue) collect(set vector.InstructionSet, totals *[Width]Totals) {
	c.kernel.collect(set, totals)
	for first := 0; first < Width; first += mergeWidth {
		var merges [mergeWidth]merge
		for i := range merges {
			merges[i] = c.open(first + i)
		}
		runMerges(set, &merges, totals[first:])
		for i := range merges {
			c.finish(first+i, &merges[i], &totals[first+i])
		}
	}
	c.offered = 0
}

// open starts a lane's merge. Those who hold the servers now may have left before its last arrival.
func (c *censusQueue) open(lane int) merge {
	l := &c.lines[lane]
	departures := l.departures
	for i := lane; i < len(c.ends); i += Width {
		departures = append(departures, c.ends[i])
	}
	departures = append(departures, math.Inf(1))
	l.departures = departures[:len(l.departures)]
	return merge{arrivals: l.arrivals, departures: departures[l.departed:], initial: l.present, last: l.last}
}

// finish counts a lane's lost customers, and keeps what its next merge needs.
func (c *censusQueue) finish(lane int, m *merge, totals *Totals) {
	l := &c.lines[lane]
	if turnedAway := c.offered - len(l.arrivals); turnedAway > 0 {
		totals.reach(c.capacity)
		totals.Found[c.capacity] += uint64(turnedAway)
	}
	totals.trim(c.capacity)
	l.arrivals, l.departed, l.present, l.last = l.arrivals[:0], l.departed+m.departed, m.present(), m.last
	// Setting the clock back costs a step for each customer present, so a long line does it seldom.
	if l.departed >= l.present {
		origin := c.now[lane]
		l.setBack(origin)
		for i := lane; i < len(c.ends); i += Width {
			c.ends[i] = positive(c.ends[i] - origin)
		}
		c.now[lane] = 0
	}
}

// trim drops unused levels from the top, and counts at the capacity, if there is one, what rounding has put above it.
func (t *Totals) trim(capacity int) {
	for level := len(t.Found) - 1; level > 0; level-- {
		if capacity > 0 && level > capacity {
			t.Found[capacity] += t.Found[level]
			t.Time[capacity] += t.Time[level]
		} else if t.Found[level] > 0 || t.Time[level] > 0 {
			return
		}
		t.Found, t.Time = t.Found[:level], t.Time[:level]
	}
}
