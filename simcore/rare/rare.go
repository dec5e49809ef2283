// Package rare estimates chances too small for plain simulation, down to 1e-300, and means that very long services decide.
//
// Each method follows an ordinary run of the queue and, from states that it visits often, sends out weighted
// trials towards the event. Their weighted counts over the ordinary run's arrivals estimate its chance
// without bias, whatever the plan; a poor plan only makes the estimate noisy. Making a plan may give other last
// digits on another CPU, but running one gives the same bits everywhere.
package rare

import (
	"context"
	"fmt"

	"github.com/tailsim/tailsim/simcore"
	"github.com/tailsim/tailsim/simcore/tally"
)

// Plan is a Tilting, a BigJump, a Mixture of the two, a Crowd, a LongServices, Holdups or a Splitting.
type Plan interface {
	// LogScale is the natural logarithm of the unit in which losses are weighed. It keeps their
	// squares in range however small the loss probability is.
	LogScale() float64

	// prepare returns a function that starts a replication of a valid job, or why the plan cannot run its model.
	prepare(job simcore.Job, e Event) (starter, error)
}

type starter func(seed, replication uint64) replication

// replication is one ordinary run with its trials.
type replication interface {
	// skip passes arrivals without sending out trials.
	skip(m *meter, arrivals uint64)
	measure(m *meter, arrivals uint64, t *tally.Tally)
}

// Run fills, in each batch's tally, Arrivals (of the ordinary run), WeightedLosses (one observation for each trial
// that lost anybody, in units of exp(LogScale)) and Effort. A Splitting also counts its trials' steps in OccupancyArrivals.
//
// A job with classes or a network takes a Splitting from SplitNetwork. WeightedLosses are then those of the part Target.Part, and the customers
// offered to that part in the ordinary run, which they are to be divided by, are in Parts[Target.Part].Arrivals, or for the Total
// in Arrivals. Parts ends there and holds nothing else. Effort counts arrivals at every node.
//
// A batch whose effort passes effortLimit is marked Abandoned, and sends out no more trials.
func Run(ctx context.Context, job simcore.Job, plan Plan, effortLimit uint64) (simcore.Result, error) {
	return RunFor(ctx, job, Event{}, plan, effortLimit)
}

// RunFor is Run for any event, with a plan from Importance, NewHoldups or Splittings. The estimate is in Tally.Weighted. WeightedLosses has the size
// of each trial's part in it, and a Tilting and Holdups give Controls too.
func RunFor(ctx context.Context, job simcore.Job, e Event, plan Plan, effortLimit uint64) (simcore.Result, error) {
	if err := job.Validate(); err != nil {
		return simcore.Result{}, err
	}
	start, err := plan.prepare(job, e)
	if err != nil {
		return simcore.Result{}, fmt.Errorf("the plan does not fit the model: %w", err)
	}
	tallies := make([]tally.Tally, job.Replications*job.Batches)
	for i := range job.Replications {
		run, discard := start(job.Seed, job.FirstReplication+uint64(i)), job.Warmup
		for b := range job.Batches {
			m, t := newMeter(ctx, noLimit), &tallies[i*job.Batches+b]
			run.skip(m, discard)
			if m.err == nil {
				m = newMeter(ctx, effortLimit)
				e.open(t)
				run.measure(m, job.BatchSize, t)
			}
			if m.err != nil {
				return simcore.Result{}, m.err
			}
			t.Arrivals, t.Effort, discard = job.BatchSize, m.effort, job.BatchGap
			if m.effort >= effortLimit {
				t.Abandoned = 1
			}
		}
	}
	return simcore.Result{Tallies: tallies}, nil
}
