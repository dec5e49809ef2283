package dist

import (
	"fmt"
	"math"

	"github.com/tailsim/tailsim/simcore/internal/vector"
	"github.com/tailsim/tailsim/simcore/stream"
)

// Uniform is the law with a constant density between Min and Max.
type Uniform struct {
	Min, Max float64
}

// Validate checks the parameters.
func (d Uniform) Validate() error { return checkBounds(d.Min, d.Max) }

// Mean is E[X].
func (d Uniform) Mean() float64 { return (d.Min + d.Max) / 2 }

// Moment is E[X^k].
func (d Uniform) Moment(k int) float64 {
	return shiftedMoment(d.Min, k, func(j int) float64 { return math.Pow(d.Max-d.Min, float64(j)) / float64(j+1) })
}

// TailIndex is the order from which moments are infinite.
func (d Uniform) TailIndex() float64 { return lightTail }

// Survival is P(X > x).
func (d Uniform) Survival(x float64) float64 { return clamp01((d.Max - x) / (d.Max - d.Min)) }

// CDF is P(X <= x).
func (d Uniform) CDF(x float64) float64 { return clamp01((x - d.Min) / (d.Max - d.Min)) }

// Quantile is the smallest x with CDF(x) >= p.
func (d Uniform) Quantile(p float64) float64 { return d.Min + p*(d.Max-d.Min) }

// Scaled is the law of factor * X.
func (d Uniform) Scaled(factor float64) Distribution {
	return Uniform{Min: d.Min * factor, Max: d.Max * factor}
}

// Sampler returns a source of variates.
func (d Uniform) Sampler() Sampler {
	return samplerFunc(func(s *stream.Stream, dst []float64) {
		s.Uniform(dst)
		vector.Affine(dst, d.Max-d.Min, d.Min)
	})
}

// String names the family and its parameters.
func (d Uniform) String() string { return fmt.Sprintf("uniform(min %.6g, max %.6g)", d.Min, d.Max) }

func (d Uniform) family() string { return "U" }

func (d Uniform) inverseSurvival(q float64) float64 { return d.Max - q*(d.Max-d.Min) }
