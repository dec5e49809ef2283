package general_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/tailsim/tailsim/analytic/internal/solvertest"
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
)

// With no waiting room, each service loses the renewals that fall in it: sum over n of P(n gaps < 1).
func TestConstantServiceWithOnePlaceLosesTheRenewals(t *testing.T) {
	var bursty float64
	for n := 1.0; n < 400; n++ {
		bursty += dist.Gamma{Shape: 0.3 * n, Scale: 2}.CDF(1)
	}
	for law, renewals := range map[dist.Distribution]float64{
		dist.Gamma{Shape: 0.3, Scale: 2}:    bursty,
		dist.Uniform{Min: 0, Max: 1}:        math.E - 1,
		dist.Pareto{Shape: 0.7, Scale: 0.6}: 1 - math.Pow(0.6, 0.7),
		dist.Deterministic{Value: 0.25}:     3,
		dist.Deterministic{Value: 0.3}:      3,
	} {
		s := solvedBy(t, "GI/D/1/K", solvertest.Queue(law, unitConstant, 1, 1), model.Measures{})
		covers(t, s, model.LossProbability, renewals/(1+renewals), 1e-14, 1e-6)
	}
}

func TestConstantGapsAndService(t *testing.T) {
	for _, load := range []float64{1.2, 7, math.Sqrt2} {
		s := solvedBy(t, "GI/D/1/K", loaded(unitConstant, unitConstant, 1, 5, load), model.Measures{})
		covers(t, s, model.LossProbability, 1-1/load, 1e-14, 0.02)
	}
	s := solvedBy(t, "GI/D/1/K", solvertest.Queue(dist.Uniform{Min: 3, Max: 9}, dist.Deterministic{Value: 3}, 1, 5), allMeasures)
	solvertest.CheckExact(t, s, solvertest.Expected{model.LossProbability: 0, model.MeanWait: 0, model.Utilization: 0.5, model.SojournQuantile(0.5): 3}, 1e-14)
}

// Taken in turn, each of n servers sees Erlang gaps, and with constant service that is how FIFO takes them.
func TestErlangGapsWaitAsInMDn(t *testing.T) {
	delays := model.Measures{Delays: true, Quantiles: []float64{0.99}, TailTimes: []float64{0.4, 3.3}}
	for _, n := range []int{3, 6} {
		several := solvedBy(t, "M/D/n", loaded(unitExponential, unitConstant, n, model.Unlimited, 0.8), delays)
		one := solvedBy(t, "GI/D/1/K", loaded(dist.Erlang{Phases: n, Rate: 1}, unitConstant, 1, model.Unlimited, 0.8), delays)
		for _, metric := range []model.Metric{model.MeanWait, model.WaitProbability, model.WaitQuantile(0.99), model.WaitAbove(0.4), model.SojournAbove(3.3)} {
			covers(t, one, metric, several.Exact[metric].Value, 1e-11, 1e-7)
		}
	}
}

func TestConstantServiceOccupancyAddsUp(t *testing.T) {
	for _, load := range []float64{0.3, 1.1, 40} {
		s := solvedBy(t, "GI/D/1/K", loaded(lomaxOf(1.3), unitConstant, 1, 12, load), model.Measures{Occupancy: true})
		var number float64
		for n, share := range s.OverTime {
			number += float64(n) * share
		}
		covers(t, s, model.MeanNumber, number, 1e-14, 1e-8)
		if over, on := floats.Sum(s.OverTime), floats.Sum(s.OnArrival); math.Abs(over-1) > 1e-10 || math.Abs(on-1) > 1e-10 {
			t.Errorf("load %g: the distributions add up to %g and %g", load, over, on)
		}
	}
}
