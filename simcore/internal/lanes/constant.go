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
	// offered counts the arrivals since the sums were collected.
	offered uint64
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

func (q *constantQueue) advance(set vector.InstructionSet, b block) {
	advanceConstant(set, q, b.gaps, b.found)
	q.finish(set, b)
}

func (q *constantQueue) finish(set vector.InstructionSet, b block) {
	q.offered += uint64(len(b.gaps) / Width)
	if !math.IsInf(q.overflowAbove, 1) {
		countAbove(set, &q.sums.overflowed, b.found, q.overflowAbove)
	}
	if b.services != nil {
		q.fates(b)
	}
}

func (q *constantQueue) collect(_ vector.InstructionSet, totals *[Width]Totals) {
	for lane, admitted := range q.sums.admitted {
		q.sums.service[lane] = float64(admitted) * q.service
		q.sums.delayed[lane] -= q.offered - admitted
	}
	q.offered = 0
	q.sums.moveTo(totals)
}

// advanceConstantGo is Lindley's recursion with a limit on the work. The work found is negative after an idle period.
// Those who are lost are among the delayed, until the sums are collected.
func advanceConstantGo(q *constantQueue, gaps, founds []float64) {
	s := &q.sums
	for lane := range Width {
		work, admitted, delayed, waits := q.work[lane], s.admitted[lane], s.delayed[lane], s.wait[lane]
		for i := lane; i < len(gaps); i += Width {
			work -= gaps[i]
			founds[i] = work
			busy := mask(work > q.tolerance)
			if delayed -= busy; work > q.admitUpTo {
				continue
			}
			// Cutting a tie back to the room keeps its rounding from building up.
			wait := lesser(keep(busy, work), q.room)
			if work, admitted, waits = wait+q.service, admitted+1, waits+wait; work > q.room {
				s.fullTime[lane] += work - q.room
			}
		}
		q.work[lane], s.admitted[lane], s.delayed[lane], s.wait[lane] = work, admitted, delayed, waits
	}
}

// fates turns the work found into waits and service times, as the general kernels leave them.
func (q *constantQueue) fates(b block) {
	for i, work := range b.found {
		b.found[i], b.services[i] = lesser(keep(mask(work > q.tolerance), work), q.room), q.service
		if work > q.admitUpTo {
			b.services[i] = lost
		}
	}
}

func countAboveGo(counts *[Width]uint64, found []float64, limit float64) {
	for i, work := range found {
		counts[i%Width] += mask(work > limit) & 1
	}
}
