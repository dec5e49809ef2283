package stream_test

import (
	"fmt"
	"slices"

	"github.com/tailsim/tailsim/simcore/stream"
)

// The address alone decides the variates.
func ExampleNew() {
	draw := func(replication uint64, purpose stream.Purpose) []float64 {
		block := make([]float64, stream.Width)
		stream.New(1, replication, purpose).Uniform(block)
		return block
	}
	first := draw(0, stream.Arrivals)
	fmt.Println("same address:", slices.Equal(first, draw(0, stream.Arrivals)))
	fmt.Println("other replication:", slices.Equal(first, draw(1, stream.Arrivals)))
	fmt.Println("other purpose:", slices.Equal(first, draw(0, stream.Services)))
	// Output:
	// same address: true
	// other replication: false
	// other purpose: false
}
