package simcore

import (
	"context"
	"fmt"
	"runtime/debug"

	"github.com/tailsim/tailsim/simcore/internal/event"
	"github.com/tailsim/tailsim/simcore/internal/network"
)

// ErrBacklog is wrapped by the error of a run in which too many customers were present at once: more than 2^24, or
// 2^21 with processor sharing, preemption, more servers than that, classes or a network. Running the job again gives the same error.
var ErrBacklog = event.ErrBacklog

// ErrDeadlock is wrapped by the error of a run in which back-pressure halted a ring of nodes for good. The error
// names the nodes. Running the job again gives the same error.
var ErrDeadlock = network.ErrDeadlock

// RunEvents runs a job on the event-driven kernel, which simulates every valid queue and network. Its memory grows with the
// customers present and not with the length of the run.
//
// Once ctx is done it returns at once, with an error that wraps ctx.Err(). The kernel may go on reading the job
// until the end of its current event, which can be slow if it must find memory for millions of customers.
func RunEvents(ctx context.Context, job Job) (Result, error) {
	// The kernel asks at every event, and a context of its own answers without going through the caller's chain.
	ctx, release := context.WithCancel(ctx)
	defer release()
	var result Result
	ended := make(chan error, 1)
	go func() {
		var err error
		defer func() {
			// The caller could not recover from a panic in this goroutine.
			if cause := recover(); cause != nil {
				err = fmt.Errorf("the event kernel failed, which is a bug: %v\n%s", cause, debug.Stack())
			}
			ended <- err
		}()
		result, err = runReplications(ctx, job)
	}()
	select {
	case err := <-ended:
		return result, err
	case <-ctx.Done():
		return Result{}, ctx.Err()
	}
}

func runReplications(ctx context.Context, job Job) (Result, error) {
	if err := job.Validate(); err != nil {
		return Result{}, err
	}
	start := prepare(&job)
	tallies := make([]Tally, job.Replications*job.Batches)
	for i := range job.Replications {
		replication := job.FirstReplication + uint64(i)
		if err := replicate(ctx, &job, start(replication), tallies[i*job.Batches:][:job.Batches]); err != nil {
			return Result{}, fmt.Errorf("replication %d: %w", replication, err)
		}
	}
	return Result{Tallies: tallies}, nil
}

// runner is one replication on either kind of event kernel.
type runner interface {
	Run(ctx context.Context, arrivals uint64, total *Tally) error
}

func prepare(job *Job) (start func(replication uint64) runner) {
	if job.Network != nil {
		kernel := network.New(job.Network, job.Measures)
		return func(replication uint64) runner { return kernel.Start(job.Seed, replication) }
	}
	kernel := event.New(job.Queue, job.Measures)
	return func(replication uint64) runner { return kernel.Start(job.Seed, replication) }
}

func replicate(ctx context.Context, job *Job, run runner, batches []Tally) error {
	discard := job.Warmup
	for i := range batches {
		if err := run.Run(ctx, discard, nil); err != nil {
			return err
		}
		if err := run.Run(ctx, job.BatchSize, &batches[i]); err != nil {
			return err
		}
		discard = job.BatchGap
	}
	return nil
}
