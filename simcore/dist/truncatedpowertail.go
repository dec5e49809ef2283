package dist

import (
	"cmp"
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/tailsim/tailsim/simcore/internal/vector"
)

// TruncatedPowerTail is Lipsky's hyperexponential law that follows a power tail of index Shape up to a cut-off.
// Phase n, from 0 to Phases-1, has a chance proportional to Theta^n and the mean Scale Theta^(-n/Shape).
type TruncatedPowerTail struct {
	Shape, Theta float64
	Phases       int
	Scale        float64
}

// Validate checks the parameters.
func (d TruncatedPowerTail) Validate() error {
	if !(d.Theta > 0 && d.Theta < 1) {
		return problem("theta", "%v is out of range; give a number above 0 and below 1", d.Theta)
	}
	if err := cmp.Or(checkShape(d.Shape), checkCount("phases", d.Phases, MaxPhases, "phases"), checkScale("scale", d.Scale)); err != nil {
		return err
	}
	if d.mixture().Validate() != nil {
		return problem("phases", "the last of %d phases would have a mean above %g; give fewer phases or a larger theta", d.Phases, largestScale)
	}
	return nil
}

// Mean is E[X].
func (d TruncatedPowerTail) Mean() float64 { return d.mixture().Mean() }

// Moment is E[X^k].
func (d TruncatedPowerTail) Moment(k int) float64 { return d.mixture().Moment(k) }

// TailIndex is +Inf, since beyond the cut-off the tail is exponential.
func (d TruncatedPowerTail) TailIndex() float64 { return lightTail }

// Survival is P(X > x).
func (d TruncatedPowerTail) Survival(x float64) float64 { return d.mixture().Survival(x) }

// CDF is P(X <= x).
func (d TruncatedPowerTail) CDF(x float64) float64 { return d.mixture().CDF(x) }

// Quantile is the smallest x with CDF(x) >= p.
func (d TruncatedPowerTail) Quantile(p float64) float64 { return d.mixture().Quantile(p) }

// Scaled is the law of factor * X.
func (d TruncatedPowerTail) Scaled(factor float64) Distribution {
	d.Scale *= factor
	return d
}

// Sampler returns a source of variates.
func (d TruncatedPowerTail) Sampler() Sampler { return d.mixture().Sampler() }

// String names the family and its parameters.
func (d TruncatedPowerTail) String() string {
	return fmt.Sprintf("truncated_power_tail(shape %.6g, theta %.6g, %d phases, mean %.6g)", d.Shape, d.Theta, d.Phases, d.Mean())
}

func (d TruncatedPowerTail) family() string { return fmt.Sprintf("TPT%d", d.Phases) }

func (d TruncatedPowerTail) inverseSurvival(q float64) float64 { return d.mixture().inverseSurvival(q) }

func (d TruncatedPowerTail) laplace(s float64) (value, complement float64) {
	return d.mixture().laplace(s)
}

func (d TruncatedPowerTail) phaseType() (PhaseType, bool) { return d.mixture().phaseType() }

func (d TruncatedPowerTail) density() (pdf func(float64) float64, landmarks []float64) {
	return d.mixture().density()
}

func (d TruncatedPowerTail) mixture() Hyperexponential {
	weights, rates := make([]float64, d.Phases), make([]float64, d.Phases)
	weights[0], rates[0] = 1, 1/d.Scale
	slowing := vector.ScalarExp(vector.ScalarLog(d.Theta) / d.Shape)
	for n := 1; n < d.Phases; n++ {
		weights[n], rates[n] = weights[n-1]*d.Theta, rates[n-1]*slowing
	}
	return Hyperexponential{Probabilities: over(weights, floats.SumCompensated(weights)), Rates: rates}
}
