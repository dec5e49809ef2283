package dist

import (
	"math"
	"reflect"
	"slices"

	"github.com/tailsim/tailsim/simcore/stream"
)

// Distribution is the law of a time that is never negative. Every method but Validate
// requires that Validate returns nil.
type Distribution interface {
	// Validate returns a *ParameterError for the first parameter that is out of range.
	Validate() error
	// Mean is E[X], or +Inf.
	Mean() float64
	// Moment is E[X^k] for k >= 1, or +Inf.
	Moment(k int) float64
	// TailIndex is the order from which moments are infinite, or +Inf if none is.
	TailIndex() float64
	// Survival is P(X > x), with relative accuracy however small it is.
	Survival(x float64) float64
	// CDF is P(X <= x), with relative accuracy however small it is.
	CDF(x float64) float64
	// Quantile is the smallest x with CDF(x) >= p.
	Quantile(p float64) float64
	// Scaled is the law of factor * X.
	Scaled(factor float64) Distribution
	// Sampler returns a source of variates for one goroutine.
	Sampler() Sampler
	// String names the family and its parameters.
	String() string

	// family is the name in Kendall notation. It closes the interface, so that it can grow without breaking anyone.
	family() string
	// inverseSurvival is the smallest x with Survival(x) <= q.
	inverseSurvival(q float64) float64
	// residual is what Residual returns for a law with a mean.
	residual() Sampler
}

// Sampler draws variates a block at a time.
type Sampler interface {
	// Fill sets dst, whose length is a multiple of stream.Width, to independent variates. It does not allocate.
	// A variate too large for a float64 is +Inf. A sampler keeps nothing between calls, and the variates
	// do not depend on how a run of them is cut into blocks.
	Fill(s *stream.Stream, dst []float64)
}

// ParameterError reports a parameter that is out of range.
type ParameterError struct {
	// Field is the parameter's path in a study file, such as "shape" or "rates[2]".
	Field string
	// Problem says what is wrong and what to do.
	Problem string
}

// Error returns the field and the problem.
func (e *ParameterError) Error() string { return e.Field + ": " + e.Problem }

// Known reports whether a law is one of this package's own, or a pointer to one. A type that embeds a law has its
// hidden methods, which would go on describing that law whatever the type's other methods say.
func Known(d Distribution) bool {
	law := reflect.Indirect(reflect.ValueOf(d))
	return law.IsValid() && law.Type().PkgPath() == reflect.TypeFor[Exponential]().PkgPath()
}

// Symbol returns the law's name in Kendall notation, such as M, D, E3 or Pareto.
func Symbol(d Distribution) string { return d.family() }

// InverseSurvival returns the smallest x with Survival(x) <= q. Unlike Quantile(1-q), it is accurate for tiny q.
func InverseSurvival(d Distribution, q float64) float64 { return d.inverseSurvival(q) }

// AsPhaseType returns the law as a phase-type law, if it is exactly one of at most MaxPhases phases.
func AsPhaseType(d Distribution) (PhaseType, bool) {
	if law, ok := d.(interface{ phaseType() (PhaseType, bool) }); ok && Known(d) {
		return law.phaseType()
	}
	return PhaseType{}, false
}

// Atoms returns the values that have a positive probability, in rising order, with those probabilities.
// Every law here either has no atoms or has nothing else.
func Atoms(d Distribution) (values, masses []float64) {
	if law, ok := d.(interface{ atoms() (_, _ []float64) }); ok {
		return law.atoms()
	}
	return nil, nil
}

// Kinks returns, in rising order, the positive times at which the survival function jumps or is not smooth.
func Kinks(d Distribution) []float64 {
	points, _ := Atoms(d)
	if points == nil {
		points = []float64{d.Quantile(0), d.inverseSurvival(0)}
	}
	return slices.DeleteFunc(points, func(x float64) bool { return x == 0 || math.IsInf(x, 1) })
}
