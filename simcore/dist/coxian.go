package dist

import (
	"cmp"
	"fmt"
)

// Coxian is a series of exponential phases. After phase i the time goes on with chance Probabilities[i] and
// otherwise ends, so there is one probability fewer than there are rates.
type Coxian struct {
	Probabilities, Rates []float64
}

// Validate checks the parameters.
func (d Coxian) Validate() error {
	if err := cmp.Or(checkCount("rates", len(d.Rates), MaxPhases, "phases"), checkEach("rates", d.Rates, checkScale)); err != nil {
		return err
	}
	if len(d.Probabilities) != len(d.Rates)-1 {
		return problem("probabilities", "%d given for %d rates; give %d, the chance of going on after each phase but the last",
			len(d.Probabilities), len(d.Rates), len(d.Rates)-1)
	}
	return checkEach("probabilities", d.Probabilities, checkChance)
}

// Mean is E[X].
func (d Coxian) Mean() float64 { return d.chain().Mean() }

// Moment is E[X^k].
func (d Coxian) Moment(k int) float64 { return d.chain().Moment(k) }

// TailIndex is the order from which moments are infinite.
func (d Coxian) TailIndex() float64 { return lightTail }

// Survival is P(X > x).
func (d Coxian) Survival(x float64) float64 { return d.chain().Survival(x) }

// CDF is P(X <= x).
func (d Coxian) CDF(x float64) float64 { return d.chain().CDF(x) }

// Quantile is the smallest x with CDF(x) >= p.
func (d Coxian) Quantile(p float64) float64 { return d.chain().Quantile(p) }

// Scaled is the law of factor * X.
func (d Coxian) Scaled(factor float64) Distribution {
	return Coxian{Probabilities: d.Probabilities, Rates: over(d.Rates, factor)}
}

// Sampler returns a source of variates.
func (d Coxian) Sampler() Sampler { return d.chain().Sampler() }

// String names the family and its parameters.
func (d Coxian) String() string {
	return fmt.Sprintf("coxian(probabilities %s, rates %s)", list(d.Probabilities), list(d.Rates))
}

func (d Coxian) family() string { return fmt.Sprintf("Cox%d", len(d.Rates)) }

func (d Coxian) inverseSurvival(q float64) float64 { return d.chain().inverseSurvival(q) }

func (d Coxian) laplace(s float64) (value, complement float64) { return d.chain().laplace(s) }

func (d Coxian) phaseType() (PhaseType, bool) { return d.chain(), true }

func (d Coxian) density() (pdf func(float64) float64, landmarks []float64) {
	return d.chain().density()
}

func (d Coxian) chain() PhaseType { return series(d.Rates, d.Probabilities) }
