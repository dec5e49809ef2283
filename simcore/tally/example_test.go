package tally_test

import (
	"fmt"

	"github.com/tailsim/tailsim/simcore/tally"
)

// A metric is a ratio of sums, so batches are merged first and divided last.
func ExampleTally_Merge() {
	var total tally.Tally
	total.Merge(&tally.Tally{Arrivals: 1000, Lost: 10, Served: 990, Wait: 1980})
	total.Merge(&tally.Tally{Arrivals: 3000, Lost: 90, Served: 2910, Wait: 9720})
	fmt.Println("loss", float64(total.Lost)/float64(total.Arrivals))
	fmt.Println("mean wait", total.Wait/float64(total.Served))
	// Output:
	// loss 0.025
	// mean wait 3
}
