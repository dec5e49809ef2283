package dist

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/tailsim/tailsim/simcore/internal/vector"
	"github.com/tailsim/tailsim/simcore/stream"
)

// Erlang is the sum of Phases exponential times, each of the same Rate.
type Erlang struct {
	Phases int
	Rate   float64
}

// Validate checks the parameters.
func (d Erlang) Validate() error {
	return cmp.Or(checkCount("phases", d.Phases, largestShape, "phases"), checkScale("rate", d.Rate))
}

// Mean is E[X].
func (d Erlang) Mean() float64 { return float64(d.Phases) / d.Rate }

// Moment is E[X^k].
func (d Erlang) Moment(k int) float64 { return d.gamma().Moment(k) }

// TailIndex is the order from which moments are infinite.
func (d Erlang) TailIndex() float64 { return lightTail }

// Survival is P(X > x).
func (d Erlang) Survival(x float64) float64 { return d.gamma().Survival(x) }

// CDF is P(X <= x).
func (d Erlang) CDF(x float64) float64 { return d.gamma().CDF(x) }

// Quantile is the smallest x with CDF(x) >= p.
func (d Erlang) Quantile(p float64) float64 { return d.gamma().Quantile(p) }

// Scaled is the law of factor * X.
func (d Erlang) Scaled(factor float64) Distribution {
	return Erlang{Phases: d.Phases, Rate: d.Rate / factor}
}

// Sampler takes one logarithm of a product of uniforms, or for many phases samples the gamma law.
func (d Erlang) Sampler() Sampler {
	// No uniform is below 2^-65, so a product of this many cannot underflow.
	const mostFactors = 15
	if d.Phases > mostFactors {
		return d.gamma().Sampler()
	}
	draws := make([]float64, d.Phases*width)
	return samplerFunc(func(s *stream.Stream, dst []float64) {
		for rest := dst; len(rest) > 0; rest = rest[width:] {
			s.Uniform(draws)
			// Folding the rows in halves takes few, long calls.
			for rows := d.Phases; rows > 1; rows -= rows / 2 {
				vector.Mul(draws[:rows/2*width], draws[(rows-rows/2)*width:])
			}
			copy(rest[:width], draws)
		}
		vector.ScaledLog(dst, -1/d.Rate)
	})
}

// String names the family and its parameters.
func (d Erlang) String() string {
	return fmt.Sprintf("erlang(%d phases, mean %.6g)", d.Phases, d.Mean())
}

func (d Erlang) family() string { return fmt.Sprintf("E%d", d.Phases) }

func (d Erlang) inverseSurvival(q float64) float64 { return d.gamma().inverseSurvival(q) }

func (d Erlang) laplace(s float64) (value, complement float64) { return d.gamma().laplace(s) }

func (d Erlang) phaseType() (PhaseType, bool) {
	if d.Phases > MaxPhases {
		return PhaseType{}, false
	}
	return series(slices.Repeat([]float64{d.Rate}, d.Phases), slices.Repeat([]float64{1}, d.Phases-1)), true
}

func (d Erlang) gamma() Gamma { return Gamma{Shape: float64(d.Phases), Scale: 1 / d.Rate} }
