package lanes

import "math"

// A queue's decisions are unpredictable, and the compiler branches on every choice between
// floats. So the twins choose between bit patterns, for which it has conditional moves.

// mask returns all ones if the condition holds, and otherwise zero.
func mask(condition bool) uint64 {
	var bit uint64
	if condition {
		bit = 1
	}
	return -bit
}

// keep returns x under a full mask, and 0 under an empty one.
func keep(mask uint64, x float64) float64 { return math.Float64frombits(math.Float64bits(x) & mask) }

// positive returns max(x, 0).
func positive(x float64) float64 { return math.Float64frombits(positiveBits(x)) }

func positiveBits(x float64) uint64 { return uint64(max(int64(math.Float64bits(x)), 0)) }

// lesser returns min(x, y) for numbers without a minus sign, whose bits sort as they do.
func lesser(x, y float64) float64 {
	return math.Float64frombits(min(math.Float64bits(x), math.Float64bits(y)))
}
