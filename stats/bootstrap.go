package stats

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// Bootstrap is the bias-corrected and accelerated interval of Efron, "Better bootstrap confidence intervals", from
// resamples of whole blocks. The seed picks the resamples.
func (s Sample) Bootstrap(confidence float64, seed uint64) Interval {
	// About 50 resamples fall beyond each end.
	resamples := int(min(max(100/(1-confidence), 2000), 200_000))
	values, estimate := s.resample(resamples, seed), s.Estimate()
	if len(values) == 0 || values[0] == values[len(values)-1] {
		return Interval{estimate, estimate}
	}

	below, _ := slices.BinarySearch(values, estimate)
	notAbove, _ := slices.BinarySearch(values, math.Nextafter(estimate, math.Inf(1)))
	bias := distuv.UnitNormal.Quantile((float64(below+notAbove)/2 + 0.5) / float64(len(values)+1))
	n := float64(len(s.Blocks))
	acceleration := skewness(s.pseudoValues()) / (6 * math.Sqrt(n))
	end := func(z float64) float64 {
		// Past the pole of Efron's formula the end is the most extreme resample.
		adjusted := bias + (bias+z)/max(1-acceleration*(bias+z), 1e-9)
		return stat.Quantile(distuv.UnitNormal.CDF(adjusted), stat.Empirical, values, nil)
	}
	// With few blocks the normal quantile is too narrow. This is the expansion of Hesterberg,
	// "What teachers should know about the bootstrap".
	z := math.Sqrt(n/(n-1)) * studentQuantile(confidence, len(s.Blocks))
	return Interval{end(-z), end(z)}
}

// resample returns the statistic of each resample in rising order, leaving out those where it is undefined.
func (s Sample) resample(resamples int, seed uint64) []float64 {
	random := rand.NewPCG(seed, 0)
	sums, values := make([]float64, len(s.Blocks[0])), make([]float64, 0, resamples)
	terms, picks := slices.Concat(s.Blocks...), make([]int, len(s.Blocks))
	for range resamples {
		for i := range picks {
			picks[i] = len(sums) * int((random.Uint64()>>32)*uint64(len(picks))>>32)
		}
		for j := range sums {
			sum := 0.0
			for _, pick := range picks {
				sum += terms[pick+j]
			}
			sums[j] = sum
		}
		if value := s.Statistic(sums); !math.IsNaN(value) {
			values = append(values, value)
		}
	}
	slices.Sort(values)
	return values
}
