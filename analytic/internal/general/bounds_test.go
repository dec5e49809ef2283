package general_test

import (
	"math"
	"testing"

	"github.com/tailsim/tailsim/analytic"
	"github.com/tailsim/tailsim/analytic/internal/solvertest"
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
)

func TestBoundsHoldTheExactMeans(t *testing.T) {
	laws := []dist.Distribution{unitConstant, unitExponential, dist.Erlang{Phases: 3, Rate: 2}, solvertest.PowerTail(1.8, 3)}
	for _, gaps := range laws[1:] {
		for _, service := range laws {
			for _, servers := range []int{1, 3} {
				for _, load := range []float64{0.2, 0.9} {
					s, err := analytic.Solve(t.Context(), loaded(gaps, service, servers, model.Unlimited, load), analytic.Options{})
					if err != nil || len(s.Bounds) != 4 {
						t.Fatalf("error %v, bounds %v", err, s.Bounds)
					}
					for metric, b := range s.Bounds {
						if v, known := s.Exact[metric]; known && (v.Value < b.Lower || v.Value > b.Upper) {
							t.Errorf("%v/%v/%d at %g: %s = %g is outside %+v", gaps, service, servers, load, metric, v.Value, b)
						}
					}
				}
			}
		}
	}
}

func TestEstimatesInKnownCases(t *testing.T) {
	s := solvedBy(t, "", loaded(unitExponential, dist.Gamma{Shape: 0.04, Scale: 25}, 1, model.Unlimited, 0.8), model.Measures{})
	if b := s.Bounds[model.MeanWait]; math.Abs(b.Lower-47) > 1e-9 || math.Abs(b.Upper-53.125) > 1e-9 {
		t.Errorf("M/G/1 bounds %+v, want 47 to 53.125", b)
	}
	if a := s.Approximations[model.MeanWait]; len(a) != 1 || a[0].Solver != "Kingman" || math.Abs(a[0].Value-52) > 1e-9 {
		t.Errorf("M/G/1 approximations %+v, want Kingman's 52", a)
	}
	s = solvedBy(t, "", loaded(unitExponential, unitConstant, 3, model.Unlimited, 0.8), model.Measures{})
	if a := s.Approximations[model.MeanWait]; len(a) != 1 || a[0].Solver != "Allen-Cunneen" || math.Abs(a[0].Value-1.078652/2) > 1e-6 {
		t.Errorf("M/D/3 approximations %+v, want half the wait of M/M/3", a)
	}
	s = solvedBy(t, "", loaded(lomaxOf(3), lomaxOf(1.8), 1, model.Unlimited, 0.5), model.Measures{})
	solvertest.CheckExact(t, s, solvertest.Expected{model.MeanWait: math.Inf(1)}, 0)
}
