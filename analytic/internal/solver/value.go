package solver

import "math"

const (
	// Epsilon bounds the relative error of one rounding.
	Epsilon = 0x1p-52
	// Underflow is the size below which a probability loses its relative accuracy.
	Underflow = 1e-305
	// Negligible is so far below underflow that a sum may stop there.
	Negligible = 1e-315
)

// Value is a number with its absolute error.
type Value struct {
	Value, Error float64
	Solver       string
}

// Within returns x with the given relative error. An infinite x is exactly so.
func Within(x, relative float64) Value {
	if math.IsInf(x, 0) {
		return Value{Value: x}
	}
	return Value{Value: x, Error: math.Abs(x) * relative}
}

// Probability returns a chance that is above zero, though it may have underflowed.
func Probability(x, relative float64) Value {
	return Value{Value: min(x, 1), Error: max(x*relative, Underflow)}
}

// Propagated returns x, just rounded, with the error that it inherits.
func Propagated(x, inherited float64) Value {
	v := Within(x, Epsilon)
	if !math.IsInf(x, 0) {
		v.Error += inherited
	}
	return v
}

// Plus returns v + w.
func (v Value) Plus(w Value) Value { return Propagated(v.Value+w.Value, v.Error+w.Error) }

// Minus returns v - w.
func (v Value) Minus(w Value) Value { return Propagated(v.Value-w.Value, v.Error+w.Error) }

// Times returns v w.
func (v Value) Times(w Value) Value {
	return Propagated(v.Value*w.Value, math.Abs(v.Value)*w.Error+math.Abs(w.Value)*v.Error)
}

// Over returns v / w.
func (v Value) Over(w Value) Value {
	ratio := v.Value / w.Value
	return Propagated(ratio, (v.Error+math.Abs(ratio)*w.Error)/math.Abs(w.Value))
}
