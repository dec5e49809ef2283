package dist

import (
	"cmp"
	"math"
	"slices"

	"github.com/tailsim/tailsim/internal/root"
)

// lightTail is the tail index of a law whose moments are all finite.
var lightTail = math.Inf(1)

// shiftedMoment is E[(shift + Y)^k] by the binomial theorem, given the moments of Y >= 0.
func shiftedMoment(shift float64, k int, moment func(int) float64) float64 {
	if top := moment(k); shift == 0 || math.IsInf(top, 1) {
		return top
	}
	sum, binomial := math.Pow(shift, float64(k)), 1.0
	for j := 1; j <= k; j++ {
		binomial *= float64(k-j+1) / float64(j)
		sum += binomial * math.Pow(shift, float64(k-j)) * moment(j)
	}
	return sum
}

// product is factor(1) * ... * factor(k).
func product(k int, factor func(j float64) float64) float64 {
	result := 1.0
	for j := 1; j <= k; j++ {
		result *= factor(float64(j))
	}
	return result
}

func mapped(xs []float64, f func(float64) float64) []float64 {
	ys := make([]float64, len(xs))
	for i, x := range xs {
		ys[i] = f(x)
	}
	return ys
}

func times(xs []float64, factor float64) []float64 {
	return mapped(xs, func(x float64) float64 { return x * factor })
}

func over(xs []float64, divisor float64) []float64 {
	return mapped(xs, func(x float64) float64 { return x / divisor })
}

// risingOrder returns the indices of xs from its least element to its greatest, ties in their own order.
func risingOrder(xs []float64) []int {
	order := make([]int, len(xs))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(i, j int) int { return cmp.Or(cmp.Compare(xs[i], xs[j]), i-j) })
	return order
}

func reciprocal(x float64) float64 { return 1 / x }

func clamp01(x float64) float64 { return min(max(x, 0), 1) }

// invert finds the x with CDF(x) = p and Survival(x) = q, for a continuous law whose support starts at
// zero and p + q = 1. It works from the smaller of the two, which is the one known accurately.
func invert(d Distribution, p, q float64) float64 {
	return invertTails(d.CDF, d.Survival, d.Mean(), p, q)
}

func invertTails(cdf, survival func(float64) float64, guess, p, q float64) float64 {
	switch {
	case p <= 0:
		return 0
	case q <= 0:
		return math.Inf(1)
	case p < q:
		return root.Rising(func(x float64) float64 { return math.Log(cdf(x) / p) }, guess)
	default:
		return root.Rising(func(x float64) float64 { return math.Log(q / survival(x)) }, guess)
	}
}
