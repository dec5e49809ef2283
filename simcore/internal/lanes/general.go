package lanes

import (
	"math"

	"github.com/tailsim/tailsim/simcore/internal/vector"
)

const (
	// MaxServers is about where the twins, whose cost grows with the servers, stop being faster
	// than the event kernel.
	MaxServers = 20
	// MaxWaitingRoom bounds the memory of a finite room, at 16 MiB.
	MaxWaitingRoom = 1 << 16

	// ClockResolution is a bound, in mean service times, on the rounding of the clock by which a
	// finite room is emptied. It holds if the services have a mean.
	ClockResolution = 0x1p-32
)

// General describes a FIFO G/G/n/K queue. Service times must be finite.
type General struct {
	Servers int
	// Capacity is K, or 0 for no limit.
	Capacity int
	// Occupancy asks for Totals.Found and Totals.Time, whose memory grows with the longest line.
	Occupancy bool
}

// generalQueue is one with a capacity. It keeps the work left at each server in rising order, so that the first is the
// wait of the next customer (Kiefer and Wolfowitz, "On the theory of queues with many servers").
//
// Customers start service in order, so one of m waiting places is free once the m-th latest
// admitted customer has started. A ring holds the last m starting times. Their clock runs only
// while every server is busy, so no gap, however long, costs it precision.
type generalQueue struct {
	sums  sums
	clock row
	// oldest is the ring's entry at the index next.
	oldest row
	next   [Width]uint64

	// work has a row for each server, and ring one for each waiting place.
	work, ring []float64
	step       func(set vector.InstructionSet, q *generalQueue, work, ring, gaps, services, found []float64)
	// clockRows counts the arrivals since the clock was last set back to zero.
	clockRows int
}

// NewGeneral returns a group of G/G/n/K queues. A lost customer uses up a service time too.
func NewGeneral(g General, gaps, services Source) *Group {
	var k kernel = &unboundedQueue{ends: make([]float64, g.Servers*Width)}
	if g.Capacity != 0 {
		k = newGeneralQueue(g)
	}
	if g.Occupancy {
		k = newCensusQueue(k, g)
	}
	return newGroup(k, gaps, services)
}

func newGeneralQueue(g General) *generalQueue {
	q := &generalQueue{work: make([]float64, g.Servers*Width), step: advanceNoRoom}
	if g.Capacity > g.Servers {
		q.step, q.ring = advanceRoom, make([]float64, (g.Capacity-g.Servers)*Width)
		for lane := range q.next {
			q.next[lane] = uint64(lane)
		}
	}
	return q
}

func (q *generalQueue) advance(set vector.InstructionSet, b block) {
	q.step(set, q, q.work, q.ring, b.gaps, b.services, b.found)
	q.clockRows += len(b.gaps) / Width
	// A reset costs one subtraction for each place, so a large room has fewer of them.
	if q.clockRows >= max(spanRows, 4*len(q.ring)/Width) && q.clockRows%BlockRows == 0 {
		q.resetClock()
	}
}

func (q *generalQueue) resetClock() {
	for i := range q.ring {
		q.ring[i] -= q.clock[i%Width]
	}
	for lane, now := range q.clock {
		q.oldest[lane] -= now
	}
	q.clock, q.clockRows = row{}, 0
}

func (q *generalQueue) collect(_ vector.InstructionSet, totals *[Width]Totals) { q.sums.moveTo(totals) }

// assign gives the first server the work first, lets the others work through a gap, and restores the order. A server that
// has been idle for a time has that much less than none, which spares each step a comparison with zero.
func assign(work []float64, lane int, gap, first float64) {
	// What is carried has no minus sign, so it compares with any number as their bits do.
	carried, i := int64(math.Float64bits(first)), lane
	for ; i+Width < len(work); i += Width {
		other := int64(math.Float64bits(work[i+Width] - gap))
		work[i] = math.Float64frombits(uint64(min(other, carried)))
		carried = max(other, carried)
	}
	work[i] = math.Float64frombits(uint64(carried))
}

func advanceNoRoomGo(q *generalQueue, work, _, gaps, services, found []float64) {
	for i, gap := range gaps {
		lane := i % Width
		if found[i] = positive(work[lane] - gap); found[i] > 0 {
			assign(work, lane, gap, found[i])
			services[i] = lost
			continue
		}
		q.sums.admit(lane, 0)
		q.sums.service[lane] += services[i]
		assign(work, lane, gap, positive(services[i]))
		q.sums.fullTime[lane] += positive(work[lane])
	}
}

func advanceRoomGo(q *generalQueue, work, ring, gaps, services, found []float64) {
	for i, gap := range gaps {
		lane := i % Width
		wait := positive(work[lane] - gap)
		now := q.clock[lane] + lesser(math.Abs(gap), positive(work[lane]))
		q.clock[lane], found[i] = now, wait
		// An idle server overrules the ring, whatever the rounding.
		if q.oldest[lane] > now && wait > 0 {
			assign(work, lane, gap, wait)
			services[i] = lost
			continue
		}
		q.sums.admit(lane, wait)
		q.sums.service[lane] += services[i]
		assign(work, lane, gap, wait+services[i])
		at := q.next[lane]
		ring[at] = now + wait
		at += Width
		at -= mask(at >= uint64(len(ring))) & uint64(len(ring))
		q.next[lane], q.oldest[lane] = at, ring[at]
		q.sums.fullTime[lane] += positive(ring[at] - now)
	}
}
