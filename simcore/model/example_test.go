package model_test

import (
	"fmt"
	"log"

	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
)

func ExampleQueue() {
	queue := model.Queue{Arrival: dist.Exponential{Rate: 3}, Service: dist.Deterministic{Value: 0.5}, Servers: 2, Capacity: 10}
	if err := queue.Validate(); err != nil {
		log.Fatal(err)
	}
	load, _ := queue.Load()
	fmt.Printf("%s at load %.2f\n", queue.Kendall(), load)
	// Output: M/D/2/10 at load 0.75
}
