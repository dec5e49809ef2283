package analytic

import (
	"math"

	"github.com/tailsim/tailsim/analytic/internal/markov"
)

const (
	// epsilon bounds the relative error of one rounding.
	epsilon = 0x1p-52
	// underflow is the size below which a probability loses its relative accuracy.
	underflow = 1e-305
	// negligible is so far below underflow that a sum may stop there.
	negligible = 1e-315
)

// within returns x with the given relative error. An infinite x is exactly so.
func within(x, relative float64) Value {
	if math.IsInf(x, 0) {
		return Value{Value: x}
	}
	return Value{Value: x, Error: math.Abs(x) * relative}
}

// rounded returns the result of a short formula that has no cancellation.
func rounded(x float64) Value { return within(x, 8*epsilon) }

// probability returns a chance that is above zero, though it may have underflowed.
func probability(x, relative float64) Value {
	return Value{Value: min(x, 1), Error: max(x*relative, underflow)}
}

// propagated returns x, just rounded, with the error that it inherits.
func propagated(x, inherited float64) Value {
	v := within(x, epsilon)
	if !math.IsInf(x, 0) {
		v.Error += inherited
	}
	return v
}

func (v Value) plus(w Value) Value { return propagated(v.Value+w.Value, v.Error+w.Error) }

func (v Value) minus(w Value) Value { return propagated(v.Value-w.Value, v.Error+w.Error) }

func (v Value) times(w Value) Value {
	return propagated(v.Value*w.Value, math.Abs(v.Value)*w.Error+math.Abs(w.Value)*v.Error)
}

func (v Value) over(w Value) Value {
	ratio := v.Value / w.Value
	return propagated(ratio, (v.Error+math.Abs(ratio)*w.Error)/math.Abs(w.Value))
}

// normalise scales weights to add up to 1, and returns what they added up to.
func normalise(weights []float64) float64 { return markov.Normalise(weights) }
