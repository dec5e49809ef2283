package fit

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"
)

// Summary holds the moments and quantiles of the values themselves, with divisor n.
type Summary struct {
	Count             int     `json:"count"`
	Zeros             int     `json:"zeros"`
	Mean              float64 `json:"mean"`
	StandardDeviation float64 `json:"standard_deviation"`
	// SquaredVariation is the variance over the squared mean: 1 for an exponential law.
	SquaredVariation float64 `json:"squared_variation"`
	Skewness         float64 `json:"skewness"`
	// Moments are E[X], E[X^2] and E[X^3].
	Moments [3]float64 `json:"moments"`
	Min     float64    `json:"min"`
	Median  float64    `json:"median"`
	P99     float64    `json:"p99"`
	P999    float64    `json:"p999"`
	Max     float64    `json:"max"`
}

func summarise(sorted []float64) Summary {
	n := float64(len(sorted))
	quantile := func(p float64) float64 { return sorted[int(math.Ceil(p*n))-1] }
	s := Summary{
		Count: len(sorted), Zeros: countUpTo(sorted, 0), Mean: floats.SumCompensated(sorted) / n,
		Min: sorted[0], Median: quantile(0.5), P99: quantile(0.99), P999: quantile(0.999), Max: quantile(1),
	}
	var second, third float64
	if s.Min < s.Max {
		for _, x := range sorted {
			d := x/s.Mean - 1
			second, third = second+d*d, third+d*d*d
		}
		second, third = second/n, third/n
		s.Skewness = third / math.Pow(second, 1.5)
	}
	s.SquaredVariation, s.StandardDeviation = second, s.Mean*math.Sqrt(second)
	s.Moments = [3]float64{s.Mean, s.Mean * s.Mean * (1 + second), s.Mean * s.Mean * s.Mean * (1 + 3*second + third)}
	return s
}

// Interval is an estimate with its 95% interval.
type Interval struct {
	Estimate float64 `json:"estimate"`
	Lower    float64 `json:"lower"`
	Upper    float64 `json:"upper"`
}

// Tail is the index a of a power tail, P(X > x) ~ x^-a.
type Tail struct {
	Interval
	// Largest is how many values it rests on: those above the Threshold.
	Largest   int     `json:"largest"`
	Threshold float64 `json:"threshold"`
	// Drifts says that the next smaller values give another index, so that the tail is no pure power here.
	Drifts bool `json:"drifts"`
}

// hill is the estimator of Hill, "A simple general approach to inference about the tail of a distribution", on the
// k = sqrt(n) largest values. Under a power tail, a times the sum of their log-excesses has the law Gamma(k, 1).
func hill(sorted []float64) *Tail {
	const leastLargest, widening, falseAlarm = 10, 8, 0.01
	n := len(sorted)
	excess := func(k int) (sum float64) {
		for _, x := range sorted[n-k:] {
			sum += math.Log(x / sorted[n-k-1])
		}
		return sum
	}
	k := int(math.Sqrt(float64(n)))
	if k < leastLargest || sorted[n-k-1] == 0 || sorted[n-k/2] == sorted[n-1] {
		return nil
	}
	sum, law := excess(k), distuv.Gamma{Alpha: float64(k), Beta: 1}
	tail := &Tail{Interval: Interval{float64(k) / sum, law.Quantile(0.025) / sum, law.Quantile(0.975) / sum}, Largest: k, Threshold: sorted[n-k-1]}
	if wider := widening * k; sorted[n-wider-1] > 0 {
		// The share of the wider sum that the k largest hold is then Beta(k, wider-k).
		p := distuv.Beta{Alpha: float64(k), Beta: float64(wider - k)}.CDF(sum / excess(wider))
		tail.Drifts = min(p, 1-p) < falseAlarm/2
	}
	return tail
}
