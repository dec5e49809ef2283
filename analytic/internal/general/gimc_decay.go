package general

import (
	"errors"
	"math"

	"github.com/tailsim/tailsim/analytic/internal/solver"
	"github.com/tailsim/tailsim/internal/root"
	"github.com/tailsim/tailsim/simcore/dist"
)

// waitDecay describes GI/M/1 with service at rate 1: waits fall off at the rate, and the number that arrivals
// find with the ratio 1 - rate. Both are kept, since either may be tiny.
type waitDecay struct {
	rate, ratio float64
	// relativeError holds for both.
	relativeError float64
}

// transformError is the relative error of a transform or an expectation from package dist.
const transformError = 2e-13

// findWaitDecay solves Harris, Brill and Fischer's equation 9: the integral of P(gap > u) exp(-rate u) is 1.
func findWaitDecay(gaps dist.Distribution) (waitDecay, error) {
	const smallest, step = 1e-280, 1e-3
	mean := gaps.Mean()
	if mean <= 1 {
		return waitDecay{}, solver.ErrOverloaded
	}
	// imbalance rises through zero at the root.
	imbalance := func(rate float64) float64 { return 1 - dist.LaplaceComplement(gaps, rate)/rate }
	noise := transformError
	if mean < 2 && gaps.TailIndex() > 1.2 {
		// Near load 1 that integral is nearly the mean, so what it lacks of the mean is integrated in its place.
		imbalance = func(rate float64) float64 {
			lack, _ := dist.Expect(gaps, func(x float64) float64 { return x * meanDecayed(rate*x) }, 1/rate)
			return lack - (mean - 1)
		}
		noise = transformError*(mean-1) + 8*solver.Epsilon
	}
	if imbalance(smallest) >= 0 {
		return waitDecay{}, errors.New("the mean wait is beyond the range of floating point; use faster service")
	}
	rate := root.Smooth(1, imbalance)
	slope := (imbalance(rate*(1+step)) - imbalance(rate*(1-step))) / (2 * step)
	decay := waitDecay{rate: rate, ratio: 1 - rate, relativeError: (noise+math.Abs(imbalance(rate)))/math.Abs(slope) + 4*solver.Epsilon}
	if rate > 0.5 {
		decay.ratio = max(dist.Laplace(gaps, rate), solver.Negligible)
		decay.relativeError = (decay.relativeError + transformError) * (1 - math.Log(decay.ratio))
	}
	return decay, nil
}

// meanDecayed is 1 - (1 - exp(-y))/y, by its series where that cancels.
func meanDecayed(y float64) float64 {
	if y > 0.5 {
		return 1 + math.Expm1(-y)/y
	}
	var sum float64
	for k := 17.0; k >= 2; k-- {
		sum = y / k * (1 - sum)
	}
	return sum
}

func (r waitDecay) logRatio() float64 {
	if r.rate < 0.5 {
		return math.Log1p(-r.rate)
	}
	return math.Log(r.ratio)
}

// discountedTail is the sum over i of ratio^i P(N > m+i), or E[1 - ratio^(N-m); N > m]/rate. The counts must reach
// 2m+2000: beyond that, the mean of ratio^N is the Poisson law's generating function, or is negligible.
func (r waitDecay) discountedTail(counts eventCounts, m int) float64 {
	var sum float64
	for i, chance := range counts.exactly[m:] {
		sum -= chance * math.Expm1(float64(i)*r.logRatio())
	}
	if r.ratio < 0.7 {
		return (sum + counts.table.Beyond) / r.rate
	}
	end := counts.table.End
	far, _ := dist.Expect(counts.law, func(t float64) float64 {
		if t < end {
			return 0
		}
		return -math.Expm1(-t*r.rate - float64(m)*r.logRatio())
	}, end, end+1/r.rate, end+30/r.rate)
	return (sum + far) / r.rate
}
