// Package control describes the noise of a model's laws, from which the kernels make control variates.
//
// Any function of the present state, times a fresh variate less its mean, has mean zero. Sums of such terms can follow a queue's
// swings closely, so that taking them off its sums leaves the same mean with far less variance: Henderson and Glynn, "Approximating
// martingales for variance reduction in Markov process simulation". They use only moments of the laws.
package control

import (
	"math"

	"github.com/tailsim/tailsim/simcore/dist"
)

// Noise is the lesser of a variate and a Limit, times a scale.
type Noise struct {
	// Limit is not scaled, and the moments are.
	Limit, Mean, Variance float64
}

// Round keeps so many bits of a number whose last digits may differ from CPU to CPU.
func Round(x float64, bits int) float64 {
	fraction, exponent := math.Frexp(x)
	return math.Ldexp(math.Round(math.Ldexp(fraction, bits)), exponent-bits)
}

// Moment rounds one to an error far below any precision, even where that is multiplied by a long memory.
func Moment(x float64) float64 { return Round(x, 36) }

// Of reports false for a law that is not drawn afresh, or that has no noise below the limit.
func Of(law dist.Distribution, limit, scale float64) (Noise, bool) {
	if _, replayed := dist.Replayed(law); replayed || law.CDF(limit) == 0 || law.Quantile(0) == law.Quantile(1) {
		return Noise{}, false
	}
	mean, _ := dist.Expect(law, func(x float64) float64 { return min(x, limit) * scale }, limit)
	variance, _ := dist.Expect(law, func(x float64) float64 { return math.Pow(min(x, limit)*scale-mean, 2) }, limit)
	return Noise{limit, Moment(mean), Moment(variance)}, variance > 1e-9*mean*mean && !math.IsInf(variance, 1)
}

// OfServices is their one noise, if they have any. A limit that no run reaches keeps its moments finite.
func OfServices(law dist.Distribution, scale float64) []Noise {
	if n, ok := Of(law, Round(dist.InverseSurvival(law, 1e-12), 8), scale); ok {
		return []Noise{n}
	}
	return nil
}

// OfGaps has the noise of the gaps up to the time in which a long backlog drains, and up to so many shorter times as well. A longer gap
// only empties the queue, so its length beyond that is no part of the queue's noise, however heavy the tail.
func OfGaps(law dist.Distribution, wait, scale float64, shorter int) (noises []Noise) {
	// Two noises that differ only in gaps that a run seldom meets would seem to differ by a constant.
	const often, step = 3e-3, 4
	limit := Round(8*wait+dist.InverseSurvival(law, often), 8)
	for tries := 0; tries <= shorter; tries, limit = tries+1, limit/step {
		if n, ok := Of(law, limit, scale); ok && (tries == 0 || law.Survival(limit) > often) {
			noises = append(noises, n)
		}
	}
	return noises
}
