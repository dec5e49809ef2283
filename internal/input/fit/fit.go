// Package fit describes a series of measured gaps or sizes, and finds the laws that could have produced it.
package fit

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/tailsim/tailsim/simcore/dist"
)

// leastValues is the fewest values that are worth a fit.
const leastValues = 10

// Analysis is all that is learnt from a series.
type Analysis struct {
	Summary Summary `json:"summary"`
	// Tail is nil if the largest values are too few or too much alike.
	Tail       *Tail      `json:"tail_index,omitempty"`
	Dependence Dependence `json:"dependence"`
	// Fits are in order of rising AIC. There are none for a series with few distinct values.
	Fits []Fit `json:"fits"`
	// Best is the first of the fits or, without any, the values with their shares.
	Best     dist.Distribution `json:"-"`
	Warnings []string          `json:"warnings"`

	// sorted holds the values in rising order.
	sorted []float64
}

// Fit is one law, and how well it matches.
type Fit struct {
	Name   string            `json:"name"`
	Method string            `json:"method"`
	Law    dist.Distribution `json:"-"`
	// Parameters counts those that were estimated.
	Parameters    int     `json:"parameters"`
	LogLikelihood float64 `json:"log_likelihood"`
	AIC           float64 `json:"aic"`
	Distances
}

// Analyse takes finite values that are not negative and not all zero, in the order in which they were measured.
func Analyse(values []float64) (*Analysis, error) {
	if len(values) < leastValues {
		return nil, fmt.Errorf("%d values are too few to fit; give %d at least, and thousands to learn about a tail", len(values), leastValues)
	}
	a := &Analysis{sorted: slices.Clone(values), Fits: []Fit{}}
	measured := make(chan Dependence)
	go func() { measured <- MeasureDependence(values) }()
	slices.Sort(a.sorted)
	a.Summary, a.Tail, a.Dependence = summarise(a.sorted), hill(a.sorted), <-measured
	if a.Best = fewValues(a.sorted); a.Best == nil {
		if a.Fits = rank(withoutZeros(a.sorted), a.Summary); len(a.Fits) == 0 {
			return nil, errors.New("no law fits values of this range; rescale them")
		}
		a.Best = a.Fits[0].Law
	}
	a.Warnings = a.warnings()
	return a, nil
}

// fewValues returns the law of a series that repeats a few values, as packet sizes do, and otherwise nil.
func fewValues(sorted []float64) dist.Distribution {
	const mostDistinct, leastRepeats = 32, 4
	var law dist.Discrete
	for from := 0; from < len(sorted); {
		to := countUpTo(sorted, sorted[from])
		law.Values, law.Probabilities = append(law.Values, sorted[from]), append(law.Probabilities, float64(to-from)/float64(len(sorted)))
		if from = to; len(law.Values) > min(mostDistinct, len(sorted)/leastRepeats) {
			return nil
		}
	}
	if len(law.Values) == 1 {
		return dist.Deterministic{Value: sorted[0]}
	}
	return law
}

func countUpTo(sorted []float64, x float64) int {
	count, _ := slices.BinarySearch(sorted, math.Nextafter(x, math.Inf(1)))
	return count
}

// withoutZeros takes a zero for a time below the clock's resolution, since most densities are 0 or infinite there.
func withoutZeros(sorted []float64) []float64 {
	zeros := countUpTo(sorted, 0)
	if zeros == 0 {
		return sorted
	}
	return slices.Concat(slices.Repeat([]float64{sorted[zeros] / 2}, zeros), sorted[zeros:])
}

func rank(sorted []float64, summary Summary) (fits []Fit) {
	points := condense(sorted)
	for _, c := range slices.Concat(families(points, sorted), momentFits(summary), mixtures(points)) {
		if c.law.Validate() != nil {
			continue
		}
		likelihood := points.sum(c.logDensity)
		if math.IsNaN(likelihood) || math.IsInf(likelihood, 0) {
			continue
		}
		fits = append(fits, Fit{
			Name: c.name, Method: c.method, Law: c.law, Parameters: c.parameters,
			LogLikelihood: likelihood, AIC: 2*float64(c.parameters) - 2*likelihood, Distances: distances(sorted, c),
		})
	}
	slices.SortStableFunc(fits, func(a, b Fit) int { return cmp.Compare(a.AIC, b.AIC) })
	return fits
}

// Order is a value of the series with the share of values that exceed it, counting itself as half.
type Order struct{ Value, Above float64 }

// Outline returns some hundred values that show the whole range, and the largest ones one by one.
func (a *Analysis) Outline() (outline []Order) {
	const spacing = 0.2
	n := len(a.sorted)
	for from, to := range groups(n, spacing) {
		middle := (from + to - 1) / 2
		outline = append(outline, Order{a.sorted[middle], (float64(n-middle) - 0.5) / float64(n)})
	}
	return outline
}
