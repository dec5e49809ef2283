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
	Served  uint64
	Delayed uint64 `within:"Served"`
	// Overflowed counts arrivals that found Queue.OverflowLevel customers or more.
	Overflowed uint64
	// Wait and Service are sums of waits and of service times.
	Wait, Service float64
	// FullTime is the time with every place taken.
	FullTime float64
	// Elapsed is the sum of gaps. The general kernel keeps it in the total; the fast paths, for which the arrival rate is known, do not.
	Elapsed float64
	// Found is the sum of the numbers in the system that arrivals found, which shows a warm-up
	// even where nobody waits. RunLanes may leave it zero.
	Found float64
	// Area is the integral of the number present over time. It is kept where the order of service can hold a customer back
	// for longer than any run, as LIFO does in a queue that seldom empties: Wait lacks such customers, and Area does not.
	Area float64 `signed:"true"`

	// OccupancyArrivals counts arrivals, and OccupancyTime sums time, by stats.CountBin of the number in the system.
	// OccupancyTime[0] stays zero: idle time inherits the tail of the gaps, so it is derived from the rest.
	OccupancyArrivals []uint64  `by:"occupancy"`
	OccupancyTime     []float64 `by:"occupancy"`

	// Waits and Sojourns are those of the Served, with Measures.Delays.
	Waits, Sojourns stats.Histogram
	// SojournsFrom holds, for each of Measures.Origins, how far the sojourns that reach it and no later one lie above it.
	// Sojourns then holds only those below the first.
	SojournsFrom []stats.Histogram `by:"origin"`
	// WaitsAbove and SojournsAbove count those above each of Measures.TailTimes.
	WaitsAbove, SojournsAbove []uint64 `by:"tail time"`

	// Interdeparture, Interloss, Idle and Busy are kept with Measures.Processes.
	Interdeparture, Interloss, Idle, Busy stats.Moments

	// State, with Job.Watch, is the numbers that the kernel's parts held as the batch began. Lanes leave it empty.
	State []float64 `by:"state" signed:"true"`
	// Controls, with Job.Controls, are sums of mean zero that move with the others.
	Controls []float64 `by:"control" signed:"true"`
	// Weighted, WeightedLosses, Effort and Abandoned come from package rare, which explains them.
	WeightedLosses    stats.Moments
	Effort, Abandoned uint64
	Weighted          []float64 `by:"weight" signed:"true"`

	// Parts, in the total of a network, has a tally for each flow and then for each node.
	//
	// A node's reads like a single queue's, with every visit an arrival. A
	// wait includes the time that a shaper or back-pressure held the customer.
	//
	// A flow's, like the total, goes from end to end. Arrivals come from the source (in a closed flow they start a
	// cycle), Lost were dropped at any node, and Served were delivered. Wait sums their waits at every node and at the
	// source, and Service their service times and link delays, so that the two add up to the sojourns. Found, the
	// occupancies and the idle and busy periods go by the flow's own number in the network, or for the total by everybody's.
	//
	// FullTime and Overflowed are kept for nodes. In a queue with classes they are kept throughout: a class's
	// FullTime is the time with its own places or the shared ones all taken, and its Overflowed goes by the number of all classes.
	// Unless occupancy or processes are measured, a flow's Found leaves out those on links that nothing feeds back over.
	// Measures are kept for the total and for the first model.MaxMeasuredParts parts.
	Parts []Tally
	// Work is the server time that the Served took, from which utilization follows. It is Service without link delays,
	// and with a service that several servers carried counted for each. The fast paths leave it zero, as it equals Service there.
	Work float64
	// LostTime, for a flow or the total, is the time that the Lost had spent in the network. Little's law needs it besides the sojourns.
	LostTime float64
	// Jitter, for a flow, sums over the Served the absolute difference between a sojourn and the one delivered before it.
	// The total's is the sum of the flows'.
	Jitter float64
}
