// Package simcore simulates queues. RunEvents is the general event-driven kernel and the reference
// for RunLanes, which runs replications of simpler queues side by side in vector lanes. Both are
// pure functions of their Job, with the same bits on every CPU.
package simcore

import (
	"fmt"
	"math"

	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
	"github.com/tailsim/tailsim/simcore/tally"
)

// Job is a set of independent replications of one queue or network. Each starts empty, discards Warmup arrivals, and then
// measures Batches batches of BatchSize arrivals, discarding BatchGap arrivals between them.
type Job struct {
	Queue model.Queue
	// Network, if not nil, stands in place of Queue. Arrivals are then those from the sources of all flows.
	Network *model.Network
	// Seed and FirstReplication address the random streams; replications are numbered consecutively.
	Seed, FirstReplication uint64
	Replications           int
	Warmup                 uint64
	Batches                int
	BatchSize, BatchGap    uint64
	Measures               model.Measures
}

// Limits on a job. They bound the memory of its result, and keep its counts from overflowing.
const (
	maxTallies   = 1 << 20
	maxArrivals  = 1 << 62
	maxTailTimes = 1000
)

// Validate returns a *dist.ParameterError for the first fault in the queue, the design or the measures.
func (j Job) Validate() error {
	if err := j.validateModel(); err != nil {
		return err
	}
	arrivals := float64(j.Warmup) + float64(float64(j.Batches)*(float64(j.BatchSize)+float64(j.BatchGap)))
	switch {
	case j.Replications < 1 || j.Replications > maxTallies:
		return jobError("replications", "%d is out of range; give from 1 to %d", j.Replications, maxTallies)
	case j.FirstReplication > math.MaxUint64-uint64(j.Replications-1):
		return jobError("first_replication", "%d leaves no numbers for %d replications; start lower", j.FirstReplication, j.Replications)
	case j.Batches < 1 || j.Batches > maxTallies/j.Replications:
		return jobError("batches", "%d is out of range; give at least 1, and at most %d over all replications", j.Batches, maxTallies)
	case j.Network != nil && j.Replications*j.Batches > maxTallies/j.Network.Parts():
		return jobError("batches", "%d batches in all, each of %d flows and nodes, are over the limit of %d tallies; give fewer", j.Replications*j.Batches, j.Network.Parts(), maxTallies)
	case j.BatchSize < 1:
		return jobError("batch_size", "a batch needs arrivals; give at least 1")
	case arrivals > maxArrivals:
		return jobError("batch_size", "%.3g arrivals in a replication are over the limit of 2^62; shorten the batches, their gaps or the warm-up", arrivals)
	case len(j.Measures.TailTimes) > maxTailTimes:
		return jobError("tail_times", "%d times are over the limit of %d; give fewer", len(j.Measures.TailTimes), maxTailTimes)
	}
	for i, t := range j.Measures.TailTimes {
		if !(t >= 0 && t <= math.MaxFloat64) {
			return jobError(fmt.Sprintf("tail_times[%d]", i), "%v is out of range; give a finite time of 0 or more", t)
		}
	}
	return nil
}

func (j Job) validateModel() error {
	if j.Network != nil {
		return j.Network.Validate()
	}
	return j.Queue.Validate()
}

func jobError(field, format string, args ...any) error {
	return &dist.ParameterError{Field: field, Problem: fmt.Sprintf(format, args...)}
}

// Result is what a Job measured.
type Result struct {
	// Tallies has one entry per batch: all of the first replication's, then the next one's.
	Tallies []Tally
}

// Tally holds sums over one batch.
type Tally = tally.Tally
