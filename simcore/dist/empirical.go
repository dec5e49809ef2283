package dist

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tailsim/tailsim/simcore/stream"
)

// Empirical draws each of the Samples with the same chance, whatever their order.
type Empirical struct {
	Samples []float64
}

// Validate checks the parameters.
func (d Empirical) Validate() error {
	if err := checkTimes("samples", d.Samples); err != nil {
		return err
	}
	return checkNotAllZero("samples", d)
}

// Mean is E[X].
func (d Empirical) Mean() float64 { return floats.SumCompensated(d.Samples) / float64(len(d.Samples)) }

// Moment is E[X^k].
func (d Empirical) Moment(k int) float64 { return d.discrete().Moment(k) }

// TailIndex is the order from which moments are infinite.
func (d Empirical) TailIndex() float64 { return lightTail }

// Survival is P(X > x).
func (d Empirical) Survival(x float64) float64 { return d.share(func(v float64) bool { return v > x }) }

// CDF is P(X <= x).
func (d Empirical) CDF(x float64) float64 { return d.share(func(v float64) bool { return v <= x }) }

// Quantile is the smallest x with CDF(x) >= p.
func (d Empirical) Quantile(p float64) float64 { return d.discrete().Quantile(p) }

// Scaled is the law of factor * X.
func (d Empirical) Scaled(factor float64) Distribution {
	return Empirical{Samples: times(d.Samples, factor)}
}

// Sampler returns a source of variates.
func (d Empirical) Sampler() Sampler {
	return samplerFunc(func(s *stream.Stream, dst []float64) {
		s.Uniform(dst)
		for i, u := range dst {
			dst[i] = d.Samples[int(u*float64(len(d.Samples)))]
		}
	})
}

// String names the family and its parameters.
func (d Empirical) String() string {
	return fmt.Sprintf("empirical(%d samples, mean %.6g)", len(d.Samples), d.Mean())
}

func (d Empirical) family() string { return "Empirical" }

func (d Empirical) inverseSurvival(q float64) float64 { return d.discrete().inverseSurvival(q) }

func (d Empirical) laplace(s float64) (value, complement float64) { return d.discrete().laplace(s) }

func (d Empirical) atoms() (values, masses []float64) {
	for _, v := range slices.Sorted(slices.Values(d.Samples)) {
		if len(values) == 0 || values[len(values)-1] != v {
			values, masses = append(values, v), append(masses, 0)
		}
		masses[len(masses)-1]++
	}
	return values, over(masses, float64(len(d.Samples)))
}

func (d Empirical) share(holds func(float64) bool) float64 {
	return float64(floats.Count(holds, d.Samples)) / float64(len(d.Samples))
}

func (d Empirical) discrete() Discrete {
	n := len(d.Samples)
	return Discrete{Values: d.Samples, Probabilities: slices.Repeat([]float64{1 / float64(n)}, n)}
}
