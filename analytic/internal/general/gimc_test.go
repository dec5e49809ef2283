package general_test

import (
	"math"
	"strings"
	"testing"

	"github.com/tailsim/tailsim/analytic"
	"github.com/tailsim/tailsim/analytic/internal/solvertest"
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
)

// Tables I to V of Harris, Brill and Fischer. Some rows are good to only three or four digits.
func TestHarrisBrillFischerTables(t *testing.T) {
	cauchy, inverseLog := dist.HalfCauchy{Scale: 1}, dist.InverseLog{Scale: 1}
	for _, c := range []struct {
		gaps          dist.Distribution
		servers       int
		service, wait float64
	}{
		{lomaxOf(0.5), 1, 10, 34.0243}, {lomaxOf(1.5), 1, 1.4, 20.9256}, {lomaxOf(2.5), 1, 0.4, 1.1034}, {lomaxOf(3.5), 1, 0.3, 1.3491},
		{cauchy, 1, 0.6, 0.3887}, {cauchy, 1, 4, 346.0810}, {cauchy, 1, 8, 187876.4}, {inverseLog, 1, 4, 3.6517},
		{lomaxOf(0.95), 1, 1, 1.1683}, {cauchy, 2, 1.2, 0.2116}, {cauchy, 2, 2.4, 1.8391},
	} {
		s := solvedBy(t, "GI/M/c/K", solvertest.Queue(c.gaps, solvertest.Exp(1/c.service), c.servers, model.Unlimited), model.Measures{})
		covers(t, s, model.MeanWait, c.wait, 3e-4, 1e-9)
	}
}

// The paper prints 11.5749, 11.2024 and 47.6960. These values are from mpmath, with the transforms in closed form.
func TestRowsThatThePaperMisprints(t *testing.T) {
	for want, q := range map[float64]model.Queue{
		11.5709089713012: solvertest.Queue(lomaxOf(3.5), solvertest.Exp(1/0.38), 1, model.Unlimited),
		11.2349415382405: solvertest.Queue(dist.HalfCauchy{Scale: 1}, solvertest.Exp(1/4.0), 2, model.Unlimited),
		47.8365393861942: solvertest.Queue(dist.HalfCauchy{Scale: 1}, solvertest.Exp(1/5.6), 2, model.Unlimited),
	} {
		covers(t, solvedBy(t, "GI/M/c/K", q, model.Measures{}), model.MeanWait, want, 1e-13, 1e-9)
	}
}

// The roots are by bisection at 50 digits in mpmath, with the transform as an exponential integral.
func TestRootsCloseToOne(t *testing.T) {
	for _, c := range []struct{ shape, load, wait float64 }{
		{2.5, 1 - 0x1p-20, 3141880.45917437}, {1.5, 1 - 0x1p-10, 1646658.758753543}, {1.125, 0.75, 21702.86594448453},
	} {
		s := solvedBy(t, "GI/M/c/K", loaded(lomaxOf(c.shape), unitExponential, 1, model.Unlimited, c.load), model.Measures{})
		covers(t, s, model.MeanWait, c.wait, 1e-14, 1e-8)
	}
}

// The values are from Takács's alternating sum, at 250 digits in mpmath.
func TestManyServersWithPowerTailedGaps(t *testing.T) {
	for _, c := range []struct {
		servers           int
		load, waits, wait float64
	}{{100, 0.5, 0.002508071758582436, 0.0001339252897721909}, {300, 0.125, 1.72833894545501e-78, 8.319694095363905e-81}} {
		s := solvedBy(t, "GI/M/c/K", loaded(lomaxOf(1.5), unitExponential, c.servers, model.Unlimited, c.load), model.Measures{})
		covers(t, s, model.WaitProbability, c.waits, 1e-14, 1e-8)
		covers(t, s, model.MeanWait, c.wait, 1e-14, 1e-8)
	}
}

func TestAmpleRoomActsAsUnbounded(t *testing.T) {
	for _, servers := range []int{1, 2, 9} {
		q := loaded(lomaxOf(1.5), solvertest.Exp(2), servers, model.Unlimited, 0.6)
		unbounded := solvedBy(t, "GI/M/c/K", q, allMeasures)
		q.Capacity = 1500
		solvertest.CheckAgree(t, unbounded, solvedBy(t, "GI/M/c/K", q, allMeasures), 1e-7)
	}
}

func TestTAMStatesItsError(t *testing.T) {
	for _, q := range []model.Queue{
		solvertest.Queue(dist.InverseLog{Scale: 1}, solvertest.Exp(0.25), 2, model.Unlimited),
		loaded(lomaxOf(1.5), unitExponential, 1, model.Unlimited, 0.9),
		loaded(dist.Weibull{Shape: 0.3, Scale: 1}, unitExponential, 1, 20, 0.8),
	} {
		want := solvedBy(t, "GI/M/c/K", q, model.Measures{}).Exact[model.MeanWait].Value
		covers(t, solvedBy(t, "TAM", q, model.Measures{}), model.MeanWait, want, 1e-11, 0.05)
	}
	s, err := analytic.Solve(t.Context(), loaded(lomaxOf(1.1), unitExponential, 1, model.Unlimited, 0.9), analytic.Options{Solver: "TAM"})
	if err != nil || !strings.Contains(s.Unsolved, "miss the long gaps") {
		t.Errorf("error %v, unsolved %q; want a refusal", err, s.Unsolved)
	}
}

// Gaps of 0 or 4 with equal chance have the root of 2z = 1 + exp(-4(1-z)).
func TestTAMTakesSamples(t *testing.T) {
	root := 0.0
	for range 200 {
		root = (1 + math.Exp(-4*(1-root))) / 2
	}
	s := solvedBy(t, "TAM", solvertest.Queue(dist.Empirical{Samples: []float64{4, 0, 0, 4}}, unitExponential, 1, model.Unlimited), allMeasures)
	covers(t, s, model.MeanWait, root/(1-root), 1e-14, 1e-10)
	covers(t, s, model.SojournQuantile(0.99), math.Log(100)/(1-root), 1e-14, 1e-10)
}

func TestTAMCountsTheGapsBeyondItsPointsAsIdleTime(t *testing.T) {
	q := solvertest.WithLoad(solvertest.Queue(dist.Gamma{Shape: 0.6, Scale: 1}, solvertest.Exp(1), 4, 11), 0.76)
	measures := model.Measures{Occupancy: true}
	want := solvertest.Solve(t, q, analytic.Options{Measures: measures}).OverTime[0]
	if got := solvertest.Solve(t, q, analytic.Options{Measures: measures, Solver: "TAM"}).OverTime[0]; math.Abs(got-want) > 2e-6 {
		t.Errorf("empty for %v of the time, want %v", got, want)
	}
}
