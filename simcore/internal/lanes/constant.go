package lanes

import (
	"math"

	"github.com/tailsim/tailsim/simcore/internal/vector"
)

// tieTolerance is the share of a service time by which a departure may follow an arrival and
// still go first. It stops rounding from deciding ties between times such as 0.1 and 0.03. For
// gaps with a density it changes about one decision in 2^32.
const tieTolerance = 0x1p-32

// Constant describes a GI/D/1/K queue.
type Constant struct {
	Service float64
	// Capacity is K, or 0 for no limit.
	Capacity int
	// OverflowLevel, if not 0, is the number in the system from which arrivals count as overflowed.
	OverflowLevel int
	// Occupancy asks for Totals.Found and Totals.Time. It needs a capacity of 1 to MaxOccupancy.
	Occupancy bool
}

// constantQueue needs only the workload, because work w means ceil(w/service) customers.
type constantQueue struct {
	sums sums
	// work is the workload just after the latest arrival.
	work row

	service, tolerance float64
	// room is the most work that an admitted customer can find, and admitUpTo allows for a tie.
	room, admitUpTo float64
	overflowAbove   float64
}

// NewConstant returns a group of GI/D/1/K queues.
func NewConstant(c Constant, gaps Source) *Group {
	workOfFewerThan := func(customers int) float64 {
		if customers == 0 {
			return math.Inf(1)
		}
		return float64(float64(customers-1) * c.Service)
	}
	q := &constantQueue{service: c.Service, tolerance: float64(c.Service * tieTolerance), room: workOfFewerThan(c.Capacity)}
	q.admitUpTo = q.room + q.tolerance
	q.overflowAbove = workOfFewerThan(c.OverflowLevel) + q.tolerance
	if c.Occupancy {
		return newGroup(newOccupancyQueue(q, c.Capacity), gaps, nil)
	}
	return newGroup(q, gaps, nil)
}

func (q *constantQueue) advance(set vector.InstructionSet, gaps, _ []float64) {
	advanceConstant(set, q, gaps)
	q.countOverflows(set, gaps)
}

func (q *constantQueue) countOverflows(set vector.InstructionSet, found []float64) {
	if !math.IsInf(q.overflowAbove, 1) {
		countAbove(set, &q.sums.overflowed, found, q.overflowAbove)
	}
}

func (q *constantQueue) collect(_ vector.InstructionSet, totals *[Width]Totals) {
	for lane, admitted := range q.sums.admitted {
		q.sums.service[lane] = float64(admitted) * q.service
	}
	q.sums.moveTo(totals)
}

// advanceConstantGo is Lindley's recursion with a limit on the work. It replaces each gap with
// the work that the arrival found, which is negative after an idle period.
func advanceConstantGo(q *constantQueue, gaps []float64) {
	s := &q.sums
	for ; len(gaps) >= Width; gaps = gaps[Width:] {
		gap := (*row)(gaps)
		for lane := range Width {
			found := q.work[lane] - gap[lane]
			gap[lane] = found
			if found > q.admitUpTo {
				q.work[lane] = found
				continue
			}
			// Cutting a tie back to the room keeps its rounding from building up.
			wait := lesser(keep(mask(found > q.tolerance), found), q.room)
			work := wait + q.service
			q.work[lane] = work
			s.admit(lane, wait)
			if work > q.room {
				s.fullTime[lane] += work - q.room
			}
		}
	}
}

func countAboveGo(counts *[Width]uint64, found []float64, limit float64) {
	for i, work := range found {
		counts[i%Width] += mask(work > limit) & 1
	}
}
