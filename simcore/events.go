package simcore

import (
	"context"
	"fmt"
	"runtime/debug"

	"github.com/tailsim/tailsim/simcore/internal/event"
	"github.com/tailsim/tailsim/simcore/internal/fifo"
)

// ErrBacklog is wrapped by the error of a run in which too many customers were present at once: more than 2^24, or
// 2^21 with processor sharing, preemption, infinite servers, classes or a network. Running the job again gives the same error.
var ErrBacklog = event.ErrBacklog

// ErrDeadlock is wrapped by the error of a run in which back-pressure halted a ring of nodes for good. The error
// names the nodes. Running the job again gives the same error.
var ErrDeadlock = event.ErrDeadlock

// RunEvents runs a job on the event-driven kernel, which simulates every valid queue and network. Its memory grows with the
// customers present and not with the length of the run.
//
// Once ctx is done it returns at once, with an error that wraps ctx.Err(). The kernel may go on reading the job
// until the end of its current event, which can be slow if it must find memory for millions of customers.
func RunEvents(ctx context.Context, job Job) (Result, error) {
	// The kernel asks often, and a context of its own answers without going through the caller's chain.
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
	replicate := prepare(&job)
	tallies := make([]Tally, job.Replications*job.Batches)
	for i := range job.Replications {
		replication := job.FirstReplication + uint64(i)
		if err := replicate(ctx, replication, tallies[i*job.Batches:][:job.Batches]); err != nil {
			return Result{}, fmt.Errorf("replication %d: %w", replication, err)
		}
	}
	return Result{Tallies: tallies}, nil
}

// prepare returns a function that runs one replication, in the FIFO loop if it can.
func prepare(job *Job) func(ctx context.Context, replication uint64, batches []Tally) error {
	if q, ok := job.AsQueue(); ok && job.Backlog == 0 && job.Restarts == 0 && !job.Watch && job.Controls == nil {
		if loop, ok := fifo.New(q, job.Measures); ok {
			return func(ctx context.Context, replication uint64, batches []Tally) error {
				r := loop.Start(job.Seed, replication)
				if err := r.Run(ctx, job.Warmup, nil); err != nil {
					return err
				}
				return runBatches(ctx, job, r.Run, nil, batches)
			}
		}
	}
	kernel := event.New(job.AsNetwork(), job.Measures, job.start())
	return func(ctx context.Context, replication uint64, batches []Tally) error {
		r := kernel.Start(job.Seed, replication)
		for left := job.Restarts; ; left-- {
			if err := r.WarmUp(job.Warmup, func(arrivals uint64) error { return r.Run(ctx, arrivals, nil) }); err != nil {
				return err
			}
			if err := runBatches(ctx, job, r.Run, r.AddState, batches); err != nil || left == 0 {
				return err
			}
			r.Restart()
		}
	}
}

func runBatches(ctx context.Context, job *Job, run func(context.Context, uint64, *Tally) error, addState func([]float64) []float64, batches []Tally) error {
	for i := range batches {
		if i > 0 {
			if err := run(ctx, job.BatchGap, nil); err != nil {
				return err
			}
		}
		if job.Watch {
			batches[i].State = addState(batches[i].State)
		}
		if err := run(ctx, job.BatchSize, &batches[i]); err != nil {
			return err
		}
	}
	return nil
}
