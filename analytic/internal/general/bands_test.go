package general_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/tailsim/tailsim/analytic/internal/solvertest"
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
)

func TestBandsThatChangeNothing(t *testing.T) {
	delays := model.Measures{Delays: true, Quantiles: []float64{0.9}, TailTimes: []float64{3}}
	for _, gaps := range []dist.Distribution{lomaxOf(1.5), dist.HalfCauchy{Scale: 0.4}, dist.Deterministic{Value: 1.5}} {
		q := solvertest.Queue(gaps, solvertest.Exp(0.8), 1, model.Unlimited)
		plain := solvedBy(t, "GI/M/c/K", q, delays)
		q.WorkloadBands = []model.WorkloadBand{{Above: 2, Arrival: gaps, Service: q.Service}, {Above: 7, Arrival: gaps, Service: q.Service}}
		solvertest.CheckAgree(t, solvedBy(t, "", q, delays), plain, 1e-6)
	}
}

// With Poisson arrivals at rate low up to the level b and high above it, and service at rate 1, equation 26 of
// Harris, Brill and Fischer has a closed solution g. It is the density of the sojourn: the wait has another mean.
func TestEquation26GivesTheSojourn(t *testing.T) {
	const low, high, b = 1.5, 0.25, 3.0
	g := func(x float64) float64 {
		fast, slow := math.Exp(high*(x-b)), math.Exp((low-1)*(x-b))
		return fast + (slow-fast)/(high-low+1)
	}
	mass := quad.Fixed(g, 0, b, 30, nil, 0) + 1/(1-high)
	sojourn := (quad.Fixed(func(x float64) float64 { return x * g(x) }, 0, b, 30, nil, 0) + (b+1/(1-high))/(1-high)) / mass
	q := solvertest.Queue(solvertest.Exp(low), unitExponential, 1, model.Unlimited)
	q.WorkloadBands = []model.WorkloadBand{{Above: b, Arrival: solvertest.Exp(high), Service: unitExponential}}
	s := solvedBy(t, "", q, model.Measures{})
	covers(t, s, model.MeanSojourn, sojourn, 1e-14, 1e-8)
	covers(t, s, model.MeanWait, sojourn-1, 1e-14, 1e-8)
	covers(t, s, model.WaitProbability, 1-g(0)/mass, 1e-14, 1e-8)
}

func TestBandsAgreeWithSimulation(t *testing.T) {
	q := solvertest.Queue(lomaxOf(2.5), solvertest.Exp(0.7), 1, model.Unlimited)
	q.WorkloadBands = []model.WorkloadBand{
		{Above: 1.5, Arrival: dist.Pareto{Shape: 1.5, Scale: 0.4}, Service: solvertest.Exp(2)},
		{Above: 4, Arrival: dist.HalfCauchy{Scale: 0.5}, Service: solvertest.Exp(1.2)},
	}
	checkSimulated(t, q, "workload bands")
}
