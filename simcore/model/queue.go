// Package model describes queues and names what can be measured of them. The kernels and the
// exact solvers share these descriptions and nothing else, so each is a check on the other.
package model

import (
	"math"

	"github.com/tailsim/tailsim/simcore/dist"
)

// Unlimited as Servers or Capacity means that there is no limit.
const Unlimited = math.MaxInt32

// Queue is a G/G/n/K queue. Service, Servers, Capacity and one of Arrival and Markovian are required.
// When a departure and an arrival fall on the same instant, the departure goes first.
type Queue struct {
	// Arrival is the law of the independent gaps between arrival instants.
	Arrival dist.Distribution
	// Markovian gives correlated gaps in place of Arrival.
	Markovian *MarkovianArrivals
	// BatchSizes[k] is the chance that k customers come at an arrival instant. Nil means one.
	// Only the part of a batch that does not fit is lost.
	BatchSizes []float64
	// Service is the law of the service times.
	Service dist.Distribution
	// Servers is the number of servers, or Unlimited.
	Servers int
	// Capacity is the number of places, waiting plus in service, or Unlimited.
	Capacity int
	// Discipline is the order of service.
	Discipline Discipline
	// SharingLimit is the most customers that ProcessorSharing serves together; the rest wait in order. Zero means no limit.
	SharingLimit int
	// Population, if not zero, is the number of sources. Each is idle for a time drawn from Arrival, and
	// again once its customer has left or been lost.
	Population int
	// BlockSource makes a full queue pause the source, whose gap starts afresh when room appears.
	BlockSource bool
	// WorkloadBands replace Arrival and Service at high workloads, in rising order of Above.
	WorkloadBands []WorkloadBand
	// OverflowLevel, if not zero, is the number in the system that defines OverflowProbability.
	OverflowLevel int
}

// Discipline is an order of service.
type Discipline int

// The disciplines. Under the last two, a customer's wait is its sojourn less its service time.
const (
	FIFO Discipline = iota
	LIFO
	RandomOrder
	// ProcessorSharing serves each of m customers at rate min(1, Servers/m).
	ProcessorSharing
	// PreemptiveLIFO serves the newest customers; an interrupted service resumes where it stopped.
	PreemptiveLIFO
)

// MarkovianArrivals is a Markovian arrival process. Silent (D0) holds the rates of phase changes
// without an arrival and Arriving (D1) those with one; each row of their sum adds up to zero.
type MarkovianArrivals struct {
	Silent, Arriving [][]float64
}

// WorkloadBand holds while the workload just after an arrival exceeds Above and no later band's level. That
// workload decides the law of the next gap and of the next customer's service time, as in section 6 of
// Harris, Brill and Fischer, "Internet-type queues with power-tailed interarrival times and computational
// methods for their analysis".
type WorkloadBand struct {
	Above            float64
	Arrival, Service dist.Distribution
}

// Bounded reports whether the room is finite.
func (q Queue) Bounded() bool { return q.Capacity != Unlimited }

// CanLose reports whether an arrival can be turned away.
func (q Queue) CanLose() bool {
	return q.Bounded() && !q.BlockSource && (q.Population == 0 || q.Population > q.Capacity)
}

// CanWait reports whether there can be more customers than servers.
func (q Queue) CanWait() bool {
	return q.Capacity > q.Servers && (q.Population == 0 || q.Population > q.Servers)
}

// Renewal reports whether customers come one at a time after independent gaps of the law Arrival,
// whatever the queue does, and no trace is replayed.
func (q Queue) Renewal() bool { return q.Singly() && !q.Replays() }

// Singly is Renewal, but allows replayed traces.
func (q Queue) Singly() bool {
	return q.Markovian == nil && q.BatchSizes == nil && q.Population == 0 && !q.BlockSource && len(q.WorkloadBands) == 0
}
