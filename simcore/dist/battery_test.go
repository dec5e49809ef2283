package dist

import (
	"math"
	"testing"
)

func TestEndsOfTheRange(t *testing.T) {
	forEachLaw(t, func(t *testing.T, d Distribution) {
		if err := d.Validate(); err != nil {
			t.Fatal(err)
		}
		near(t, d.Survival(-1), 1, 1e-15, "Survival(-1)")
		near(t, d.CDF(-1), 0, 0, "CDF(-1)")
		near(t, d.Survival(math.Inf(1)), 0, 0, "Survival(Inf)")
		near(t, d.CDF(math.Inf(1)), 1, 1e-15, "CDF(Inf)")
		near(t, d.Quantile(1), InverseSurvival(d, 0), 1e-15, "Quantile(1)")
		near(t, d.Quantile(0), InverseSurvival(d, 1), 1e-15, "Quantile(0)")
		near(t, Laplace(d, 0), 1, 1e-15, "Laplace(0)")
		near(t, LaplaceComplement(d, 0), 0, 0, "LaplaceComplement(0)")
	})
}

// A quantile is right if the probability is crossed within a hair of it, which holds for atoms and bounded ranges too.
func TestQuantilesInvertBothTails(t *testing.T) {
	const below, above = 1 - 1e-11, 1 + 1e-11
	forEachLaw(t, func(t *testing.T, d Distribution) {
		for _, p := range []float64{1e-60, 1e-15, 1e-6, 0.01, 0.3, 0.5, 0.77} {
			x := d.Quantile(p)
			if d.CDF(x*above) < p || (x > 0 && d.CDF(x*below) > p) {
				t.Errorf("Quantile(%g) = %g, where CDF is %g", p, x, d.CDF(x))
			}
			near(t, d.CDF(x)+d.Survival(x), 1, 1e-13, "CDF + Survival at %g", x)
			x = InverseSurvival(d, p)
			if d.Survival(x*above) > p || d.Survival(min(x*below, math.MaxFloat64)) < p {
				t.Errorf("InverseSurvival(%g) = %g, where Survival is %g", p, x, d.Survival(x))
			}
		}
	})
}

func TestMomentsMatchQuadrature(t *testing.T) {
	forEachLaw(t, func(t *testing.T, d Distribution) {
		near(t, d.Mean(), d.Moment(1), 1e-14, "Mean")
		for k := 1; k <= 4; k++ {
			if float64(k) >= d.TailIndex() {
				near(t, d.Moment(k), math.Inf(1), 0, "Moment(%d)", k)
				continue
			}
			value, errorEstimate := Expect(d, func(x float64) float64 { return math.Pow(x, float64(k)) })
			near(t, value, d.Moment(k), 1e-12, "E X^%d", k)
			if errorEstimate > 1e-12*value {
				t.Errorf("E X^%d = %g has an error estimate of %g", k, value, errorEstimate)
			}
		}
	})
}

func TestTransformsMatchQuadrature(t *testing.T) {
	forEachLaw(t, func(t *testing.T, d Distribution) {
		phases, isPhaseType := AsPhaseType(d)
		for _, s := range []float64{1e-12, 1e-4, 0.7, 20} {
			value, _ := Expect(d, func(x float64) float64 { return math.Exp(-s * x) })
			complement, _ := Expect(d, func(x float64) float64 { return -math.Expm1(-s * x) })
			near(t, Laplace(d, s), value, 1e-12, "Laplace(%g)", s)
			near(t, LaplaceComplement(d, s), complement, 1e-12, "LaplaceComplement(%g)", s)
			near(t, value+complement, 1, 1e-13, "their sum at %g", s)
			if isPhaseType {
				near(t, Laplace(phases, s), value, 1e-12, "Laplace(%g) as phase type", s)
				near(t, LaplaceComplement(phases, s), complement, 1e-12, "LaplaceComplement(%g) as phase type", s)
			}
		}
	})
}

func TestExpectHonoursBreaksInTheFarTail(t *testing.T) {
	forEachLaw(t, func(t *testing.T, d Distribution) {
		level := InverseSurvival(d, 1e-25)
		if len(Kinks(d)) > 0 || math.IsInf(level, 1) {
			level = InverseSurvival(d, 0.01)
		}
		beyond, _ := Expect(d, Deterministic{Value: math.Nextafter(level, math.Inf(1))}.CDF, level)
		near(t, beyond, d.Survival(level), 1e-11, "P(X > %g)", level)
	})
}

func TestExpectAdmitsAnInfiniteValue(t *testing.T) {
	value, errorEstimate := Expect(HalfCauchy{Scale: 1}, func(x float64) float64 { return x })
	if errorEstimate < 0.01*value {
		t.Errorf("the infinite mean came out as %g ± %g", value, errorEstimate)
	}
}

func TestScaledStretchesTime(t *testing.T) {
	const factor = 7.3
	forEachLaw(t, func(t *testing.T, d Distribution) {
		before := d.String()
		scaled := d.Scaled(factor)
		if err := scaled.Validate(); err != nil || Symbol(scaled) != Symbol(d) || d.String() != before {
			t.Fatalf("%s scaled to %v (%v) and became %v", before, scaled, err, d)
		}
		near(t, scaled.Mean(), factor*d.Mean(), 1e-13, "Mean")
		for _, p := range []float64{0.11, 0.95} {
			near(t, scaled.Quantile(p), factor*d.Quantile(p), 1e-12, "Quantile(%g)", p)
		}
	})
}

func TestPhaseTypeFormHasTheSameTails(t *testing.T) {
	for _, d := range []Distribution{laws["exponential"], laws["erlang 10"], laws["hyperexponential"], laws["power tail 32"], Gamma{Shape: 40, Scale: 3}, Weibull{Shape: 1, Scale: 2}} {
		phases, ok := AsPhaseType(d)
		if !ok || phases.Validate() != nil {
			t.Fatalf("%v has no valid phase-type form", d)
		}
		for _, p := range []float64{1e-100, 1e-9, 0.4} {
			near(t, phases.Survival(InverseSurvival(d, p)), p, 1e-11, "%v: Survival", d)
			near(t, phases.CDF(d.Quantile(p)), p, 1e-11, "%v: CDF", d)
		}
	}
	for _, d := range []Distribution{laws["lomax 2.5"], laws["gamma 2.5"], laws["weibull 3"], Erlang{Phases: MaxPhases + 1, Rate: 1}} {
		if _, ok := AsPhaseType(d); ok {
			t.Errorf("%v has a phase-type form", d)
		}
	}
}
