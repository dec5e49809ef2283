package dist

import (
	"cmp"
	"fmt"

	"gonum.org/v1/gonum/mathext"

	"github.com/tailsim/tailsim/simcore/internal/vector"
	"github.com/tailsim/tailsim/simcore/stream"
)

// Beta is the law with a density proportional to (x - Min)^(Alpha-1) (Max - x)^(Beta-1) between Min and Max.
type Beta struct {
	Alpha, Beta, Min, Max float64
}

// Validate checks the parameters.
func (d Beta) Validate() error {
	// Beyond this the incomplete beta function loses too many digits.
	const largest = 1e4
	return cmp.Or(checkRange("alpha", d.Alpha, smallestShape, largest), checkRange("beta", d.Beta, smallestShape, largest), checkBounds(d.Min, d.Max))
}

// Mean is E[X].
func (d Beta) Mean() float64 { return d.Moment(1) }

// Moment is E[X^k].
func (d Beta) Moment(k int) float64 {
	return shiftedMoment(d.Min, k, func(order int) float64 {
		return product(order, func(j float64) float64 { return (d.Max - d.Min) * (d.Alpha + (j - 1)) / (d.Alpha + d.Beta + (j - 1)) })
	})
}

// TailIndex is the order from which moments are infinite.
func (d Beta) TailIndex() float64 { return lightTail }

// Survival is P(X > x).
func (d Beta) Survival(x float64) float64 {
	return incompleteBeta(d.Beta, d.Alpha, d.span().Survival(x), d.span().CDF(x))
}

// CDF is P(X <= x).
func (d Beta) CDF(x float64) float64 {
	return incompleteBeta(d.Alpha, d.Beta, d.span().CDF(x), d.span().Survival(x))
}

// Quantile is the smallest x with CDF(x) >= p.
func (d Beta) Quantile(p float64) float64 { return d.invert(p, 1-p) }

// Scaled is the law of factor * X.
func (d Beta) Scaled(factor float64) Distribution {
	return Beta{Alpha: d.Alpha, Beta: d.Beta, Min: d.Min * factor, Max: d.Max * factor}
}

// Sampler draws A/(A + B) for gamma variates A and B, through logarithms since either may underflow.
func (d Beta) Sampler() Sampler {
	alpha, beta := newGammaSource(d.Alpha), newGammaSource(d.Beta)
	var other row
	return samplerFunc(func(s *stream.Stream, dst []float64) {
		for rest := dst; len(rest) > 0; rest = rest[width:] {
			out := rest[:width]
			alpha.fillLogs(s, other[:])
			beta.fillLogs(s, out)
			for i := range out {
				out[i] -= other[i]
			}
		}
		vector.Exp(dst)
		for i, odds := range dst {
			dst[i] = d.Min + (d.Max-d.Min)/(1+odds)
		}
	})
}

// String names the family and its parameters.
func (d Beta) String() string {
	return fmt.Sprintf("beta(alpha %.6g, beta %.6g, min %.6g, max %.6g)", d.Alpha, d.Beta, d.Min, d.Max)
}

func (d Beta) family() string { return "Beta" }

func (d Beta) inverseSurvival(q float64) float64 { return d.invert(1-q, q) }

func (d Beta) span() Uniform { return Uniform{Min: d.Min, Max: d.Max} }

// invert solves for the odds (x - Min)/(Max - x), which resolve both ends of the range.
func (d Beta) invert(p, q float64) float64 {
	if q <= 0 {
		return d.Max
	}
	cdf := func(odds float64) float64 { return incompleteBeta(d.Alpha, d.Beta, odds/(1+odds), 1/(1+odds)) }
	survival := func(odds float64) float64 { return incompleteBeta(d.Beta, d.Alpha, 1/(1+odds), odds/(1+odds)) }
	odds := invertTails(cdf, survival, d.Alpha/d.Beta, p, q)
	return d.span().Quantile(odds / (1 + odds))
}

// incompleteBeta is the regularised function at x, given also rest = 1 - x, which is the more accurate near 1.
func incompleteBeta(a, b, x, rest float64) float64 {
	if rest < 1e-3 && x > a/(a+b) {
		return 1 - mathext.RegIncBeta(b, a, rest)
	}
	return mathext.RegIncBeta(a, b, x)
}
