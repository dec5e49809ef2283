package dist

import (
	"cmp"
	"math"
)

// FitLongTail returns a hyperexponential law that follows the survival function of d from the body up to the
// horizon, by Feldmann and Whitt, "Fitting mixtures of exponentials to long-tail distributions to analyze
// network performance models". Of the spacings of time scales that it tries, it keeps the one with the least
// relative error. It returns a *ParameterError if none gives a close fit; d needs a falling hazard rate.
func FitLongTail(d Distribution, phases int, horizon float64) (Hyperexponential, error) {
	const (
		mostPhases = 100
		spacings   = 120
		// A fit is refused if its survival function is off by more than this, in log ratio.
		worstError = 0.25
	)
	if err := cmp.Or(checkRange("phases", float64(phases), 2, mostPhases), checkScale("horizon", horizon)); err != nil {
		return Hyperexponential{}, err
	}
	body := d.Quantile(0.5)
	if horizon <= body || d.Survival(horizon) == 0 {
		return Hyperexponential{}, problem("horizon", "%.6g is not in the law's tail; give a time above its median, %.6g, that it can exceed", horizon, body)
	}
	misfit := tailMisfit(d, horizon)
	var best Hyperexponential
	least := worstError
	for i := range spacings {
		// The fastest phase is fitted at a time from well above the median to far below it.
		nearest := body * math.Pow(2, 4-float64(i)/4)
		spacing := math.Pow(horizon/nearest, 1/float64(phases-1))
		if fit, ok := feldmannWhitt(d, phases, horizon, spacing, min(2, math.Sqrt(spacing))); ok {
			if off := misfit(fit); off < least {
				best, least = fit, off
			}
		}
	}
	if best.Rates == nil {
		return best, problem("law", "no mixture of %d exponentials was found that follows it up to %.6g; change phases or horizon, "+
			"or match moments if its hazard rate does not fall throughout", phases, horizon)
	}
	return best, nil
}

// tailMisfit returns a measure of the worst relative error of a fit's survival function up to the horizon.
func tailMisfit(d Distribution, horizon float64) func(Hyperexponential) float64 {
	const points = 100
	start := max(d.Quantile(0.01), horizon/largestScale)
	var xs []float64
	for i := range points + 1 {
		xs = append(xs, start*math.Pow(horizon/start, float64(i)/points))
	}
	survivals := mapped(xs, d.Survival)
	return func(fit Hyperexponential) float64 {
		worst := 0.0
		for i, x := range xs {
			worst = max(worst, math.Abs(math.Log(fit.Survival(x)/survivals[i])))
		}
		return worst
	}
}

// feldmannWhitt fits each phase, the slowest first, to what the earlier ones leave of the survival function at
// c and b*c, then divides c by the spacing. The last phase takes the remaining probability.
func feldmannWhitt(d Distribution, phases int, c, spacing, b float64) (Hyperexponential, bool) {
	var fit Hyperexponential
	left := func(x float64) float64 { return d.Survival(x) - fit.Survival(x) }
	for i := range phases {
		var weight, rate float64
		if i < phases-1 {
			rate = math.Log(left(c)/left(b*c)) / ((b - 1) * c)
			weight = left(c) * math.Exp(rate*c)
		} else {
			weight = left(0)
			rate = math.Log(weight/left(c)) / c
		}
		if !(weight > 0 && rate > 0) {
			return fit, false
		}
		fit.Probabilities, fit.Rates = append(fit.Probabilities, weight), append(fit.Rates, rate)
		c /= spacing
	}
	return fit, fit.Validate() == nil
}
