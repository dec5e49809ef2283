package dist

import (
	"errors"
	"math"
	"testing"
)

func checkMoments(t *testing.T, law Distribution, err error, moments ...float64) (phases int) {
	t.Helper()
	if err != nil {
		t.Fatalf("%v: %v", moments, err)
	}
	chain, ok := AsPhaseType(law)
	if !ok || chain.Validate() != nil {
		t.Fatalf("%v gave %v, which is not a valid phase-type law", moments, law)
	}
	for k, want := range moments {
		near(t, chain.Moment(k+1), want, 1e-9, "%v: Moment(%d)", moments, k+1)
	}
	return len(chain.Start)
}

func TestTwoMomentsUseTheFewestPhases(t *testing.T) {
	for c2, want := range map[float64]int{0.0021: 477, 0.1: 10, 0.14142: 8, 0.5: 2, 0.99: 2, 1: 1, 4: 2, 1e12: 2} {
		law, err := MatchTwoMoments(3, 9*(1+c2))
		if got := checkMoments(t, law, err, 3, 9*(1+c2)); got != want {
			t.Errorf("c2 = %v took %d phases, want %d", c2, got, want)
		}
	}
}

// leastN3 and greatestN3 bound m3/(m1 m2) over acyclic laws of n phases with m2/m1^2 = n2, by theorem 3.1 of Bobbio, Horváth and Telek.
func leastN3(n, n2 float64) float64 {
	if n2 > (n+4)/(n+1) {
		return (n + 1) / n * n2
	}
	p := (n + 1) * (n2 - 2) / (3 * n2 * (n - 1)) * (-2*math.Sqrt(n+1)/math.Sqrt(4*(n+1)-3*n*n2) - 1)
	a := (n2 - 2) / (p*(1-n2) + math.Sqrt(p*p+p*n*(n2-2)/(n-1)))
	return ((3+a)*(n-1)+2*a)/((n-1)*(1+a*p)) - 2*a*(n+1)/(2*(n-1)+a*p*(n*a+2*n-2))
}

func greatestN3(n, n2 float64) float64 {
	if n2 > n/(n-1) {
		return math.Inf(1)
	}
	return (2*(n-2)*(n*n2-n-1)*math.Sqrt(1+n*(n2-2)/(n-1)) + (n+2)*(3*n*n2-2*n-2)) / (n * n * n2)
}

func TestThreeMomentsUseTheFewestPhases(t *testing.T) {
	for _, n2 := range []float64{1.03, 1.11, 1.3, 1.45, 1.7, 1.95, 2.05, 3.1, 40, 1e5} {
		for _, ratio := range []float64{1.021, 1.07, 1.21, 1.4, 1.6, 3, 100, 1e5} {
			n3, want := ratio*n2, 2.0
			for n2 < (want+1)/want || !(n3 >= leastN3(want, n2) && n3 <= greatestN3(want, n2)) {
				want++
			}
			law, err := MatchThreeMoments(2, 4*n2, 8*n2*n3)
			if got := checkMoments(t, law, err, 2, 4*n2, 8*n2*n3); got != int(want) {
				t.Errorf("n2 = %v, n3 = %v took %d phases, want %v", n2, n3, got, want)
			}
		}
	}
}

func TestThreeMomentsRecoverKnownLaws(t *testing.T) {
	// Table 2 of Brandwajn and Begin, who fitted it by the same method.
	packetMix := skipping([]float64{0.98864504, 0.98864504, 22.820616}, 2, 0.47162)
	for _, d := range []Distribution{packetMix, laws["exponential"], laws["erlang 10"], laws["hyperexponential"]} {
		law, err := MatchThreeMoments(d.Moment(1), d.Moment(2), d.Moment(3))
		checkMoments(t, law, err, d.Moment(1), d.Moment(2), d.Moment(3), d.Moment(4), d.Moment(5))
	}
}

func TestImpossibleMomentsAreRefused(t *testing.T) {
	for moments, field := range map[[3]float64]string{
		{0, 1, 1}: "moments[0]", {1, 1, 1}: "moments[1]", {1, 1.001, 2}: "moments[1]", {1, 2, 4}: "moments[2]", {1, 2, 4.001}: "moments[2]",
	} {
		_, err := MatchThreeMoments(moments[0], moments[1], moments[2])
		if fault, ok := errors.AsType[*ParameterError](err); !ok || fault.Field != field {
			t.Errorf("%v: got %v, want a fault in %s", moments, err, field)
		}
	}
}

func TestFeldmannWhittRecursion(t *testing.T) {
	// The values come from a separate evaluation of the paper's recursion.
	fit, ok := feldmannWhitt(Lomax{Shape: 2, Scale: 1}, 3, 6, 8, 2)
	if !ok {
		t.Fatal("no fit")
	}
	for i, want := range [][2]float64{{0.070387, 0.206346}, {0.654189, 1.198688}, {0.275424, 4.405998}} {
		near(t, fit.Probabilities[i], want[0], 1e-5, "probability %d", i)
		near(t, fit.Rates[i], want[1], 1e-5, "rate %d", i)
	}
	if _, ok := feldmannWhitt(Lomax{Shape: 2, Scale: 1}, 4, 6, 8, 2); ok {
		t.Error("a fit with a negative weight was accepted")
	}
}

func TestLongTailFitsFollowTheTail(t *testing.T) {
	for _, d := range []Distribution{Lomax{Shape: 1.2, Scale: 1}, laws["lomax 2.5"], laws["weibull 0.4"], Lomax{Shape: 0.8, Scale: 1}} {
		fit, err := FitLongTail(d, 20, InverseSurvival(d, 1e-9))
		if err != nil {
			t.Fatalf("%v: %v", d, err)
		}
		for q := 0.9; q > 1e-9; q /= 1.7 {
			near(t, fit.Survival(InverseSurvival(d, q)), q, 0.01, "%v: Survival of the fit", d)
		}
		if d.TailIndex() > 1 {
			near(t, fit.Mean(), d.Mean(), 1e-14, "%v: Mean of the fit", d)
		}
	}
	if fit, err := FitLongTail(laws["erlang 10"], 12, 20); err == nil {
		t.Errorf("a rising hazard rate was fitted by %v", fit)
	}
}
