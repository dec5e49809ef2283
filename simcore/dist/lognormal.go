package dist

import (
	"cmp"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mathext"

	"github.com/tailsim/tailsim/simcore/internal/vector"
	"github.com/tailsim/tailsim/simcore/stream"
)

// Lognormal is the law of exp(Mu + Sigma Z) for a standard normal Z.
type Lognormal struct {
	Mu, Sigma float64
}

// Validate checks the parameters.
func (d Lognormal) Validate() error {
	return cmp.Or(checkRange("sigma", d.Sigma, 1e-6, 10), checkRange("mu", d.Mu, -230, 230))
}

// Mean is E[X].
func (d Lognormal) Mean() float64 { return d.Moment(1) }

// Moment is E[X^k].
func (d Lognormal) Moment(k int) float64 {
	order := float64(k)
	return math.Exp(order * (d.Mu + order*d.Sigma*d.Sigma/2))
}

// TailIndex is the order from which moments are infinite.
func (d Lognormal) TailIndex() float64 { return lightTail }

// Survival is P(X > x).
func (d Lognormal) Survival(x float64) float64 { return math.Erfc(d.standard(x)/math.Sqrt2) / 2 }

// CDF is P(X <= x).
func (d Lognormal) CDF(x float64) float64 { return math.Erfc(-d.standard(x)/math.Sqrt2) / 2 }

// Quantile is the smallest x with CDF(x) >= p.
func (d Lognormal) Quantile(p float64) float64 {
	return math.Exp(d.Mu + d.Sigma*mathext.NormalQuantile(p))
}

// Scaled is the law of factor * X.
func (d Lognormal) Scaled(factor float64) Distribution {
	return Lognormal{Mu: d.Mu + vector.ScalarLog(factor), Sigma: d.Sigma}
}

// Sampler returns a source of variates.
func (d Lognormal) Sampler() Sampler {
	return samplerFunc(func(s *stream.Stream, dst []float64) {
		s.Normal(dst)
		vector.Affine(dst, d.Sigma, d.Mu)
		vector.Exp(dst)
	})
}

// String names the family and its parameters.
func (d Lognormal) String() string {
	return fmt.Sprintf("lognormal(mu %.6g, sigma %.6g)", d.Mu, d.Sigma)
}

func (d Lognormal) family() string { return "LogN" }

func (d Lognormal) inverseSurvival(q float64) float64 {
	return math.Exp(d.Mu - d.Sigma*mathext.NormalQuantile(q))
}

func (d Lognormal) standard(x float64) float64 { return (math.Log(max(x, 0)) - d.Mu) / d.Sigma }
