package dist

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/tailsim/tailsim/simcore/stream"
)

// Discrete takes the value Values[i] with chance Probabilities[i]. The values may repeat and be in any order.
type Discrete struct {
	Values, Probabilities []float64
}

// maxValues is the most values that a Discrete or Empirical law may list.
const maxValues = 1_000_000

// Validate checks the parameters.
func (d Discrete) Validate() error {
	if err := cmp.Or(checkTimes("values", d.Values), checkProbabilities("probabilities", d.Probabilities, len(d.Values), "values")); err != nil {
		return err
	}
	return checkNotAllZero("values", d)
}

func checkTimes(field string, xs []float64) error {
	return cmp.Or(checkCount(field, len(xs), maxValues, field), checkEach(field, xs, checkTime))
}

func checkNotAllZero(field string, d Distribution) error {
	if d.Mean() < smallestScale {
		return problem(field, "the time is always 0; give at least one value above 0")
	}
	return nil
}

// Mean is E[X].
func (d Discrete) Mean() float64 { return d.average(func(v float64) float64 { return v }) }

// Moment is E[X^k].
func (d Discrete) Moment(k int) float64 {
	return d.average(func(v float64) float64 { return math.Pow(v, float64(k)) })
}

// TailIndex is the order from which moments are infinite.
func (d Discrete) TailIndex() float64 { return lightTail }

// Survival is P(X > x).
func (d Discrete) Survival(x float64) float64 {
	return clamp01(d.average(func(v float64) float64 { return Deterministic{Value: v}.Survival(x) }))
}

// CDF is P(X <= x).
func (d Discrete) CDF(x float64) float64 {
	return clamp01(d.average(func(v float64) float64 { return Deterministic{Value: v}.CDF(x) }))
}

// Quantile is the smallest x with CDF(x) >= p.
func (d Discrete) Quantile(p float64) float64 {
	values, masses := d.atoms()
	below := floats.CumSum(masses, masses)
	return values[sort.SearchFloat64s(below[:len(below)-1], p*(1-sumRounding))]
}

// sumRounding lets a running sum of masses count as reaching a level that it equals but for rounding.
const sumRounding = 1e-11

// Scaled is the law of factor * X.
func (d Discrete) Scaled(factor float64) Distribution {
	return Discrete{Values: times(d.Values, factor), Probabilities: d.Probabilities}
}

// Sampler returns a source of variates.
func (d Discrete) Sampler() Sampler {
	choose := chooser(d.Values, d.Probabilities)
	return samplerFunc(func(s *stream.Stream, dst []float64) {
		s.Uniform(dst)
		choose(dst)
	})
}

// String names the family and its parameters.
func (d Discrete) String() string {
	return fmt.Sprintf("discrete(values %s, probabilities %s)", list(d.Values), list(d.Probabilities))
}

func (d Discrete) family() string { return "Discrete" }

func (d Discrete) inverseSurvival(q float64) float64 {
	values, masses := d.atoms()
	i := len(values) - 1
	for above := masses[i]; i > 0 && above <= q*(1+sumRounding); above += masses[i] {
		i--
	}
	return values[i]
}

func (d Discrete) laplace(s float64) (value, complement float64) {
	return d.average(func(v float64) float64 { return math.Exp(-s * v) }),
		d.average(func(v float64) float64 { return -math.Expm1(-s * v) })
}

func (d Discrete) atoms() (values, masses []float64) {
	for _, i := range risingOrder(d.Values) {
		switch last := len(values) - 1; {
		case d.Probabilities[i] == 0:
		case last >= 0 && values[last] == d.Values[i]:
			masses[last] += d.Probabilities[i]
		default:
			values, masses = append(values, d.Values[i]), append(masses, d.Probabilities[i])
		}
	}
	return values, masses
}

func (d Discrete) average(f func(float64) float64) float64 {
	terms := make([]float64, len(d.Values))
	for i, p := range d.Probabilities {
		if p > 0 {
			terms[i] = p * f(d.Values[i])
		}
	}
	if slices.Contains(terms, math.Inf(1)) {
		return math.Inf(1)
	}
	return floats.SumCompensated(terms)
}
