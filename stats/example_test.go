package stats_test

import (
	"fmt"

	"github.com/tailsim/tailsim/stats"
)

func ExampleRatio() {
	lost := []float64{12, 30, 7, 21, 16, 25, 9, 18}
	offered := []float64{1000, 1000, 1000, 1000, 1000, 1000, 1000, 1000}
	loss := stats.Ratio(lost, offered)
	interval := loss.Jackknife(0.95)
	fmt.Printf("%.4f in [%.4f, %.4f]\n", loss.Estimate(), interval.Lower, interval.Upper)
	// Output: 0.0173 in [0.0106, 0.0239]
}
