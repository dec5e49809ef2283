package dist

import (
	"fmt"
	"math"

	"github.com/tailsim/tailsim/simcore/stream"
)

// HalfCauchy is the absolute value of a Cauchy variate, with survival function (2/π) acot(x/Scale). It has no mean.
type HalfCauchy struct {
	Scale float64
}

// Validate checks the parameters.
func (d HalfCauchy) Validate() error { return checkScale("scale", d.Scale) }

// Mean is +Inf.
func (d HalfCauchy) Mean() float64 { return math.Inf(1) }

// Moment is +Inf for every order.
func (d HalfCauchy) Moment(int) float64 { return math.Inf(1) }

// TailIndex is the order from which moments are infinite.
func (d HalfCauchy) TailIndex() float64 { return 1 }

// Survival is P(X > x).
func (d HalfCauchy) Survival(x float64) float64 {
	return math.Atan2(d.Scale, max(x, 0)) / (math.Pi / 2)
}

// CDF is P(X <= x).
func (d HalfCauchy) CDF(x float64) float64 { return math.Atan2(max(x, 0), d.Scale) / (math.Pi / 2) }

// Quantile is the smallest x with CDF(x) >= p.
func (d HalfCauchy) Quantile(p float64) float64 { return d.Scale / cotHalfPi(p) }

// Scaled is the law of factor * X.
func (d HalfCauchy) Scaled(factor float64) Distribution { return HalfCauchy{Scale: d.Scale * factor} }

// Sampler returns a source of variates.
func (d HalfCauchy) Sampler() Sampler {
	return samplerFunc(func(s *stream.Stream, dst []float64) {
		s.Uniform(dst)
		for i, u := range dst {
			dst[i] = d.inverseSurvival(u)
		}
	})
}

// String names the family and its parameters.
func (d HalfCauchy) String() string { return fmt.Sprintf("half_cauchy(scale %.6g)", d.Scale) }

func (d HalfCauchy) family() string { return "Cauchy" }

func (d HalfCauchy) inverseSurvival(q float64) float64 { return d.Scale * cotHalfPi(q) }

// cotHalfPi is cot(πu/2) for u in [0, 1], with the same bits on every CPU. Nine terms of Lambert's
// continued fraction give the tangent up to π/4 to rounding error.
func cotHalfPi(u float64) float64 {
	y := (math.Pi / 2) * min(u, 1-u)
	z := float64(y * y)
	ratio := [2]float64{
		y * (34459425 + float64(z*(-4729725+float64(z*(135135+float64(z*(z-990))))))),
		34459425 + float64(z*(-16216200+float64(z*(945945+float64(z*(float64(45*z)-13860)))))),
	}
	belowHalf := math.Float64bits(u-0.5) >> 63
	return ratio[belowHalf] / ratio[1-belowHalf]
}
