package model

import (
	"math"

	"github.com/tailsim/tailsim/internal/feature"
	"github.com/tailsim/tailsim/simcore/dist"
)

// Unlimited as Servers or Capacity means that there is no limit.
const Unlimited = math.MaxInt32

// Queue is a G/G/n/K queue. Service, Servers, Capacity and one of Arrival and Markovian are required.
// When a departure and an arrival fall on the same instant, the departure goes first.
//
// It is shorthand for a Network of one node and one flow, which can say more.
type Queue struct {
	// Arrival is the law of the independent gaps between arrival instants.
	Arrival dist.Distribution `feature:"-"`
	// Markovian gives correlated gaps in place of Arrival.
	Markovian *MarkovianArrivals `feature:"Markovian arrivals"`
	// BatchSizes[k] is the chance that k customers come at an arrival instant. Nil means one.
	// Only the part of a batch that does not fit is lost.
	BatchSizes []float64 `feature:"batch"`
	// Service is the law of the service times.
	Service dist.Distribution `feature:"-"`
	// Servers is the number of servers, or Unlimited.
	Servers int `feature:"-"`
	// Capacity is the number of places, waiting plus in service, or Unlimited.
	Capacity int `feature:"-"`
	// Discipline is the order of service.
	Discipline Discipline `feature:"="`
	// SharingLimit is the most customers that ProcessorSharing serves together; the rest wait in order. Zero means no limit.
	SharingLimit int `feature:"sharing_limit"`
	// Population, if not zero, is the number of sources. Each is idle for a time drawn from Arrival, and
	// again once its customers have left or been lost. With Markovian gaps each has a phase of its own.
	Population int `feature:"population"`
	// BlockSource makes a full queue pause the source, whose gap starts afresh when room appears.
	// The part of a batch that does not fit stays at the source until then.
	BlockSource bool `feature:"block_source"`
	// WorkloadBands replace Arrival and Service at high workloads, in rising order of Above.
	WorkloadBands []WorkloadBand `feature:"workload_bands"`
	// OverflowLevel, if not zero, is the number in the system that defines OverflowProbability.
	OverflowLevel int `feature:"overflow_level"`
}

// MarkovianArrivals is a Markovian arrival process. Silent (D0) holds the rates of phase changes
// without an arrival and Arriving (D1) those with one; each row of their sum adds up to zero.
type MarkovianArrivals struct {
	Silent, Arriving [][]float64 `feature:"-"`
}

// WorkloadBand holds while the workload just after an arrival exceeds Above and no later band's level. That
// workload decides the law of the next gap and of the next customer's service time, as in section 6 of
// Harris, Brill and Fischer, "Internet-type queues with power-tailed interarrival times and computational
// methods for their analysis". The workload is the service time that all present still need.
// Beside Markovian gaps, a nil Arrival leaves those in force.
type WorkloadBand struct {
	Above            float64           `feature:"-"`
	Arrival, Service dist.Distribution `feature:"-"`
}

// Bounded reports whether the room is finite.
func (q Queue) Bounded() bool { return q.Capacity != Unlimited }

// CanLose reports whether an arrival can be turned away.
func (q Queue) CanLose() bool {
	return q.Bounded() && !q.BlockSource && q.mostPresent() > q.Capacity
}

// CanWait reports whether there can be more customers than servers.
func (q Queue) CanWait() bool {
	return q.Capacity > q.Servers && q.mostPresent() > q.Servers
}

// Renewal reports whether customers come one at a time after independent gaps of the law Arrival,
// whatever the queue does, and no trace is replayed.
func (q Queue) Renewal() bool { return q.Singly() && !q.Replays() }

// Singly is Renewal, but allows replayed traces.
func (q Queue) Singly() bool {
	return q.Markovian == nil && q.BatchSizes == nil && q.Population == 0 && !q.BlockSource && len(q.WorkloadBands) == 0
}

// mostPresent is the most customers that the source can have out at once, or Unlimited.
func (q Queue) mostPresent() int {
	if q.Population == 0 {
		return Unlimited
	}
	largest := max(len(q.BatchSizes)-1, 1)
	for largest > 1 && q.BatchSizes[largest] == 0 {
		largest--
	}
	return int(min(int64(q.Population)*int64(largest), Unlimited))
}

// Network returns the queue as a network of one node and one flow, neither with a name.
func (q Queue) Network() *Network {
	return &Network{
		Single: true,
		Nodes: []Node{{
			Service: q.Service, Servers: q.Servers, Capacity: q.Capacity,
			Discipline: q.Discipline, SharingLimit: q.SharingLimit, OverflowLevel: q.OverflowLevel,
		}},
		Flows: []Flow{{
			Arrival: q.Arrival, Markovian: q.Markovian, BatchSizes: q.BatchSizes,
			Population: q.Population, BlockSource: q.BlockSource, WorkloadBands: q.WorkloadBands,
		}},
	}
}

// Queue is the inverse of Queue.Network. It reports false for a network that has more to it than a Queue can state.
func (n *Network) Queue() (Queue, bool) {
	if !n.Classless() || feature.OfQueue.Supports(feature.Of(n)) != nil {
		return Queue{}, false
	}
	at, q := n.Nodes[0], n.Flows[0].Source()
	q.Service, q.Servers, q.Capacity = n.Treatment(0, 0).Service, at.Servers, at.Capacity
	q.Discipline, q.SharingLimit, q.OverflowLevel = at.Discipline, at.SharingLimit, at.OverflowLevel
	return q, true
}
