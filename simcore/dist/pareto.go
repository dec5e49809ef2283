package dist

import (
	"fmt"
)

// Pareto is the Pareto law of type I, with survival function (Scale/x)^Shape from x = Scale on.
type Pareto struct {
	Shape, Scale float64
}

// Validate checks the parameters.
func (d Pareto) Validate() error { return Lomax(d).Validate() }

// Mean is E[X].
func (d Pareto) Mean() float64 { return d.general().Mean() }

// Moment is E[X^k].
func (d Pareto) Moment(k int) float64 { return d.general().Moment(k) }

// TailIndex is the order from which moments are infinite.
func (d Pareto) TailIndex() float64 { return d.Shape }

// Survival is P(X > x).
func (d Pareto) Survival(x float64) float64 { return d.general().Survival(x) }

// CDF is P(X <= x).
func (d Pareto) CDF(x float64) float64 { return d.general().CDF(x) }

// Quantile is the smallest x with CDF(x) >= p.
func (d Pareto) Quantile(p float64) float64 { return d.general().Quantile(p) }

// Scaled is the law of factor * X.
func (d Pareto) Scaled(factor float64) Distribution {
	return Pareto{Shape: d.Shape, Scale: d.Scale * factor}
}

// Sampler returns a source of variates.
func (d Pareto) Sampler() Sampler { return d.general().Sampler() }

// String names the family and its parameters.
func (d Pareto) String() string {
	return fmt.Sprintf("pareto(shape %.6g, scale %.6g)", d.Shape, d.Scale)
}

func (d Pareto) family() string { return "ParetoI" }

func (d Pareto) inverseSurvival(q float64) float64 { return d.general().inverseSurvival(q) }

func (d Pareto) general() GeneralizedPareto { return Lomax(d).from(d.Scale) }
