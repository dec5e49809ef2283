package model

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/tailsim/tailsim/simcore/dist"
)

// Limits on a queue. They bound the memory of a simulation.
const (
	MaxServers    = 1_000_000
	MaxCapacity   = 10_000_000
	MaxPopulation = 1_000_000
	MaxBatch      = 100_000
	MaxBands      = 100
)

// sumTolerance allows for floating-point rounding in a sum that should be exact.
const sumTolerance = 1e-9

// saturated is the load that counts as 1: one set to 1 may come back a few roundings lower.
const saturated = 1 - 1e-12

// Validate returns a *dist.ParameterError for the first fault: a parameter out of range, features that do
// not go together, or a queue with no steady state. The other methods require that it returns nil.
func (q Queue) Validate() error {
	err := q.Network().Validate()
	if fault, ok := errors.AsType[*dist.ParameterError](err); ok {
		return &dist.ParameterError{Field: strings.TrimPrefix(fault.Field, "queue."), Problem: fault.Problem}
	}
	return err
}

func problem(field, format string, args ...any) error {
	return &dist.ParameterError{Field: field, Problem: fmt.Sprintf(format, args...)}
}

func under(parent string, err error) error {
	if fault, ok := errors.AsType[*dist.ParameterError](err); ok {
		return &dist.ParameterError{Field: strings.TrimSuffix(parent+"."+fault.Field, "."), Problem: fault.Problem}
	}
	return err
}

func checkLaw(field string, law dist.Distribution) error {
	if law == nil {
		return problem(field, "missing; give a distribution, such as {exponential: {mean: 1}}")
	}
	if !dist.Known(law) {
		return problem(field, "the type %T is not a law of package dist, and solvers would take it for the one that it embeds; use one of those, such as dist.Empirical", law)
	}
	return cmp.Or(under(field, law.Validate()), refuseReplay(field, law))
}

func checkService(field string, law dist.Distribution) error {
	if err := checkLaw(field, law); err != nil {
		return err
	}
	if math.IsInf(law.Mean(), 1) {
		return problem(field, "%v has no mean, so neither has the time in the system; use a shape above 1, or cut the tail with bounded_pareto", law)
	}
	return nil
}

func checkOptionalTimes(field string, law dist.Distribution) error {
	if law == nil {
		return nil
	}
	return checkService(field, law)
}

func checkNotNegative(field string, x float64) error {
	if !(x >= 0 && x <= math.MaxFloat64) {
		return problem(field, "%v is out of range; give a finite number from 0", x)
	}
	return nil
}

func checkPositive(field string, x float64) error {
	if !(x > 0 && x <= math.MaxFloat64) {
		return problem(field, "%v is out of range; give a finite number above 0", x)
	}
	return nil
}

func checkCount(field string, n, least int) error {
	if n < least || n > MaxCapacity {
		return problem(field, "%d is out of range; give from 1 to %d", n, MaxCapacity)
	}
	return nil
}
