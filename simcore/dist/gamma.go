package dist

import (
	"cmp"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mathext"

	"github.com/tailsim/tailsim/simcore/internal/vector"
	"github.com/tailsim/tailsim/simcore/stream"
)

// Gamma is the law with a density proportional to x^(Shape-1) exp(-x/Scale).
type Gamma struct {
	Shape, Scale float64
}

// Validate checks the parameters.
func (d Gamma) Validate() error {
	return cmp.Or(checkShape(d.Shape), checkScale("scale", d.Scale))
}

// Mean is E[X].
func (d Gamma) Mean() float64 { return d.Shape * d.Scale }

// Moment is E[X^k].
func (d Gamma) Moment(k int) float64 {
	return product(k, func(j float64) float64 { return (d.Shape + (j - 1)) * d.Scale })
}

// TailIndex is the order from which moments are infinite.
func (d Gamma) TailIndex() float64 { return lightTail }

// Survival is P(X > x).
func (d Gamma) Survival(x float64) float64 { return mathext.GammaIncRegComp(d.Shape, d.standard(x)) }

// CDF is P(X <= x).
func (d Gamma) CDF(x float64) float64 { return mathext.GammaIncReg(d.Shape, d.standard(x)) }

// Quantile is the smallest x with CDF(x) >= p.
func (d Gamma) Quantile(p float64) float64 { return invert(d, p, 1-p) }

// Scaled is the law of factor * X.
func (d Gamma) Scaled(factor float64) Distribution {
	return Gamma{Shape: d.Shape, Scale: d.Scale * factor}
}

// Sampler returns a source of variates.
func (d Gamma) Sampler() Sampler {
	source := newGammaSource(d.Shape)
	return samplerFunc(func(s *stream.Stream, dst []float64) {
		for rest := dst; len(rest) > 0; rest = rest[width:] {
			out := rest[:width]
			source.fill(s, out)
			if d.Shape < 1 {
				boost := source.logBoost(s)
				vector.Exp(boost)
				vector.Mul(out, boost)
			}
		}
		vector.Affine(dst, d.Scale, 0)
	})
}

// String names the family and its parameters.
func (d Gamma) String() string {
	return fmt.Sprintf("gamma(shape %.6g, scale %.6g)", d.Shape, d.Scale)
}

func (d Gamma) family() string { return "Gamma" }

func (d Gamma) inverseSurvival(q float64) float64 { return invert(d, 1-q, q) }

func (d Gamma) laplace(s float64) (value, complement float64) {
	exponent := -d.Shape * math.Log1p(s*d.Scale)
	return math.Exp(exponent), -math.Expm1(exponent)
}

func (d Gamma) phaseType() (PhaseType, bool) {
	if d.Shape != math.Trunc(d.Shape) {
		return PhaseType{}, false
	}
	return Erlang{Phases: int(d.Shape), Rate: 1 / d.Scale}.phaseType()
}

// standard returns x in units of the scale, within the range that the incomplete gamma function takes.
func (d Gamma) standard(x float64) float64 { return min(max(x/d.Scale, 0), largestScale) }

// gammaSource draws gamma variates of scale 1 after Marsaglia and Tsang, "A simple method for generating
// gamma variables". For a shape below 1 it draws those of shape + 1, to be multiplied by exp(logBoost).
type gammaSource struct {
	shape, d, c       float64
	normals, uniforms row
}

func newGammaSource(shape float64) *gammaSource {
	d := shape - 1.0/3
	if shape < 1 {
		d++
	}
	return &gammaSource{shape: shape, d: d, c: 1 / math.Sqrt(9*d)}
}

func (g *gammaSource) fill(s *stream.Stream, out []float64) {
	for filled := 0; filled < len(out); {
		s.Normal(g.normals[:])
		s.Uniform(g.uniforms[:])
		for i := 0; i < width && filled < len(out); i++ {
			z, u := g.normals[i], g.uniforms[i]
			root := 1 + float64(g.c*z)
			v, square := float64(root*root*root), float64(z*z)
			if v > 0 && (u < 1-float64(0.0331*square*square) ||
				vector.ScalarLog(u) < float64(square/2)+float64(g.d*(1-v+vector.ScalarLog(v)))) {
				out[filled] = g.d * v
				filled++
			}
		}
	}
}

// logBoost returns a row of log(u)/shape, valid until the next draw.
func (g *gammaSource) logBoost(s *stream.Stream) []float64 {
	s.Exponential(g.uniforms[:], -1/g.shape)
	return g.uniforms[:]
}

// fillLogs sets a row to the logarithms of variates of the source's own shape.
func (g *gammaSource) fillLogs(s *stream.Stream, out []float64) {
	g.fill(s, out)
	vector.Log(out)
	if g.shape < 1 {
		vector.Add(out, g.logBoost(s))
	}
}
