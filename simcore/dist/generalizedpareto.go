package dist

import (
	"cmp"
	"fmt"

	"github.com/tailsim/tailsim/simcore/stream"
)

// GeneralizedPareto is Location plus a Lomax time. Shape is the tail index, as for the other power
// tails; the parameters of extreme value theory are ξ = 1/Shape and σ = Scale/Shape.
type GeneralizedPareto struct {
	Shape, Scale, Location float64
}

// Validate checks the parameters.
func (d GeneralizedPareto) Validate() error {
	return cmp.Or(d.excess().Validate(), checkTime("location", d.Location))
}

// Mean is E[X].
func (d GeneralizedPareto) Mean() float64 { return d.Location + d.excess().Mean() }

// Moment is E[X^k].
func (d GeneralizedPareto) Moment(k int) float64 {
	return shiftedMoment(d.Location, k, d.excess().Moment)
}

// TailIndex is the order from which moments are infinite.
func (d GeneralizedPareto) TailIndex() float64 { return d.Shape }

// Survival is P(X > x).
func (d GeneralizedPareto) Survival(x float64) float64 { return d.excess().Survival(x - d.Location) }

// CDF is P(X <= x).
func (d GeneralizedPareto) CDF(x float64) float64 { return d.excess().CDF(x - d.Location) }

// Quantile is the smallest x with CDF(x) >= p.
func (d GeneralizedPareto) Quantile(p float64) float64 { return d.Location + d.excess().Quantile(p) }

// Scaled is the law of factor * X.
func (d GeneralizedPareto) Scaled(factor float64) Distribution {
	return GeneralizedPareto{Shape: d.Shape, Scale: d.Scale * factor, Location: d.Location * factor}
}

// Sampler returns a source of variates.
func (d GeneralizedPareto) Sampler() Sampler {
	return samplerFunc(stream.PowerTails(1/d.Shape, d.Scale, d.Location))
}

// String names the family and its parameters.
func (d GeneralizedPareto) String() string {
	return fmt.Sprintf("generalized_pareto(shape %.6g, scale %.6g, location %.6g)", d.Shape, d.Scale, d.Location)
}

func (d GeneralizedPareto) family() string { return "GPareto" }

func (d GeneralizedPareto) inverseSurvival(q float64) float64 {
	return d.Location + d.excess().inverseSurvival(q)
}

func (d GeneralizedPareto) excess() Lomax { return Lomax{Shape: d.Shape, Scale: d.Scale} }
