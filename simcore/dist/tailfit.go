package dist

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// FitLongTail returns a hyperexponential law of at most the given phases that follows the survival function of d up
// to the horizon, and keeps its mean if it has one. It starts from the recursion of Feldmann and Whitt, "Fitting
// mixtures of exponentials to long-tail distributions to analyze network performance models", and refines
// that by least squares. It returns a *ParameterError if the fit is not close; d needs a falling hazard rate.
func FitLongTail(d Distribution, phases int, horizon float64) (Hyperexponential, error) {
	const (
		mostPhases = 40
		// worstError is the log ratio of survival functions beyond which a fit is refused.
		worstError = 0.25
	)
	if err := cmp.Or(checkRange("phases", float64(phases), 2, mostPhases), checkScale("horizon", horizon)); err != nil {
		return Hyperexponential{}, err
	}
	if median := d.Quantile(0.5); horizon <= median || d.Survival(horizon) == 0 {
		return Hyperexponential{}, problem("horizon", "%.6g is not in the law's tail; give a time above its median, %.6g, that it can exceed", horizon, median)
	}
	target := newTailTarget(d, horizon)
	var best Hyperexponential
	least := worstError
	// The recursion fails where time scales are close together, so it may take fewer phases to start it.
	for n, startsLeft := phases, 3; n >= 1 && startsLeft > 0; n-- {
		start, ok := target.bestRecursion(n)
		if !ok {
			continue
		}
		startsLeft--
		fit := target.refine(start)
		if off := target.misfit(fit); off < least && fit.Validate() == nil {
			best, least = fit, off
		}
	}
	if best.Rates == nil {
		return best, problem("law", "no mixture of up to %d exponentials was found that follows it as far as %.6g; give more phases or a "+
			"nearer horizon, or match moments if its hazard rate does not fall throughout", phases, horizon)
	}
	return best, nil
}

// tailTarget is a law with its survival function at times spread evenly in log x.
type tailTarget struct {
	law              Distribution
	horizon          float64
	times, survivals []float64
}

func newTailTarget(d Distribution, horizon float64) tailTarget {
	const points = 150
	xs := floats.LogSpan(make([]float64, points), max(d.Quantile(0.01), horizon/largestScale), horizon)
	return tailTarget{law: d, horizon: horizon, times: xs, survivals: mapped(xs, d.Survival)}
}

// misfit is the worst log ratio of the survival functions.
func (t tailTarget) misfit(fit Hyperexponential) float64 {
	worst := 0.0
	for i, x := range t.times {
		worst = max(worst, math.Abs(math.Log(fit.Survival(x)/t.survivals[i])))
	}
	return worst
}

// bestRecursion tries fitting the fastest phase at times from well above the median to far below it.
func (t tailTarget) bestRecursion(phases int) (best Hyperexponential, found bool) {
	const spacings = 120
	median, least := t.law.Quantile(0.5), math.Inf(1)
	for i := range spacings {
		nearest := median * math.Pow(2, 4-float64(i)/4)
		spacing := math.Pow(t.horizon/nearest, 1/float64(phases-1))
		if fit, ok := feldmannWhitt(t.law, phases, t.horizon, spacing, min(2, math.Sqrt(spacing))); ok {
			if off := t.misfit(fit); off < least {
				best, least, found = fit, off, true
			}
		}
	}
	return best, found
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

// refine runs Levenberg-Marquardt steps on the logarithms of the weights and rates.
func (t tailTarget) refine(start Hyperexponential) Hyperexponential {
	const steps = 150
	logs := mapped(slices.Concat(start.Probabilities, start.Rates), math.Log)
	residuals, slopes := t.linearise(logs)
	damping := 1.0
	for range steps {
		var normal mat.SymDense
		normal.SymOuterK(1, slopes.T())
		for i := range logs {
			normal.SetSym(i, i, normal.At(i, i)+damping)
		}
		var gradient, step mat.VecDense
		gradient.MulVec(slopes.T(), residuals)
		damping *= 4
		if step.SolveVec(&normal, &gradient) != nil {
			continue
		}
		trial := floats.SubTo(make([]float64, len(logs)), logs, step.RawVector().Data)
		if r, s := t.linearise(trial); r.Norm(2) < residuals.Norm(2) {
			logs, residuals, slopes, damping = trial, r, s, damping/12
		}
	}
	n, values := len(start.Rates), mapped(logs, math.Exp)
	fit := Hyperexponential{Probabilities: over(values[:n], floats.Sum(values[:n])), Rates: values[n:]}
	if mean := t.law.Mean(); !math.IsInf(mean, 1) {
		fit.Rates = times(fit.Rates, fit.Mean()/mean)
	}
	return fit
}

// linearise returns the log ratios of fit to target, with their derivatives: for the survival function at each
// time, then for the total probability and the mean, which weigh more.
func (t tailTarget) linearise(logs []float64) (*mat.VecDense, *mat.Dense) {
	const emphasis = 10
	n, points, values := len(logs)/2, len(t.times), mapped(logs, math.Exp)
	residuals, slopes := mat.NewVecDense(points+2, nil), mat.NewDense(points+2, 2*n, nil)
	// Each quantity is a sum over phases of weight * term(rate); elasticity is d log(term) / d log(rate).
	set := func(i int, want, importance float64, term func(rate float64) (value, elasticity float64)) {
		slope := slopes.RawRowView(i)
		for j, rate := range values[n:] {
			value, elasticity := term(rate)
			slope[j], slope[n+j] = values[j]*value, values[j]*value*elasticity
		}
		sum := floats.Sum(slope[:n])
		floats.Scale(importance/sum, slope)
		residuals.SetVec(i, importance*math.Log(sum/want))
	}
	for i, x := range t.times {
		set(i, t.survivals[i], 1, func(rate float64) (_, _ float64) { return math.Exp(-rate * x), -rate * x })
	}
	set(points, 1, emphasis, func(float64) (_, _ float64) { return 1, 0 })
	if mean := t.law.Mean(); !math.IsInf(mean, 1) {
		set(points+1, mean, emphasis, func(rate float64) (_, _ float64) { return 1 / rate, -1 })
	}
	return residuals, slopes
}
