// Package simcore simulates queues. RunEvents is the general event-driven kernel and the reference
// for RunLanes, which runs replications of simpler queues side by side in vector lanes. Both are
// pure functions of their Job, with the same bits on every CPU.
package simcore

import (
	"github.com/tailsim/tailsim/simcore/model"
	"github.com/tailsim/tailsim/simcore/tally"
)

// Job is a set of independent replications of one queue. Each starts empty, discards Warmup arrivals, and then
// measures Batches batches of BatchSize arrivals, discarding BatchGap arrivals between them.
type Job struct {
	Queue model.Queue
	// Seed and FirstReplication address the random streams; replications are numbered consecutively.
	Seed, FirstReplication uint64
	Replications           int
	Warmup                 uint64
	Batches                int
	BatchSize, BatchGap    uint64
	Measures               model.Measures
}

// Result is what a Job measured.
type Result struct {
	// Tallies has one entry per batch: all of the first replication's, then the next one's.
	Tallies []Tally
}

// Tally holds sums over one batch.
type Tally = tally.Tally
