// Package root finds where a function of a positive number crosses zero. It searches by ratios, so a root
// of 1e-200 gets as many digits as one of 1.
package root

import "math"

// Tiny is a lower end for a search that has no other. It is well above the numbers that lose digits.
const Tiny = 0x1p-1020

const smallestNormal = 0x1p-1022

// Least returns the least float64 in (low, high] at which holds is true, to within 2^slack rounding steps, or high
// if there is none. holds must be false below some point and true from it on. It bisects the bits, so it takes 63 calls at most.
func Least(low, high float64, slack int, holds func(float64) bool) float64 {
	lo, hi := math.Float64bits(low), math.Float64bits(high)
	for hi > lo+1<<slack {
		if mid := lo + (hi-lo)/2; holds(math.Float64frombits(mid)) {
			hi = mid
		} else {
			lo = mid
		}
	}
	return math.Float64frombits(hi)
}

// Smooth returns the zero in (Tiny, high] of a smooth rising function: to a fraction of a percent by Least, and then by
// secants for as long as they get closer. That ends at the function's own noise, however small its values are.
func Smooth(high float64, f func(float64) float64) float64 {
	x := Least(Tiny, high, 44, func(x float64) bool { return f(x) >= 0 })
	previous := x * (1 - 0x1p-7)
	y, previousY := f(x), f(previous)
	for y != previousY {
		next := min(x-y*(x-previous)/(y-previousY), high)
		if !(math.Abs(next-x) < math.Abs(x-previous)) {
			break
		}
		previous, previousY, x, y = x, y, next, f(next)
	}
	return x
}

// Rising returns the zero of a continuous rising function, by the Illinois method in log x. It needs
// no range and far fewer calls than Least, but takes a value within 2^-50 of zero for zero.
func Rising(g func(float64) float64, guess float64) float64 {
	low, high := guess, guess
	gLow := g(guess)
	gHigh := gLow
	for step := 2.0; gLow > 0; step *= step {
		if low == smallestNormal {
			return 0
		}
		high, gHigh, low = low, gLow, max(low/step, smallestNormal)
		gLow = g(low)
	}
	for step := 2.0; gHigh < 0 && high < math.MaxFloat64; step *= step {
		low, gLow, high = high, gHigh, min(high*step, math.MaxFloat64)
		gHigh = g(high)
	}
	var lastMovedLow bool
	for round := 0; gLow < 0 && high-low > 0x1p-51*high; round++ {
		share := gLow / (gLow - gHigh)
		x := low * math.Pow(high/low, share)
		if !(x > low && x < high) || round%8 == 7 {
			x = math.Sqrt(low) * math.Sqrt(high)
		}
		value := g(x)
		if math.Abs(value) < 0x1p-50 || x <= low || x >= high {
			return x
		}
		movedLow := value < 0
		if movedLow == lastMovedLow {
			gLow, gHigh = gLow/2, gHigh/2
		}
		if lastMovedLow = movedLow; movedLow {
			low, gLow = x, value
		} else {
			high, gHigh = x, value
		}
	}
	return low
}
