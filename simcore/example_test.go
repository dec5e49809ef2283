package simcore_test

import (
	"context"
	"fmt"
	"log"

	"github.com/tailsim/tailsim/simcore"
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
)

// Lomax/D/1/31 at load 0.85, whose exact loss is 0.38%.
func ExampleRunLanes() {
	job := simcore.Job{
		Queue: model.Queue{Arrival: dist.Lomax{Shape: 2.5, Scale: 1.5 / 0.85}, Service: dist.Deterministic{Value: 1}, Servers: 1, Capacity: 31},
		Seed:  1, Replications: 32, Warmup: 10_000, Batches: 1, BatchSize: 1_000_000,
	}
	result, err := simcore.RunLanes(context.Background(), job)
	if err != nil {
		log.Fatal(err)
	}
	var total simcore.Tally
	for i := range result.Tallies {
		total.Merge(&result.Tallies[i])
	}
	fmt.Printf("loss %.1f%%\n", 100*float64(total.Lost)/float64(total.Arrivals))
	// Output: loss 0.4%
}

// M/M/1 at load 0.5, served last in, first out. The order of service leaves the mean wait at 1.
func ExampleRunEvents() {
	queue := model.Queue{
		Arrival: dist.Exponential{Rate: 0.5}, Service: dist.Exponential{Rate: 1},
		Servers: 1, Capacity: model.Unlimited, Discipline: model.LIFO,
	}
	job := simcore.Job{Queue: queue, Seed: 1, Replications: 1, Warmup: 1000, Batches: 1, BatchSize: 1_000_000}
	result, err := simcore.RunEvents(context.Background(), job)
	if err != nil {
		log.Fatal(err)
	}
	batch := result.Tallies[0]
	fmt.Printf("mean wait %.1f\n", batch.Wait/float64(batch.Served))
	// Output: mean wait 1.0
}
