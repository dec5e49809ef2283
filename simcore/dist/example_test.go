package dist_test

import (
	"fmt"
	"log"

	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/stream"
)

// A tail index of 2.5 leaves two moments finite.
func ExampleLomax() {
	law := dist.Lomax{Shape: 2.5, Scale: 1.5}
	if err := law.Validate(); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("moments %.4g, %.4g, %.4g\n", law.Mean(), law.Moment(2), law.Moment(3))
	fmt.Printf("P(X > 1e6) = %.3g\n", law.Survival(1e6))
	// Output:
	// moments 1, 6, +Inf
	// P(X > 1e6) = 2.76e-15
}

func ExampleSampler() {
	law := dist.Weibull{Shape: 0.5, Scale: 1}
	variates := make([]float64, 10_000*stream.Width)
	law.Sampler().Fill(stream.New(1, 0, stream.Services), variates)
	below, median := 0.0, law.Quantile(0.5)
	for _, x := range variates {
		if x < median {
			below++
		}
	}
	fmt.Printf("%.2f lie below the median\n", below/float64(len(variates)))
	// Output: 0.50 lie below the median
}
