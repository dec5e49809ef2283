// Package tally holds what the kernels measure. Package simcore gives its one type as simcore.Tally.
package tally

import "github.com/tailsim/tailsim/stats"

// Tally holds sums over one batch. Every metric is a ratio of such sums, so tallies merge by addition.
//
// A kernel may credit a customer's wait, or a stretch of time, to a batch other than that of the arrival that
// caused it, as long as nothing is dropped or counted twice: in the steady state the expected sums are the same.
type Tally struct {
	// Arrivals counts customers offered, and Lost those turned away.
	Arrivals, Lost uint64
	// Served counts the customers in Wait and Service, and Delayed those of them whose wait was above zero.
	Served, Delayed uint64
	// Overflowed counts arrivals that found Queue.OverflowLevel customers or more.
	Overflowed uint64
	// Wait and Service are sums of waits and of service times.
	Wait, Service float64
	// FullTime is the time with every place taken.
	FullTime float64
	// Elapsed is the sum of gaps. It is kept only with workload bands, where the arrival rate is unknown.
	Elapsed float64
	// Found is the sum of the numbers in the system that arrivals found, which shows a warm-up
	// even where nobody waits. RunLanes may leave it zero.
	Found float64

	// OccupancyArrivals counts arrivals, and OccupancyTime sums time, by stats.CountBin of the number in the system.
	// OccupancyTime[0] stays zero: idle time inherits the tail of the gaps, so it is derived from the rest.
	OccupancyArrivals []uint64
	OccupancyTime     []float64

	// Waits and Sojourns are those of the Served, with Measures.Delays.
	Waits, Sojourns stats.Histogram
	// WaitsAbove and SojournsAbove count those above each of Measures.TailTimes.
	WaitsAbove, SojournsAbove []uint64

	// Interdeparture, Interloss, Idle and Busy are kept with Measures.Processes.
	Interdeparture, Interloss, Idle, Busy stats.Moments

	// WeightedLosses, Effort and Abandoned come from package rare, which explains them.
	WeightedLosses    stats.Moments
	Effort, Abandoned uint64
}

// Merge adds other to t.
func (t *Tally) Merge(other *Tally) {
	t.Arrivals += other.Arrivals
	t.Lost += other.Lost
	t.Served += other.Served
	t.Delayed += other.Delayed
	t.Overflowed += other.Overflowed
	t.Wait += other.Wait
	t.Service += other.Service
	t.FullTime += other.FullTime
	t.Elapsed += other.Elapsed
	t.Found += other.Found
	t.OccupancyArrivals = addEach(t.OccupancyArrivals, other.OccupancyArrivals)
	t.OccupancyTime = addEach(t.OccupancyTime, other.OccupancyTime)
	t.Waits.Merge(&other.Waits)
	t.Sojourns.Merge(&other.Sojourns)
	t.WaitsAbove = addEach(t.WaitsAbove, other.WaitsAbove)
	t.SojournsAbove = addEach(t.SojournsAbove, other.SojournsAbove)
	t.Interdeparture.Merge(other.Interdeparture)
	t.Interloss.Merge(other.Interloss)
	t.Idle.Merge(other.Idle)
	t.Busy.Merge(other.Busy)
	t.WeightedLosses.Merge(other.WeightedLosses)
	t.Effort += other.Effort
	t.Abandoned += other.Abandoned
}

func addEach[T uint64 | float64](sums, terms []T) []T {
	if missing := len(terms) - len(sums); missing > 0 {
		sums = append(sums, make([]T, missing)...)
	}
	for i, term := range terms {
		sums[i] += term
	}
	return sums
}
