package dist

import (
	"fmt"
	"math"

	"github.com/tailsim/tailsim/simcore/internal/vector"
	"github.com/tailsim/tailsim/simcore/stream"
)

// InverseLog is the law with survival function 1/ln(e + x/Scale), heavier than any power tail. It has no mean,
// and about one variate in 710 is too large for a float64.
type InverseLog struct {
	Scale float64
}

// Validate checks the parameters.
func (d InverseLog) Validate() error { return checkScale("scale", d.Scale) }

// Mean is +Inf.
func (d InverseLog) Mean() float64 { return math.Inf(1) }

// Moment is +Inf for every order.
func (d InverseLog) Moment(int) float64 { return math.Inf(1) }

// TailIndex is the order from which moments are infinite.
func (d InverseLog) TailIndex() float64 { return 0 }

// Survival is P(X > x).
func (d InverseLog) Survival(x float64) float64 { return 1 / (1 + d.odds(x)) }

// CDF is P(X <= x).
func (d InverseLog) CDF(x float64) float64 { return 1 / (1 + 1/d.odds(x)) }

// Quantile is the smallest x with CDF(x) >= p.
func (d InverseLog) Quantile(p float64) float64 { return math.E * d.Scale * math.Expm1(p/(1-p)) }

// Scaled is the law of factor * X.
func (d InverseLog) Scaled(factor float64) Distribution { return InverseLog{Scale: d.Scale * factor} }

// Sampler returns a source of variates.
func (d InverseLog) Sampler() Sampler {
	return samplerFunc(func(s *stream.Stream, dst []float64) {
		s.Uniform(dst)
		for i, u := range dst {
			dst[i] = (1 - u) / u
		}
		vector.AffineExpm1(dst, math.E*d.Scale, 0)
	})
}

// String names the family and its parameters.
func (d InverseLog) String() string { return fmt.Sprintf("inverse_log(scale %.6g)", d.Scale) }

func (d InverseLog) family() string { return "InvLog" }

func (d InverseLog) inverseSurvival(q float64) float64 { return math.E * d.Scale * math.Expm1((1-q)/q) }

// odds is CDF(x)/Survival(x).
func (d InverseLog) odds(x float64) float64 { return math.Log1p(max(x, 0) / (math.E * d.Scale)) }
