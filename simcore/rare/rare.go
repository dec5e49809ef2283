// Package rare estimates loss probabilities too small for plain simulation, down to 1e-300.
//
// Each method follows an ordinary run of the queue and, from states that it visits often, sends out weighted
// trials towards the full queue. The weighted losses over the ordinary run's arrivals estimate the loss probability
// without bias, whatever the plan; a poor plan only makes the estimate noisy. Making a plan may give other last
// digits on another CPU, but running one gives the same bits everywhere.
package rare

import (
	"context"
	"errors"
	"fmt"

	"github.com/tailsim/tailsim/simcore"
	"github.com/tailsim/tailsim/simcore/model"
	"github.com/tailsim/tailsim/simcore/tally"
)

// Plan is a Tilting, a BigJump or a Splitting.
type Plan interface {
	// LogScale is the natural logarithm of the unit in which losses are weighed. It keeps their
	// squares in range however small the loss probability is.
	LogScale() float64

	// check refuses a plan that cannot run on the queue.
	check(q model.Queue) error
	// prepare returns a function that starts a replication.
	prepare(q model.Queue) func(seed, replication uint64) replication
}

// replication is one ordinary run with its trials.
type replication interface {
	// skip passes arrivals without sending out trials.
	skip(m *meter, arrivals uint64)
	measure(m *meter, arrivals uint64, t *tally.Tally)
}

// Run fills, in each batch's tally, Arrivals (of the ordinary run), WeightedLosses (one observation for each trial
// that lost anybody, in units of exp(LogScale)) and Effort. A Splitting also counts its trials' steps in OccupancyArrivals.
//
// A job with a Network takes a Splitting from SplitNetwork. WeightedLosses are then those of the part Target.Part, and the customers
// offered to that part in the ordinary run, which they are to be divided by, are in Parts[Target.Part].Arrivals, or for the Total
// in Arrivals. Parts ends there and holds nothing else. Effort counts arrivals at every node.
//
// A batch whose effort passes effortLimit is marked Abandoned, and sends out no more trials.
func Run(ctx context.Context, job simcore.Job, plan Plan, effortLimit uint64) (simcore.Result, error) {
	if err := job.Validate(); err != nil {
		return simcore.Result{}, err
	}
	if job.Queue.Replays() || job.Network != nil && job.Network.Replays() {
		return simcore.Result{}, errors.New("a replayed trace leaves no other future for trials to explore")
	}
	start, err := prepare(job, plan)
	if err != nil {
		return simcore.Result{}, err
	}
	tallies := make([]tally.Tally, job.Replications*job.Batches)
	for i := range job.Replications {
		run, discard := start(job.Seed, job.FirstReplication+uint64(i)), job.Warmup
		for b := range job.Batches {
			m, t := newMeter(ctx, noLimit), &tallies[i*job.Batches+b]
			run.skip(m, discard)
			if m.err == nil {
				m = newMeter(ctx, effortLimit)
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

func prepare(job simcore.Job, plan Plan) (start func(seed, replication uint64) replication, err error) {
	if job.Network != nil {
		splitting, ok := plan.(Splitting)
		if !ok {
			return nil, errors.New("only splitting applies to classes and networks")
		}
		return splitting.prepareNetwork(job.Network)
	}
	if !job.Queue.CanLose() {
		return nil, errors.New("this queue loses nobody")
	}
	if err := plan.check(job.Queue); err != nil {
		return nil, fmt.Errorf("the plan does not fit the queue: %w", err)
	}
	return plan.prepare(job.Queue), nil
}
