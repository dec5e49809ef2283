package general_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/tailsim/tailsim/analytic"
	"github.com/tailsim/tailsim/analytic/internal/general"
	"github.com/tailsim/tailsim/analytic/internal/solver"
	"github.com/tailsim/tailsim/analytic/internal/solvertest"
	"github.com/tailsim/tailsim/simcore"
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
)

var (
	unitConstant    = dist.Deterministic{Value: 1}
	unitExponential = dist.Exponential{Rate: 1}
	allMeasures     = model.Measures{Occupancy: true, Processes: true, Delays: true, Quantiles: []float64{0.5, 0.99}, TailTimes: []float64{0, 0.7, 6.5}}
)

func lomaxOf(shape float64) dist.Distribution { return dist.Lomax{Shape: shape, Scale: 1} }

// namedLaw is a law of scale 1, or of the given mean. Shape is sigma for the lognormal.
type namedLaw struct {
	Family      string
	Shape, Mean float64
}

func (n namedLaw) law() dist.Distribution {
	law := map[string]dist.Distribution{
		"deterministic": dist.Deterministic{Value: 1},
		"exponential":   dist.Exponential{Rate: 1},
		"lomax":         dist.Lomax{Shape: n.Shape, Scale: 1},
		"half_cauchy":   dist.HalfCauchy{Scale: 1},
		"inverse_log":   dist.InverseLog{Scale: 1},
		"lognormal":     dist.Lognormal{Sigma: n.Shape},
	}[n.Family]
	if n.Mean > 0 {
		return rescaled(law, n.Mean)
	}
	return law
}

func rescaled(law dist.Distribution, mean float64) dist.Distribution {
	return law.Scaled(mean / law.Mean())
}

// loaded is a queue whose gaps are rescaled to the load, unless that is zero.
func loaded(gaps, service dist.Distribution, servers, capacity int, load float64) model.Queue {
	q := solvertest.Queue(gaps, service, servers, capacity)
	if load > 0 {
		return solvertest.WithLoad(q, load)
	}
	return q
}

func solvedBy(t testing.TB, name string, q model.Queue, measures model.Measures) analytic.Solution {
	t.Helper()
	return solvertest.Solve(t, q, analytic.Options{Solver: name, Measures: measures})
}

// covers checks that want, good to the relative error known, lies within the stated error, and that this is at most the relative error allowed.
func covers(t *testing.T, s analytic.Solution, metric model.Metric, want, known, allowed float64) {
	t.Helper()
	got, ok := s.Exact[metric]
	if !ok || got.Value != want && !(math.Abs(got.Value-want) <= got.Error+known*want) || got.Error > allowed*want+1e-300 {
		t.Errorf("%s = %+v (present: %v), want %.13g with an error of at most %g of it", metric, got, ok, want, allowed)
	}
}

// The values, of 11 digits, were computed apart from this package; those for constant service by extrapolating
// from grids of cells.
func TestGeneralLawsMatchReferenceValues(t *testing.T) {
	data, err := os.ReadFile("testdata/general_laws.json")
	if err != nil {
		t.Fatal(err)
	}
	var cases []struct {
		Name              string
		Arrival, Service  namedLaw
		Servers, Capacity int
		Load              float64
		Want              map[model.Metric]float64
	}
	if err := json.Unmarshal(data, &cases); err != nil {
		t.Fatal(err)
	}
	for _, c := range cases {
		t.Run(c.Name, func(t *testing.T) {
			if c.Capacity == 0 {
				c.Capacity = model.Unlimited
			}
			s := solvedBy(t, "", loaded(c.Arrival.law(), c.Service.law(), c.Servers, c.Capacity, c.Load), model.Measures{})
			for metric, want := range c.Want {
				covers(t, s, metric, want, 1e-9, 1e-8)
			}
		})
	}
}

func TestGeneralSolversAgreeWithOthers(t *testing.T) {
	tpt, erlang := solvertest.PowerTail(1.4, 8), rescaled(dist.Erlang{Phases: 3, Rate: 1}, 1)
	const open = model.Unlimited
	type shape struct {
		servers, capacity int
		load              float64
	}
	several := []shape{{1, 1, 0.7}, {1, 40, 0.9}, {1, 120, 0.05}, {1, 30, 8}, {1, open, 0.8}, {4, 4, 0.8}, {5, 30, 1.3}, {60, 90, 0.4}, {7, open, 0.9}, {60, open, 0.2}}
	single := several[:5]
	for _, c := range []struct {
		first, second string
		gaps, service dist.Distribution
		shapes        []shape
	}{
		{"GI/M/c/K", "birth-death", unitExponential, solvertest.Exp(3), append([]shape{{400, 500, 0.97}, {400, open, 0.8}, {2, open, 0.99999}}, several...)},
		{"GI/M/c/K", "", tpt, solvertest.Exp(3), several},
		{"GI/M/c/K", "", erlang, solvertest.Exp(3), several},
		{"M/G/1/K", "birth-death", unitExponential, solvertest.Exp(3), append([]shape{{1, 3000, 0.99}, {1, 900, 0.5}, {1, 20, 2000}}, single...)},
		{"M/G/1/K", "", unitExponential, tpt, single},
		{"M/G/1/K", "GI/D/1/K", unitExponential, dist.Deterministic{Value: 0.3}, append([]shape{{1, 2, 1}, {1, 100, 1}}, single...)},
		{"M/G/1/K", "M/D/n", unitExponential, unitConstant, []shape{{1, open, 0.01}, {1, open, 0.9995}}},
		{"M/D/n", "GI/D/1/K", unitExponential, unitConstant, []shape{{1, open, 0.3}, {1, open, 0.9}}},
	} {
		for _, s := range c.shapes {
			t.Run(fmt.Sprint(c.first, " ", c.second, " ", dist.Symbol(c.gaps), s), func(t *testing.T) {
				q := loaded(c.gaps, c.service, s.servers, s.capacity, s.load)
				if !q.Bounded() {
					q.OverflowLevel = s.servers + 70
				}
				solvertest.CheckAgree(t, solvedBy(t, c.first, q, allMeasures), solvedBy(t, c.second, q, allMeasures), 1e-6)
			})
		}
	}
}

// checkSimulated requires the event kernel to come within five standard errors of each metric that both give.
func checkSimulated(t *testing.T, q model.Queue, solver string) {
	t.Helper()
	measures := model.Measures{Delays: true, TailTimes: []float64{1.7}}
	s := solvedBy(t, solver, q, measures)
	result, err := simcore.RunEvents(t.Context(), simcore.Job{Queue: q, Seed: 7, Replications: 1, Warmup: 5000, Batches: 30, BatchSize: 10_000, Measures: measures})
	if err != nil {
		t.Fatal(err)
	}
	batches := map[model.Metric][]float64{}
	for _, b := range result.Tallies {
		served := float64(b.Served)
		for metric, x := range (solvertest.Expected{
			model.LossProbability: float64(b.Lost) / float64(b.Arrivals), model.WaitProbability: float64(b.Delayed) / served,
			model.MeanWait: b.Wait / served, model.MeanSojourn: (b.Wait + b.Service) / served,
			model.WaitAbove(1.7): float64(b.WaitsAbove[0]) / served, model.SojournAbove(1.7): float64(b.SojournsAbove[0]) / served,
		}) {
			batches[metric] = append(batches[metric], x)
		}
	}
	for metric, xs := range batches {
		mean, deviation := stat.MeanStdDev(xs, nil)
		if v := s.Exact[metric]; math.Abs(mean-v.Value) > v.Error+5*deviation/math.Sqrt(float64(len(xs)))+1e-5 {
			t.Errorf("%s: solved %+v, simulated %g", metric, v, mean)
		}
	}
}

func TestGeneralSolversAgreeWithSimulation(t *testing.T) {
	samples := make([]float64, 2000)
	for i := range samples {
		samples[i] = lomaxOf(3).Quantile((float64(i) + 0.5) / 2000)
	}
	awkward := []dist.Distribution{
		dist.Pareto{Shape: 1.5, Scale: 0.37}, dist.Gamma{Shape: 0.2, Scale: 6}, dist.Beta{Alpha: 0.5, Beta: 0.4, Min: 0.13, Max: 1.91},
		dist.InverseLog{Scale: 0.1}, dist.Empirical{Samples: samples}.Scaled(2.3),
		dist.Discrete{Values: []float64{0, 0.375, 1, 3.25}, Probabilities: []float64{0.2, 0.3, 0.2, 0.3}},
		dist.Discrete{Values: []float64{1 / math.Pi, math.Sqrt2}, Probabilities: []float64{0.35, 0.65}},
	}
	for _, law := range awkward {
		t.Run(law.String(), func(t *testing.T) {
			checkSimulated(t, solvertest.Queue(law, unitConstant, 1, 4), "GI/D/1/K")
			checkSimulated(t, solvertest.Queue(law, solvertest.Exp(0.4), 3, 7), "GI/M/c/K")
			checkSimulated(t, solvertest.Queue(law, solvertest.Exp(0.6), 3, model.Unlimited), "GI/M/c/K")
		})
	}
	checkSimulated(t, loaded(unitExponential, dist.Deterministic{Value: 1.5}, 4, model.Unlimited, 0.8), "M/D/n")
}

func TestGeneralSolversRefuseAndCancel(t *testing.T) {
	for solver, q := range map[string]model.Queue{
		"GI/D/1/K": loaded(lomaxOf(2.5), unitConstant, 1, 1_000_000, 1),
		"GI/M/c/K": loaded(lomaxOf(2.5), unitExponential, 1_000_000, model.Unlimited, 0.9),
		"M/G/1/K":  loaded(unitExponential, lomaxOf(2.5), 1, 10_000_000, 0.9),
		"M/D/n":    loaded(unitExponential, unitConstant, 3, model.Unlimited, 1-1e-9),
	} {
		if s, err := analytic.Solve(t.Context(), q, analytic.Options{Solver: solver}); err != nil || !strings.Contains(s.Unsolved, "too large") {
			t.Errorf("%s: error %v, unsolved %q; want too large", solver, err, s.Unsolved)
		}
	}
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	banded := loaded(lomaxOf(2.5), unitExponential, 1, model.Unlimited, 0.5)
	banded.WorkloadBands = []model.WorkloadBand{{Above: 2, Arrival: banded.Arrival, Service: solvertest.Exp(2)}}
	for _, c := range []struct {
		solver.QueueMethod
		q model.Queue
	}{
		{general.GID1K, loaded(lomaxOf(2.5), unitConstant, 1, 50, 1)},
		{general.GIMcK, loaded(lomaxOf(2.5), unitExponential, 3, 50, 1)},
		{general.TAM, loaded(lomaxOf(2.5), unitExponential, 3, 50, 1)},
		{general.MG1K, loaded(unitExponential, lomaxOf(2.5), 1, 50, 1)},
		{general.MDn, loaded(unitExponential, unitConstant, 3, model.Unlimited, 0.9)},
		{general.WorkloadBands, banded},
	} {
		if _, err := c.Solve(cancelled, solver.Problem{Queue: c.q}); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: error %v after cancelling", c.Name, err)
		}
	}
}

func TestMeansCarryOverToOtherOrders(t *testing.T) {
	for _, q := range []model.Queue{
		loaded(lomaxOf(2.5), unitConstant, 1, 9, 0.9), loaded(lomaxOf(2.5), unitExponential, 3, 9, 0.9),
		loaded(unitExponential, lomaxOf(2.5), 1, 9, 0.9), loaded(unitExponential, unitConstant, 3, model.Unlimited, 0.9),
	} {
		inOrder := solvedBy(t, "", q, allMeasures)
		for _, q.Discipline = range []model.Discipline{model.LIFO, model.RandomOrder} {
			s := solvedBy(t, "", q, allMeasures)
			covers(t, s, model.MeanWait, inOrder.Exact[model.MeanWait].Value, 0, 1e-8)
			if v, given := s.Exact[model.WaitAbove(6.5)]; given {
				t.Errorf("%s out of order has the tail %+v", q.Kendall(), v)
			}
		}
	}
}

func BenchmarkGeneralLaws(b *testing.B) {
	for _, q := range []model.Queue{
		loaded(lomaxOf(2.5), unitConstant, 1, 31, 0.85), loaded(lomaxOf(2.5), unitConstant, 1, 100, 0.85),
		loaded(lomaxOf(2.5), unitConstant, 1, 3000, 0.95), loaded(lomaxOf(1.5), unitExponential, 1, model.Unlimited, 0.9),
		loaded(lomaxOf(1.5), unitExponential, 1, 80, 0.9), loaded(lomaxOf(1.5), unitExponential, 1000, model.Unlimited, 0.9),
		loaded(unitExponential, lomaxOf(2.2), 1, 300, 0.7), loaded(unitExponential, lomaxOf(2.2), 1, 10_000, 0.7),
		loaded(unitExponential, unitConstant, 100, model.Unlimited, 0.95),
	} {
		b.Run(q.Kendall(), func(b *testing.B) {
			for b.Loop() {
				solvertest.Solve(b, q, analytic.Options{})
			}
		})
	}
}
