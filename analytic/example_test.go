package analytic_test

import (
	"context"
	"fmt"
	"log"

	"github.com/tailsim/tailsim/analytic"
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
)

func ExampleSolve() {
	q := model.Queue{Arrival: dist.Exponential{Rate: 9}, Service: dist.Exponential{Rate: 1}, Servers: 10, Capacity: 20}
	solution, err := analytic.Solve(context.Background(), q, analytic.Options{})
	if err != nil {
		log.Fatal(err)
	}
	loss := solution.Exact[model.LossProbability]
	fmt.Printf("%.6g by %s\n", loss.Value, loss.Solver)
	// Output: 0.0295101 by birth-death
}

func ExampleSolveNetwork() {
	port := &model.Network{
		Single: true,
		Nodes:  []model.Node{{Service: dist.Deterministic{Value: 1}, Servers: 1, Capacity: model.Unlimited, Scheduler: model.Priority}},
		Flows: []model.Flow{
			{Name: "voice", Arrival: dist.Exponential{Rate: 0.2}, Treatment: model.Treatment{Priority: 1}},
			{Name: "data", Arrival: dist.Exponential{Rate: 0.6}},
		},
	}
	solution, err := analytic.SolveNetwork(context.Background(), port, analytic.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for _, metric := range []model.Metric{model.MeanWait.Of("voice"), model.MeanWait.Of("data"), model.MeanWait} {
		wait := solution.Exact[metric]
		fmt.Printf("%s is %.3g by %s\n", metric, wait.Value, wait.Solver)
	}
	// Output:
	// voice/mean_wait is 0.5 by Cobham
	// data/mean_wait is 2.5 by Cobham
	// mean_wait is 2 by Cobham
}
