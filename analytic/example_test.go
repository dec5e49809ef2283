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
