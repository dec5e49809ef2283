package dist

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/tailsim/tailsim/simcore/internal/vector"
)

// Hyperexponential is a mixture of exponential laws: the one of rate Rates[i] with chance Probabilities[i].
type Hyperexponential struct {
	Probabilities, Rates []float64
}

// Validate checks the parameters.
func (d Hyperexponential) Validate() error {
	return cmp.Or(
		checkCount("rates", len(d.Rates), MaxPhases, "phases"),
		checkEach("rates", d.Rates, checkScale),
		checkProbabilities("probabilities", d.Probabilities, len(d.Rates), "rates"),
	)
}

// Mean is E[X].
func (d Hyperexponential) Mean() float64 { return d.mix(Exponential.Mean) }

// Moment is E[X^k].
func (d Hyperexponential) Moment(k int) float64 {
	return d.mix(func(e Exponential) float64 { return e.Moment(k) })
}

// TailIndex is the order from which moments are infinite.
func (d Hyperexponential) TailIndex() float64 { return lightTail }

// Survival is P(X > x).
func (d Hyperexponential) Survival(x float64) float64 {
	return clamp01(d.mix(func(e Exponential) float64 { return e.Survival(x) }))
}

// CDF is P(X <= x).
func (d Hyperexponential) CDF(x float64) float64 {
	return clamp01(d.mix(func(e Exponential) float64 { return e.CDF(x) }))
}

// Quantile is the smallest x with CDF(x) >= p.
func (d Hyperexponential) Quantile(p float64) float64 { return invert(d, p, 1-p) }

// Scaled is the law of factor * X.
func (d Hyperexponential) Scaled(factor float64) Distribution {
	return Hyperexponential{Probabilities: d.Probabilities, Rates: over(d.Rates, factor)}
}

// Sampler returns a source of variates.
func (d Hyperexponential) Sampler() Sampler {
	chooseMean := chooser(mapped(d.Rates, reciprocal), d.Probabilities)
	return paired(func(variates, means []float64) {
		vector.ScaledLog(variates, -1)
		chooseMean(means)
		vector.Mul(variates, means)
	})
}

// String names the family and its parameters.
func (d Hyperexponential) String() string {
	return fmt.Sprintf("hyperexponential(probabilities %s, rates %s)", list(d.Probabilities), list(d.Rates))
}

func (d Hyperexponential) family() string { return fmt.Sprintf("H%d", len(d.Rates)) }

func (d Hyperexponential) inverseSurvival(q float64) float64 { return invert(d, 1-q, q) }

func (d Hyperexponential) laplace(s float64) (value, complement float64) {
	return d.mix(func(e Exponential) float64 { return e.Rate / (e.Rate + s) }),
		d.mix(func(e Exponential) float64 { return s / (e.Rate + s) })
}

func (d Hyperexponential) phaseType() (PhaseType, bool) {
	law := series(d.Rates, nil)
	copy(law.Start, d.Probabilities)
	return law, true
}

func (d Hyperexponential) density() (pdf func(float64) float64, landmarks []float64) {
	return func(x float64) float64 {
		return d.mix(func(e Exponential) float64 { return e.Rate * e.Survival(x) })
	}, octaves(1/slices.Max(d.Rates), 1/slices.Min(d.Rates))
}

func (d Hyperexponential) mix(f func(Exponential) float64) float64 {
	sum := 0.0
	for i, p := range d.Probabilities {
		if p > 0 {
			sum += float64(p * f(Exponential{Rate: d.Rates[i]}))
		}
	}
	return sum
}

// octaves returns times from first to last, each twice the one before.
func octaves(first, last float64) []float64 {
	var points []float64
	for x := first; x < last; x *= 2 {
		points = append(points, x)
	}
	return append(points, last)
}
