package markovian_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/tailsim/tailsim/analytic"
	"github.com/tailsim/tailsim/analytic/internal/markovian"
	"github.com/tailsim/tailsim/analytic/internal/solvertest"
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
)

var withOccupancy = model.Measures{Occupancy: true, Processes: true}

// Franzl's table 3.1 forgets the arrival phase of the empty system; these are the corrected values.
func TestThesisTwoServerExample(t *testing.T) {
	gaps := dist.Hyperexponential{Probabilities: []float64{0.75, 0.25}, Rates: []float64{0.5, 2}}
	for factor, want := range map[float64]solvertest.Expected{
		1: {model.MeanNumber: 1.984504, model.MeanWait: 1.224819},
		2: {model.MeanNumber: 0.690589, model.MeanWait: 0.244413},
		4: {model.MeanNumber: 0.317604, model.MeanWait: 0.064427},
	} {
		solvertest.CheckExact(t, solvertest.Solve(t, solvertest.Queue(gaps.Scaled(factor), dist.Erlang{Phases: 2, Rate: 1}, 2, model.Unlimited), analytic.Options{}), want, 1e-5)
	}
}

func TestThesisCyclicExample(t *testing.T) {
	gaps := dist.PhaseType{Start: []float64{0.5, 0, 0.5}, Generator: [][]float64{{-3, 1, 0}, {0, -1, 0}, {0.5, 0, -0.5}}}
	service := dist.PhaseType{Start: []float64{1, 0, 0}, Generator: [][]float64{{-1, 1, 0}, {0, -2, 0.2}, {0.1, 0, -0.5}}}
	solvertest.CheckExact(t, solvertest.Solve(t, solvertest.WithLoad(solvertest.Queue(gaps, service, 1, 9), 0.8), analytic.Options{}),
		solvertest.Expected{model.MeanNumber: 2.812034, model.LossProbability: 0.034513, model.BlockedFraction: 0.029510}, 2e-5)
}

func TestPowerTails(t *testing.T) {
	solvertest.CheckExact(t, solvertest.Solve(t, solvertest.WithLoad(solvertest.Queue(solvertest.PowerTail(1.4, 16), dist.Erlang{Phases: 3, Rate: 3}, 1, 60), 0.8), analytic.Options{}),
		solvertest.Expected{model.LossProbability: 0.0076179017408, model.MeanWait: 18.144882594, model.MeanNumber: 15.199231007}, 1e-10)

	// With Poisson arrivals the Pollaczek-Khinchine formula holds, over seven decades of rates.
	service := solvertest.PowerTail(1.4, 32)
	for _, load := range []float64{0.01, 0.5, 0.99} {
		wait := solvertest.Solve(t, solvertest.Queue(solvertest.Exp(load), service, 1, model.Unlimited), analytic.Options{Solver: markovian.MatrixGeometric.Name}).Exact[model.MeanWait]
		want := load * service.Moment(2) / 2 / (1 - load)
		t.Logf("load %v: relative error %.2g, stated %.2g", load, wait.Value/want-1, wait.Error/want)
		if miss := math.Abs(wait.Value - want); miss > wait.Error || miss > 1e-6*want {
			t.Errorf("load %v: mean wait %+v, want %v", load, wait, want)
		}
	}
}

func TestPhaseChainsAgreeWithBirthDeath(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 6))
	for i := range 200 {
		servers := 1 + r.IntN(4)
		q := solvertest.WithLoad(solvertest.Queue(solvertest.Exp(1), solvertest.Exp(1), servers, servers+r.IntN(20)), 0.05+0.9*r.Float64())
		method := markovian.BlockElimination
		switch i % 5 {
		case 0:
			q.Capacity, method = model.Unlimited, markovian.MatrixGeometric
		case 1:
			q.Population = 1 + r.IntN(20)
		case 2:
			q.BlockSource = true
		case 3: // Erlang's and Engset's formulas hold for any service law
			q.Capacity, q.Service, q.Population = servers, randomPhases(r, true), r.IntN(10)
		}
		solvertest.CheckAgree(t, solvertest.Solve(t, q, analytic.Options{Measures: withOccupancy}), solvertest.Solve(t, q, analytic.Options{Measures: withOccupancy, Solver: method.Name}), 1e-9)
	}
}

func TestUnboundedRoomIsTheLimitOfLargeRoom(t *testing.T) {
	bursts := &model.MarkovianArrivals{Silent: [][]float64{{-2.5, 0.5}, {0.25, -0.25}}, Arriving: [][]float64{{2, 0}, {0, 0}}}
	service := dist.PhaseType{Start: []float64{0.5, 0.5}, Generator: [][]float64{{-3, 1}, {0.5, -1}}}
	for _, q := range []model.Queue{
		{Markovian: bursts, Service: service, Servers: 3},
		{Arrival: solvertest.PowerTail(1.2, 4).Scaled(3), Service: service, Servers: 1},
	} {
		q.Capacity, q.OverflowLevel = model.Unlimited, 30
		unbounded := solvertest.Solve(t, q, analytic.Options{Measures: withOccupancy})
		q.Capacity = 500
		solvertest.CheckAgree(t, unbounded, solvertest.Solve(t, q, analytic.Options{Measures: withOccupancy}), 1e-9)
	}
}

func TestBatches(t *testing.T) {
	// Pairs into M/M/1/2 at equal rates: the balance equations give P = (1, 1, 2)/4. A pair loses one
	// customer in state 1 and both in state 2. Empty batches only thin the instants.
	q := solvertest.Queue(solvertest.Exp(2), solvertest.Exp(1), 1, 2)
	q.BatchSizes = []float64{0.5, 0, 0.5, 0}
	solvertest.CheckExact(t, solvertest.Solve(t, q, analytic.Options{}), solvertest.Expected{
		model.LossProbability: 5. / 8, model.BlockedFraction: 0.5, model.MeanNumber: 1.25, model.WaitProbability: 2. / 3,
	}, 1e-14)

	// Unbounded, a batch waits as one customer of M/G/1, and then its members wait for each other.
	service := dist.Erlang{Phases: 3, Rate: 3}
	q = solvertest.Queue(solvertest.Exp(0.3), service, 1, model.Unlimited)
	q.BatchSizes = []float64{0, 0.5, 0.25, 0, 0.25}
	const mean, pairs = 2.0, 3.5 // E[B] and E[B(B-1)]
	want := 0.3*(mean*service.Moment(2)+pairs)/2/(1-0.3*mean) + pairs/2/mean
	solvertest.CheckExact(t, solvertest.Solve(t, q, analytic.Options{}), solvertest.Expected{model.MeanWait: want, model.Utilization: 0.6}, 1e-12)
}

// Service phases of one rate are an exponential law, so many servers' states must add up to M/M/n's.
func TestBatchesStartSeveralServers(t *testing.T) {
	q := solvertest.Queue(dist.Erlang{Phases: 2, Rate: 3}, solvertest.Exp(1), 4, 9)
	q.BatchSizes = []float64{0.1, 0.2, 0.1, 0.3, 0, 0, 0.3}
	plain := solvertest.Solve(t, q, analytic.Options{Measures: withOccupancy})
	q.Service = dist.PhaseType{Start: []float64{0.2, 0.3, 0.5}, Generator: [][]float64{{-3, 2, 0}, {1, -2.5, 0.5}, {0, 0, -1}}}
	solvertest.CheckAgree(t, plain, solvertest.Solve(t, q, analytic.Options{Measures: withOccupancy}), 1e-11)
}
