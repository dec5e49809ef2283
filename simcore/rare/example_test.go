package rare_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/tailsim/tailsim/simcore"
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
	"github.com/tailsim/tailsim/simcore/rare"
)

func ExampleNewTilting() {
	queue := model.Queue{Arrival: dist.Lomax{Shape: 2.5, Scale: 3}, Service: dist.Deterministic{Value: 1}, Servers: 1, Capacity: 31}
	plan, err := rare.NewTilting(queue)
	if err != nil {
		log.Fatal(err)
	}
	job := simcore.Job{Queue: queue, Seed: 1, Replications: 1, Batches: 1, BatchSize: 200_000}
	result, err := rare.Run(context.Background(), job, plan, math.MaxUint64)
	if err != nil {
		log.Fatal(err)
	}
	batch := result.Tallies[0]
	fmt.Printf("%.1e\n", batch.WeightedLosses.Sum/float64(batch.Arrivals)*math.Exp(plan.LogScale()))
	// Output: 1.6e-10
}
