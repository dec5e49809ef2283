package dist

import (
	"math"
	"slices"
)

// momentTolerance is the relative error within which a moment counts as matched.
const momentTolerance = 1e-9

// MatchTwoMoments returns a phase-type law with the given E[X] and E[X^2]: a hyperexponential with balanced means
// where the variation exceeds the exponential's, and otherwise a mixture of two Erlang laws of adjacent
// orders (Tijms, "A First Course in Stochastic Models"). It returns a *ParameterError if there is none.
func MatchTwoMoments(m1, m2 float64) (Distribution, error) {
	if err := checkVariation(m1, m2); err != nil {
		return nil, err
	}
	c2 := m2/m1/m1 - 1
	switch {
	case math.Abs(c2-1) < momentTolerance:
		return Exponential{Rate: 1 / m1}, nil
	case c2 > 1:
		rare := 1 / ((c2 + 1) * (1 + math.Sqrt((c2-1)/(c2+1))))
		return checkFit(Hyperexponential{Probabilities: []float64{1 - rare, rare}, Rates: []float64{2 * (1 - rare) / m1, 2 * rare / m1}}, m1, m2)
	}
	k := math.Ceil(1/c2 - momentTolerance)
	if math.Abs(k*c2-1) < momentTolerance {
		return Erlang{Phases: int(k), Rate: k / m1}, nil
	}
	skip := (k*c2 - math.Sqrt(k*(1+c2-k*c2))) / (1 + c2)
	return checkFit(skipping(slices.Repeat([]float64{(k - skip) / m1}, int(k)), 1, 1-skip), m1, m2)
}

// MatchThreeMoments returns an acyclic phase-type law with the given E[X], E[X^2] and E[X^3]. It tries, from two
// phases upward, the two forms that suffice by Bobbio, Horváth and Telek, "Matching three moments with minimal
// acyclic phase type distributions". It returns a *ParameterError if there is none.
func MatchThreeMoments(m1, m2, m3 float64) (Distribution, error) {
	if err := checkVariation(m1, m2); err != nil {
		return nil, err
	}
	if least := m2 / m1 * m2; !(m3 > least) {
		return nil, problem("moments[2]", "no phase-type law has E[X^3] = %v with these lower moments; give more than %.6g", m3, least)
	}
	if law, err := MatchTwoMoments(m1, m2); err == nil && matches(law, m1, m2, m3) {
		return law, nil
	}
	r2, r3 := m2/m1/m1, m3/m1/m1/m1
	// A root that fails the check has lost its digits to rounding, and more phases only cost more.
	triesLeft := 8
	for n := max(2, int(1/(r2-1))); n <= MaxPhases && triesLeft > 0; n++ {
		for _, form := range slices.Concat(exponentialFirst(float64(n-1), r2, r3), erlangFirst(float64(n-1), r2, r3)) {
			if !(form.chance > 0 && form.chance <= 1+momentTolerance && form.single > 0 && form.each > 0) {
				continue
			}
			if law, err := checkFit(form.law(n).Scaled(m1), m1, m2, m3); err == nil {
				return law, nil
			}
			triesLeft--
		}
	}
	return nil, problem("moments[2]", "E[X^3] = %v cannot be matched within %d phases; move it away from its least value, %.6g, or match two moments",
		m3, MaxPhases, m2/m1*m2)
}

// erlangAndSingle is an Erlang time and one exponential phase in series, of which the first is taken only by chance.
type erlangAndSingle struct {
	singleFirst bool
	chance      float64
	// single and each are the means of the lone phase and of each Erlang phase.
	single, each float64
}

func (f erlangAndSingle) law(phases int) PhaseType {
	rates := slices.Repeat([]float64{1 / f.each}, phases)
	if f.singleFirst {
		rates[0] = 1 / f.single
		return skipping(rates, 1, min(f.chance, 1))
	}
	rates[phases-1] = 1 / f.single
	return skipping(rates, phases-1, min(f.chance, 1))
}

// exponentialFirst solves for the forms of mean 1 and raw moments r2, r3 that end with k Erlang phases.
// Taking those phases away from the target leaves a time that is zero or exponential, whose moments y
// satisfy 2 y1 y3 = 3 y2^2. The unknown is y1, which can be tiny.
func exponentialFirst(k, r2, r3 float64) []erlangAndSingle {
	c, d := (k-1)/k, (k-1)*(k-2)/(k*k)
	y2 := polynomial{r2 - 2 + c, 2 - 2*c, c}
	y3 := polynomial{r3 - 3*r2 + 3*c - d, 3*r2 - 6*c + 3*d, 3*c - 3*d, d}
	var forms []erlangAndSingle
	for _, y1 := range balanceRoots(2, y3, 3, y2) {
		single := y2.at(y1) / (2 * y1)
		forms = append(forms, erlangAndSingle{singleFirst: true, chance: y1 / single, single: single, each: (1 - y1) / k})
	}
	return forms
}

// erlangFirst solves for the forms that end with the lone phase. Taking it away leaves a time that is
// zero or Erlang, whose moments y satisfy (k+1) y1 y3 = (k+2) y2^2.
func erlangFirst(k, r2, r3 float64) []erlangAndSingle {
	y2, y3 := polynomial{r2 - 2, 2}, polynomial{r3 - 3*r2, 3 * r2}
	var forms []erlangAndSingle
	for _, y1 := range balanceRoots(k+1, y3, k+2, y2) {
		each := y2.at(y1) / ((k + 1) * y1)
		forms = append(forms, erlangAndSingle{chance: y1 / (k * each), single: 1 - y1, each: each})
	}
	return forms
}

// balanceRoots returns the y1 between 0 and 1 with left y1 y3 = right y2^2.
func balanceRoots(left float64, y3 polynomial, right float64, y2 polynomial) []float64 {
	difference := make(polynomial, len(y3)+1)
	difference.addProduct(left, polynomial{0, 1}, y3)
	difference.addProduct(-right, y2, y2)
	return difference.roots(0, 1)
}

// skipping returns phases in series that start at the first with the given chance, and otherwise at phase skipTo.
func skipping(rates []float64, skipTo int, chance float64) PhaseType {
	law := series(rates, slices.Repeat([]float64{1}, len(rates)-1))
	law.Start[0], law.Start[skipTo] = chance, 1-chance
	return law
}

func checkVariation(m1, m2 float64) error {
	if err := checkScale("moments[0]", m1); err != nil {
		return err
	}
	if least := m1 * m1 * (1 + 1.0/MaxPhases); !(m2 >= least) || math.IsInf(m2, 1) {
		return problem("moments[1]", "no phase-type law of up to %d phases has E[X^2] = %v with this mean; give a finite value from %.6g (the variance plus the mean squared)",
			MaxPhases, m2, least)
	}
	return nil
}

func checkFit(law Distribution, moments ...float64) (Distribution, error) {
	if law.Validate() != nil || !matches(law, moments...) {
		return nil, problem("moments", "they are too extreme to match; bring them nearer to the powers of the mean")
	}
	return law, nil
}

func matches(law Distribution, moments ...float64) bool {
	for k, moment := range moments {
		if !(math.Abs(law.Moment(k+1)/moment-1) < momentTolerance) {
			return false
		}
	}
	return true
}
