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
	// Elapsed is the sum of gaps. It is kept only with workload bands, where the arrival rate is unknown,
	// and in the total of a network.
	Elapsed float64
	// Found is the sum of the numbers in the system that arrivals found, which shows a warm-up
	// even where nobody waits. RunLanes may leave it zero.
	Found float64
	// Area is the integral of the number present over time. It is kept where the order of service can bury a customer
	// for longer than any run, as LIFO does in a queue that seldom empties: Wait lacks such customers, and Area does not.
	Area float64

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

	// Parts, in the total of a network, has a tally for each flow and then for each node.
	//
	// A node's reads like a single queue's, with every visit an arrival. Served counts departures, and a
	// wait includes the time that a shaper or back-pressure held the customer.
	//
	// A flow's, like the total, goes from end to end. Arrivals come from the source (in a closed flow they start a
	// cycle), Lost were dropped at any node, and Served were delivered. Wait sums their waits at every node and at the
	// source, and Service their service times and link delays, so that the two add up to the sojourns. Found, the
	// occupancies and the idle and busy periods go by the flow's own number in the network, or for the total by everybody's.
	//
	// FullTime and Overflowed are kept for nodes. In a queue with classes they are kept throughout: a class's
	// FullTime is the time with its own places or the shared ones all taken, and its Overflowed goes by the number of all classes.
	// Measures are kept for the total and for the first model.MaxMeasuredParts parts.
	Parts []Tally
	// Work, in a network, is the server time that the Served took, from which utilization follows. It is Service without
	// link delays, and with a service that several servers carried counted for each.
	Work float64
	// LostTime, for a flow or the total, is the time that the Lost had spent in the network. Little's law needs it besides the sojourns.
	LostTime float64
	// Jitter, for a flow, sums over the Served the absolute difference between a sojourn and the one delivered before it.
	// The total's is the sum of the flows'.
	Jitter float64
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
	t.Area += other.Area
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
	t.Work += other.Work
	t.LostTime += other.LostTime
	t.Jitter += other.Jitter
	if missing := len(other.Parts) - len(t.Parts); missing > 0 {
		t.Parts = append(t.Parts, make([]Tally, missing)...)
	}
	for i := range other.Parts {
		t.Parts[i].Merge(&other.Parts[i])
	}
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
