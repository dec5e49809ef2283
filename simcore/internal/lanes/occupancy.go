package lanes

import (
	"math"

	"github.com/tailsim/tailsim/simcore/internal/vector"
)

// An arrival that finds the work of n - 1 + φ services, 0 < φ <= 1, finds n customers. Its own
// service lifts the work through (1 - φ) of level n and φ of level n + 1, and the work later
// falls back through the same stretch at unit rate. So the number of arrivals at each level and
// the sum of their φ give the time at each level too.
//
// One addition records both. The cell of level n sums 2^12 + n + φ in fixed point, and since
// the φ of spanRows arrivals add up to less than 2^12, a division takes the sum apart again.
const (
	levelBits    = 12
	fractionBits = 52 - levelBits
	levelOffset  = 1 << levelBits

	// MaxOccupancy is the largest capacity whose occupancy can be measured.
	MaxOccupancy = levelOffset - 1
)

// occupancyQueue is a constantQueue with a histogram for each lane.
type occupancyQueue struct {
	*constantQueue
	// cells holds a row for each level from 0 to the capacity.
	cells []uint64
}

func newOccupancyQueue(q *constantQueue, capacity int) occupancyQueue {
	return occupancyQueue{q, make([]uint64, (capacity+1)*Width)}
}

// levelShift turns the floor of a number of services into its ceiling, ties apart.
const levelShift = levelOffset + 1 - tieTolerance

func (q occupancyQueue) advance(set vector.InstructionSet, b block) {
	top := math.Nextafter(float64(levelOffset+len(q.cells)/Width), 0)
	advanceOccupancy(set, q.constantQueue, b.gaps, b.found, q.cells, 1/q.service, top)
	q.finish(set, b)
}

// advanceOccupancyGo also adds each work found to its cell. No level exceeds top.
func advanceOccupancyGo(q *constantQueue, gaps, found []float64, cells []uint64, rate, top float64) {
	advanceConstantGo(q, gaps, found)
	for i, work := range found {
		// The mantissa of a number from 2^12 to 2^13 is its level and fraction.
		word := math.Float64bits(lesser(float64(positive(work)*rate)+levelShift, top)) % (1 << 53)
		cells[word>>fractionBits%levelOffset*Width+uint64(i)%Width] += word
	}
}

func (q occupancyQueue) collect(set vector.InstructionSet, totals *[Width]Totals) {
	q.constantQueue.collect(set, totals)
	capacity := len(q.cells)/Width - 1
	for i, cell := range q.cells {
		if cell == 0 {
			continue
		}
		level, t := i/Width, &totals[i%Width]
		unit := uint64(levelOffset+level) << fractionBits
		count := cell / unit
		t.reach(min(level+1, capacity))
		t.Found[level] += count
		if level == capacity {
			continue
		}
		above := float64((float64(float64(cell%unit)/(1<<fractionBits)) + float64(float64(count)*tieTolerance)) * q.service)
		t.Time[level+1] += above
		if level > 0 {
			t.Time[level] += positive(float64(float64(count)*q.service) - above)
		}
	}
	clear(q.cells)
}

// reach makes room for a level.
func (t *Totals) reach(level int) {
	if missing := level + 1 - len(t.Found); missing > 0 {
		t.Found = append(t.Found, make([]uint64, missing)...)
		t.Time = append(t.Time, make([]float64, missing)...)
	}
}
