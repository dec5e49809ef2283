package dist

import (
	"fmt"
	"math"

	"github.com/tailsim/tailsim/simcore/stream"
)

// Exponential is the memoryless law, with survival function exp(-Rate x).
type Exponential struct {
	Rate float64
}

// Validate checks the parameters.
func (d Exponential) Validate() error { return checkScale("rate", d.Rate) }

// Mean is E[X].
func (d Exponential) Mean() float64 { return 1 / d.Rate }

// Moment is E[X^k].
func (d Exponential) Moment(k int) float64 {
	return product(k, func(j float64) float64 { return j / d.Rate })
}

// TailIndex is the order from which moments are infinite.
func (d Exponential) TailIndex() float64 { return lightTail }

// Survival is P(X > x).
func (d Exponential) Survival(x float64) float64 { return math.Exp(-d.Rate * max(x, 0)) }

// CDF is P(X <= x).
func (d Exponential) CDF(x float64) float64 { return -math.Expm1(-d.Rate * max(x, 0)) }

// Quantile is the smallest x with CDF(x) >= p.
func (d Exponential) Quantile(p float64) float64 { return -math.Log1p(-p) / d.Rate }

// Scaled is the law of factor * X.
func (d Exponential) Scaled(factor float64) Distribution { return Exponential{Rate: d.Rate / factor} }

// Sampler returns a source of variates.
func (d Exponential) Sampler() Sampler {
	return samplerFunc(func(s *stream.Stream, dst []float64) { s.Exponential(dst, 1/d.Rate) })
}

// String names the family and its parameters.
func (d Exponential) String() string { return fmt.Sprintf("exponential(mean %.6g)", d.Mean()) }

func (d Exponential) family() string { return "M" }

func (d Exponential) inverseSurvival(q float64) float64 { return -math.Log(q) / d.Rate }

func (d Exponential) laplace(s float64) (value, complement float64) {
	return d.Rate / (d.Rate + s), s / (d.Rate + s)
}

func (d Exponential) phaseType() (PhaseType, bool) {
	return Erlang{Phases: 1, Rate: d.Rate}.phaseType()
}
