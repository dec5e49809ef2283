package dist

import (
	"cmp"
	"fmt"
	"math"

	"github.com/tailsim/tailsim/simcore/internal/vector"
	"github.com/tailsim/tailsim/simcore/stream"
)

// BoundedPareto is the law with a density proportional to x^(-Shape-1) between Min and Max.
type BoundedPareto struct {
	Shape, Min, Max float64
}

// Validate checks the parameters.
func (d BoundedPareto) Validate() error {
	return cmp.Or(checkShape(d.Shape), checkScale("min", d.Min), checkBounds(d.Min, d.Max))
}

// Mean is E[X].
func (d BoundedPareto) Mean() float64 { return d.Moment(1) }

// Moment is E[X^k].
func (d BoundedPareto) Moment(k int) float64 {
	// The integral of exp(excess t) over the span, written so that neither sign of excess overflows early.
	excess, span := float64(k)-d.Shape, logRatio(d.Max, d.Min)
	integral := span
	if excess != 0 {
		integral = -math.Expm1(-math.Abs(excess)*span) / math.Abs(excess)
	}
	return d.Shape / d.mass() * integral * math.Exp(float64(k)*math.Log(d.Min)+max(excess, 0)*span)
}

// TailIndex is the order from which moments are infinite.
func (d BoundedPareto) TailIndex() float64 { return lightTail }

// Survival is P(X > x).
func (d BoundedPareto) Survival(x float64) float64 {
	x = min(max(x, d.Min), d.Max)
	return math.Exp(-d.Shape*logRatio(x, d.Min)) * -math.Expm1(-d.Shape*logRatio(d.Max, x)) / d.mass()
}

// CDF is P(X <= x).
func (d BoundedPareto) CDF(x float64) float64 {
	return -math.Expm1(-d.Shape*logRatio(min(max(x, d.Min), d.Max), d.Min)) / d.mass()
}

// Quantile is the smallest x with CDF(x) >= p.
func (d BoundedPareto) Quantile(p float64) float64 {
	if p > 0.5 {
		return d.inverseSurvival(1 - p)
	}
	return d.Min * math.Exp(-math.Log1p(-p*d.mass())/d.Shape)
}

// Scaled is the law of factor * X.
func (d BoundedPareto) Scaled(factor float64) Distribution {
	return BoundedPareto{Shape: d.Shape, Min: d.Min * factor, Max: d.Max * factor}
}

// Sampler returns a source of variates.
func (d BoundedPareto) Sampler() Sampler {
	logCut := float64(-d.Shape * vector.ScalarLog1p((d.Max-d.Min)/d.Min))
	cut, mass := vector.ScalarExp(logCut), -vector.ScalarExpm1(logCut)
	return samplerFunc(func(s *stream.Stream, dst []float64) {
		s.Uniform(dst)
		vector.Affine(dst, mass, cut)
		vector.ScaledLog(dst, -1/d.Shape)
		vector.AffineExpm1(dst, d.Min, d.Min)
	})
}

// String names the family and its parameters.
func (d BoundedPareto) String() string {
	return fmt.Sprintf("bounded_pareto(shape %.6g, min %.6g, max %.6g)", d.Shape, d.Min, d.Max)
}

func (d BoundedPareto) family() string { return "BPareto" }

func (d BoundedPareto) inverseSurvival(q float64) float64 {
	if q == 0 {
		return d.Max
	}
	cut := math.Exp(-d.Shape * logRatio(d.Max, d.Min))
	return min(d.Min*math.Pow(cut+q*d.mass(), -1/d.Shape), d.Max)
}

// mass is the share of the unbounded Pareto law that lies below Max.
func (d BoundedPareto) mass() float64 { return -math.Expm1(-d.Shape * logRatio(d.Max, d.Min)) }

// logRatio is log(high/low), accurate also where the two are close.
func logRatio(high, low float64) float64 { return math.Log1p((high - low) / low) }
