package fit

import (
	"math"

	"gonum.org/v1/gonum/mathext"

	"github.com/tailsim/tailsim/internal/root"
	"github.com/tailsim/tailsim/simcore/dist"
)

// slack stops the search for a parameter at eleven digits.
const slack = 15

// candidate is a fitted law that is yet to be judged.
type candidate struct {
	name, method string
	law          dist.Distribution
	parameters   int
	logDensity   func(point) float64
	tails        tails
}

// tails returns P(X <= x) and P(X > x).
type tails func(x float64) (below, above float64)

func tailsOf(law dist.Distribution) tails {
	return func(x float64) (below, above float64) {
		// The complement of all but a tiny chance is accurate enough.
		if above = law.Survival(x); above < 0.999 {
			return 1 - above, above
		}
		return law.CDF(x), above
	}
}

func likeliest(name string, law dist.Distribution, parameters int, logDensity func(point) float64) candidate {
	return candidate{name, "maximum likelihood", law, parameters, logDensity, tailsOf(law)}
}

// families returns the maximum-likelihood fit of each family.
func families(ps points, sorted []float64) []candidate {
	mean, meanLog := ps.mean(value), ps.mean(logValue)
	low, high := sorted[0], sorted[len(sorted)-1]
	shape := gammaShape(math.Log(mean) - meanLog)
	sigma := math.Sqrt(ps.mean(func(p point) float64 { return (p.log - meanLog) * (p.log - meanLog) }))
	index := 1 / (meanLog - math.Log(low))
	all := []candidate{
		likeliest("exponential", dist.Exponential{Rate: 1 / mean}, 1, gammaLogDensity(1, 1/mean)),
		likeliest("gamma", dist.Gamma{Shape: shape, Scale: mean / shape}, 2, gammaLogDensity(shape, shape/mean)),
		likeliest("lognormal", dist.Lognormal{Mu: meanLog, Sigma: sigma}, 2, func(p point) float64 {
			z := (p.log - meanLog) / sigma
			return -z*z/2 - p.log - math.Log(sigma*math.Sqrt(2*math.Pi))
		}),
		likeliest("pareto", dist.Pareto{Shape: index, Scale: low}, 2, func(p point) float64 {
			return math.Log(index) - p.log - index*(p.log-math.Log(low))
		}),
		likeliest("uniform", dist.Uniform{Min: low, Max: high}, 2, func(point) float64 { return -math.Log(high - low) }),
		weibull(ps, meanLog, math.Log(high)),
	}
	// With one phase it is the exponential law again. Erlang comes first, to win a tie with gamma.
	if phases := erlangPhases(math.Log(mean)-meanLog, dist.MaxPhases); phases > 1 {
		all = append([]candidate{likeliest("erlang", dist.Erlang{Phases: int(phases), Rate: phases / mean}, 2, gammaLogDensity(phases, phases/mean))}, all...)
	}
	if c, ok := lomax(ps, math.Log(low), math.Log(high)); ok {
		all = append(all, c)
	}
	return all
}

func gammaLogDensity(shape, rate float64) func(point) float64 {
	logGamma, _ := math.Lgamma(shape)
	constant := shape*math.Log(rate) - logGamma
	return func(p point) float64 { return constant + (shape-1)*p.log - rate*p.x }
}

// gammaShape solves ln a - digamma(a) = spread, where the spread is ln(mean) - mean(ln).
func gammaShape(spread float64) float64 {
	return root.Least(math.Exp(-10), math.Exp(20), slack, func(a float64) bool { return math.Log(a)-mathext.Digamma(a) <= spread })
}

// erlangPhases is the likeliest whole shape, which is next to the likeliest shape.
func erlangPhases(spread, most float64) float64 {
	likelihood := func(k float64) float64 {
		logGamma, _ := math.Lgamma(k)
		return k*(math.Log(k)-1-spread) - logGamma
	}
	k := min(max(1, math.Floor(gammaShape(spread))), most)
	if k < most && likelihood(k+1) > likelihood(k) {
		return k + 1
	}
	return k
}

// weibull solves sum(x^k ln x)/sum(x^k) - 1/k = mean(ln x). Dividing x by its greatest value keeps x^k in range.
func weibull(ps points, meanLog, greatestLog float64) candidate {
	power := func(k float64) func(point) float64 {
		return func(p point) float64 { return math.Exp(k * (p.log - greatestLog)) }
	}
	shape := root.Least(math.Exp(-6), math.Exp(16), slack, func(k float64) bool {
		weight := power(k)
		return ps.sum(func(p point) float64 { return weight(p) * (p.log - meanLog) })/ps.sum(weight) >= 1/k
	})
	logScale := greatestLog + math.Log(ps.mean(power(shape)))/shape
	return likeliest("weibull", dist.Weibull{Shape: shape, Scale: math.Exp(logScale)}, 2, func(p point) float64 {
		z := shape * (p.log - logScale)
		return math.Log(shape) - p.log + z - math.Exp(z)
	})
}

// lomax profiles the likelihood over the scale s, given which the shape is 1/mean(ln(1+x/s)). There is no fit if the
// likelihood rises all the way to the exponential law.
func lomax(ps points, leastLog, greatestLog float64) (candidate, bool) {
	const step, margin = 0.5, 6
	meanExcess := func(scale float64) float64 { return ps.mean(func(p point) float64 { return math.Log1p(p.x / scale) }) }
	best, bestLikelihood := 0.0, math.Inf(-1)
	for logScale := leastLog - margin; logScale < greatestLog+margin; logScale += step {
		excess := meanExcess(math.Exp(logScale))
		if likelihood := -math.Log(excess) - logScale - excess; likelihood > bestLikelihood {
			best, bestLikelihood = logScale, likelihood
		}
	}
	scale := root.Least(math.Exp(best-step), math.Exp(best+step), slack, func(s float64) bool {
		return (1+1/meanExcess(s))*ps.mean(func(p point) float64 { return p.x / (s + p.x) }) <= 1
	})
	shape := 1 / meanExcess(scale)
	return likeliest("lomax", dist.Lomax{Shape: shape, Scale: scale}, 2, func(p point) float64 {
		return math.Log(shape/scale) - (shape+1)*math.Log1p(p.x/scale)
	}), best+step < greatestLog+margin
}
