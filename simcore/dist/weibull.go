package dist

import (
	"cmp"
	"fmt"
	"math"

	"github.com/tailsim/tailsim/simcore/internal/vector"
	"github.com/tailsim/tailsim/simcore/stream"
)

// Weibull is the law with survival function exp(-(x/Scale)^Shape).
type Weibull struct {
	Shape, Scale float64
}

// Validate checks the parameters.
func (d Weibull) Validate() error {
	// Below this shape the variance, though finite, is too large for a float64.
	const smallest = 0.02
	return cmp.Or(checkRange("shape", d.Shape, smallest, largestShape), checkScale("scale", d.Scale))
}

// Mean is E[X].
func (d Weibull) Mean() float64 { return d.Moment(1) }

// Moment is E[X^k].
func (d Weibull) Moment(k int) float64 {
	return math.Pow(d.Scale, float64(k)) * math.Gamma(1+float64(k)/d.Shape)
}

// TailIndex is the order from which moments are infinite.
func (d Weibull) TailIndex() float64 { return lightTail }

// Survival is P(X > x).
func (d Weibull) Survival(x float64) float64 { return math.Exp(-d.hazard(x)) }

// CDF is P(X <= x).
func (d Weibull) CDF(x float64) float64 { return -math.Expm1(-d.hazard(x)) }

// Quantile is the smallest x with CDF(x) >= p.
func (d Weibull) Quantile(p float64) float64 { return d.Scale * math.Pow(-math.Log1p(-p), 1/d.Shape) }

// Scaled is the law of factor * X.
func (d Weibull) Scaled(factor float64) Distribution {
	return Weibull{Shape: d.Shape, Scale: d.Scale * factor}
}

// Sampler returns a source of variates.
func (d Weibull) Sampler() Sampler {
	return samplerFunc(func(s *stream.Stream, dst []float64) {
		// A small shape would magnify the error of Stream.Exponential.
		s.Uniform(dst)
		vector.ScaledLog(dst, -1)
		vector.ScaledLog(dst, 1/d.Shape)
		vector.Exp(dst)
		vector.Affine(dst, d.Scale, 0)
	})
}

// String names the family and its parameters.
func (d Weibull) String() string {
	return fmt.Sprintf("weibull(shape %.6g, scale %.6g)", d.Shape, d.Scale)
}

func (d Weibull) family() string { return "Weibull" }

func (d Weibull) inverseSurvival(q float64) float64 {
	return d.Scale * math.Pow(math.Abs(math.Log(q)), 1/d.Shape)
}

func (d Weibull) phaseType() (PhaseType, bool) {
	if d.Shape != 1 {
		return PhaseType{}, false
	}
	return Exponential{Rate: 1 / d.Scale}.phaseType()
}

// hazard is the cumulative hazard, -log Survival(x).
func (d Weibull) hazard(x float64) float64 { return math.Pow(max(x, 0)/d.Scale, d.Shape) }
