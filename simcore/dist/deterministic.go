package dist

import (
	"fmt"
	"math"

	"github.com/tailsim/tailsim/simcore/stream"
)

// Deterministic is a time that never varies.
type Deterministic struct {
	Value float64
}

// Validate checks the parameters.
func (d Deterministic) Validate() error { return checkScale("value", d.Value) }

// Mean is E[X].
func (d Deterministic) Mean() float64 { return d.Value }

// Moment is E[X^k].
func (d Deterministic) Moment(k int) float64 { return math.Pow(d.Value, float64(k)) }

// TailIndex is the order from which moments are infinite.
func (d Deterministic) TailIndex() float64 { return lightTail }

// Survival is P(X > x).
func (d Deterministic) Survival(x float64) float64 { return 1 - d.CDF(x) }

// CDF is P(X <= x).
func (d Deterministic) CDF(x float64) float64 {
	if x < d.Value {
		return 0
	}
	return 1
}

// Quantile is Value for every probability.
func (d Deterministic) Quantile(float64) float64 { return d.Value }

// Scaled is the law of factor * X.
func (d Deterministic) Scaled(factor float64) Distribution {
	return Deterministic{Value: d.Value * factor}
}

// Sampler returns a source of variates, which draws nothing from the stream.
func (d Deterministic) Sampler() Sampler {
	return samplerFunc(func(_ *stream.Stream, dst []float64) {
		for i := range dst {
			dst[i] = d.Value
		}
	})
}

// String names the family and its parameters.
func (d Deterministic) String() string { return fmt.Sprintf("deterministic(%.6g)", d.Value) }

func (d Deterministic) family() string { return "D" }

func (d Deterministic) inverseSurvival(float64) float64 { return d.Value }

func (d Deterministic) atoms() (values, masses []float64) { return []float64{d.Value}, []float64{1} }
