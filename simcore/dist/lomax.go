package dist

import (
	"cmp"
	"fmt"
	"math"
)

// Lomax is the power tail that starts at zero, with survival function (1 + x/Scale)^-Shape.
// Queueing papers often call it Pareto, and so does Kendall notation here.
type Lomax struct {
	Shape, Scale float64
}

// Validate checks the parameters.
func (d Lomax) Validate() error {
	return cmp.Or(checkShape(d.Shape), checkScale("scale", d.Scale))
}

// Mean is E[X].
func (d Lomax) Mean() float64 { return d.Moment(1) }

// Moment is E[X^k].
func (d Lomax) Moment(k int) float64 {
	if float64(k) >= d.Shape {
		return math.Inf(1)
	}
	return product(k, func(j float64) float64 { return j * d.Scale / (d.Shape - j) })
}

// TailIndex is the order from which moments are infinite.
func (d Lomax) TailIndex() float64 { return d.Shape }

// Survival is P(X > x).
func (d Lomax) Survival(x float64) float64 { return math.Exp(d.logSurvival(x)) }

// CDF is P(X <= x).
func (d Lomax) CDF(x float64) float64 { return -math.Expm1(d.logSurvival(x)) }

// Quantile is the smallest x with CDF(x) >= p.
func (d Lomax) Quantile(p float64) float64 { return d.Scale * math.Expm1(-math.Log1p(-p)/d.Shape) }

// Scaled is the law of factor * X.
func (d Lomax) Scaled(factor float64) Distribution {
	return Lomax{Shape: d.Shape, Scale: d.Scale * factor}
}

// Sampler returns a source of variates.
func (d Lomax) Sampler() Sampler { return d.from(0).Sampler() }

// String names the family and its parameters.
func (d Lomax) String() string {
	return fmt.Sprintf("lomax(shape %.6g, scale %.6g)", d.Shape, d.Scale)
}

func (d Lomax) family() string { return "Pareto" }

func (d Lomax) inverseSurvival(q float64) float64 { return d.Scale * math.Expm1(-math.Log(q)/d.Shape) }

func (d Lomax) logSurvival(x float64) float64 { return -d.Shape * math.Log1p(max(x, 0)/d.Scale) }

func (d Lomax) from(location float64) GeneralizedPareto {
	return GeneralizedPareto{Shape: d.Shape, Scale: d.Scale, Location: location}
}
