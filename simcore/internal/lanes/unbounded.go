package lanes

import (
	"math"

	"github.com/tailsim/tailsim/simcore/internal/vector"
)

// unboundedQueue keeps the times at which the servers come free, in rising order. Unlike their work, those need no change as a gap passes.
// The clock stops while the system is empty, so no gap, however long, costs it precision.
type unboundedQueue struct {
	sums  sums
	clock row
	// ends has a row for each server.
	ends []float64
	// offered and clockRows count the arrivals since the sums were collected, and since the clock was set back to zero.
	offered, clockRows int
}

func (q *unboundedQueue) advance(set vector.InstructionSet, b block) {
	advanceUnbounded(set, q, q.ends, b.gaps, b.services, b.found)
	q.offered += len(b.gaps) / Width
	if q.clockRows += len(b.gaps) / Width; q.clockRows == spanRows {
		for i, end := range q.ends {
			q.ends[i] = positive(end - q.clock[i%Width])
		}
		q.clock, q.clockRows = row{}, 0
	}
}

func (q *unboundedQueue) collect(_ vector.InstructionSet, totals *[Width]Totals) {
	for lane := range q.sums.admitted {
		q.sums.admitted[lane] = uint64(q.offered)
	}
	q.offered = 0
	q.sums.moveTo(totals)
}

// advanceUnboundedGo takes one lane at a time, whose times have no minus sign and so sort as their bits do.
func advanceUnboundedGo(q *unboundedQueue, stored, gaps, services, found []float64) {
	var held [MaxServers]uint64
	ends, s := held[:len(stored)/Width], &q.sums
	for lane := range Width {
		for i := range ends {
			ends[i] = math.Float64bits(stored[i*Width+lane])
		}
		now, delayed, waits, served := q.clock[lane], s.delayed[lane], s.wait[lane], s.service[lane]
		for i := lane; i < len(gaps); i += Width {
			clock := min(math.Float64bits(now+gaps[i]), ends[len(ends)-1])
			start := math.Float64frombits(max(clock, ends[0]))
			now = math.Float64frombits(clock)
			found[i] = start - now
			delayed, waits, served = delayed-mask(ends[0] > clock), waits+(start-now), served+services[i]
			end := math.Float64bits(start + services[i])
			lower := end
			for j, next := range ends[1:] {
				ends[j], lower = min(lower, next), max(end, next)
			}
			ends[len(ends)-1] = lower
		}
		q.clock[lane], s.delayed[lane], s.wait[lane], s.service[lane] = now, delayed, waits, served
		for i, end := range ends {
			stored[i*Width+lane] = math.Float64frombits(end)
		}
	}
}
