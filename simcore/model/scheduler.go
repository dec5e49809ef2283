package model

import (
	"fmt"

	"github.com/tailsim/tailsim/internal/feature"
)

// Scheduler is a rule for choosing among the flows at a node.
type Scheduler int

// The schedulers. Only PreemptivePriority and GeneralizedSharing interrupt or slow a service.
const (
	// ArrivalOrder keeps all flows in one line.
	ArrivalOrder Scheduler = iota
	// Priority serves the largest Priority first. Flows of equal priority share a line.
	Priority
	// PreemptivePriority also interrupts a service of lower priority, which later resumes where it stopped.
	PreemptivePriority
	// RoundRobin serves one customer of each flow in turn.
	RoundRobin
	// WeightedRoundRobin serves, in pass r = 0, 1, ..., one customer of each flow whose whole Weight is above r.
	WeightedRoundRobin
	// DeficitRoundRobin credits Weight times Node.Quantum in each round, and serves while the credit covers the service time.
	DeficitRoundRobin
	// WeightedFair serves first the customer who would finish first under GeneralizedSharing.
	WeightedFair
	// WeightedRandom draws one of the flows that wait, in proportion to Weight (WRQ).
	WeightedRandom
	// WeightedRandomBacklog draws in proportion to Weight times the number waiting (WRQ+).
	WeightedRandomBacklog
	// LongestQueue serves the flow with the most waiting, and breaks ties at random.
	LongestQueue
	// ShortestQueue serves the flow with the fewest waiting, of those with any, and breaks ties at random.
	ShortestQueue
	// Egalitarian divides the servers evenly among the flows present. A flow's servers jointly carry one customer.
	Egalitarian
	// GeneralizedSharing serves the first customer of every flow at once, at rates in proportion to Weight.
	GeneralizedSharing
	// CyclicPolling visits the flows in turn, as Node.Polling says.
	CyclicPolling
)

var schedulers = map[Scheduler]struct {
	name feature.Name
	// priorities and weights say which of the flows' settings it reads.
	priorities, weights bool
	interrupts          bool
	// needsFIFO allows no other discipline within a flow.
	needsFIFO, needsOneServer bool
}{
	ArrivalOrder:          {name: "arrival_order"},
	Priority:              {name: feature.Priority, priorities: true},
	PreemptivePriority:    {name: feature.PreemptivePriority, priorities: true, interrupts: true, needsFIFO: true},
	RoundRobin:            {name: feature.RoundRobin},
	WeightedRoundRobin:    {name: feature.WeightedRoundRobin, weights: true},
	DeficitRoundRobin:     {name: feature.DeficitRoundRobin, weights: true, needsFIFO: true},
	WeightedFair:          {name: feature.WeightedFair, weights: true, needsFIFO: true},
	WeightedRandom:        {name: feature.WeightedRandom, weights: true},
	WeightedRandomBacklog: {name: feature.WeightedRandomBacklog, weights: true},
	LongestQueue:          {name: feature.LongestQueue},
	ShortestQueue:         {name: feature.ShortestQueue},
	Egalitarian:           {name: feature.Egalitarian},
	GeneralizedSharing:    {name: feature.GeneralizedSharing, weights: true, interrupts: true, needsFIFO: true, needsOneServer: true},
	CyclicPolling:         {name: feature.Polling, needsFIFO: true, needsOneServer: true},
}

// String returns the scheduler's name in a study file.
func (s Scheduler) String() string {
	if known, ok := schedulers[s]; ok {
		return string(known.name)
	}
	return fmt.Sprintf("scheduler %d", int(s))
}
