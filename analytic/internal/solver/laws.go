package solver

import "github.com/tailsim/tailsim/simcore/dist"

// ExponentialRate returns the rate of a law that is exponential, under whatever name.
func ExponentialRate(law dist.Distribution) (rate float64, ok bool) {
	if law == nil {
		return 0, false
	}
	ph, ok := dist.AsPhaseType(law)
	if !ok || len(ph.Start) != 1 {
		return 0, false
	}
	return -ph.Generator[0][0], true
}

// IsExponential reports whether a law has an ExponentialRate.
func IsExponential(law dist.Distribution) bool {
	_, ok := ExponentialRate(law)
	return ok
}

// ConstantValue returns the value of a law that has only one.
func ConstantValue(law dist.Distribution) (value float64, ok bool) {
	if values, _ := dist.Atoms(law); len(values) == 1 && values[0] > 0 {
		return values[0], true
	}
	return 0, false
}
