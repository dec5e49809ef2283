package markovian_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/tailsim/tailsim/analytic"
	"github.com/tailsim/tailsim/analytic/internal/markovian"
	"github.com/tailsim/tailsim/analytic/internal/solvertest"
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
)

var orders = []model.Discipline{model.FIFO, model.LIFO, model.RandomOrder}

// delayMoments integrates a delay's tail up to end, for its first two moments.
func delayMoments(t *testing.T, q model.Queue, above func(float64) model.Metric, end float64) (s analytic.Solution, first, second float64) {
	t.Helper()
	times, weights := make([]float64, 200), make([]float64, 200)
	quad.Legendre{}.FixedLocations(times, weights, 0, end)
	s = solvertest.Solve(t, q, analytic.Options{Measures: model.Measures{Delays: true, TailTimes: times}})
	for i, time := range times {
		first += weights[i] * s.Exact[above(time)].Value
		second += weights[i] * 2 * time * s.Exact[above(time)].Value
	}
	return s, first, second
}

func TestWaitVarianceByDiscipline(t *testing.T) {
	const load, drain = 0.5, 1.5 // drain is n mu - lambda
	for discipline, factor := range map[model.Discipline]float64{model.FIFO: 1, model.RandomOrder: 1 / (1 - load/2), model.LIFO: 1 / (1 - load)} {
		q := withDiscipline(solvertest.Queue(solvertest.Exp(1.5), solvertest.Exp(1), 3, model.Unlimited), discipline)
		s, _, second := delayMoments(t, q, model.WaitAbove, 120)
		if want := s.Exact[model.WaitProbability].Value * 2 / drain / drain * factor; math.Abs(second/want-1) > 1e-9 {
			t.Errorf("%s: E[W^2] = %v, want %v", q.Kendall(), second, want)
		}
	}
}

func TestTailsIntegrateToTheMeans(t *testing.T) {
	bursty := dist.Hyperexponential{Probabilities: []float64{0.75, 0.25}, Rates: []float64{3, 0.5}}
	smooth := dist.Erlang{Phases: 3, Rate: 3}
	queues := []model.Queue{
		solvertest.Queue(bursty, smooth, 1, 6),
		solvertest.Queue(bursty, smooth, 2, 7),
		solvertest.Queue(bursty.Scaled(4), smooth, 1, model.Unlimited),
		withDiscipline(solvertest.Queue(solvertest.Exp(2), solvertest.Exp(1), 2, 6), model.ProcessorSharing),
		withDiscipline(withPopulation(solvertest.Queue(solvertest.Exp(0.3), solvertest.Exp(1), 1, model.Unlimited), 5), model.ProcessorSharing),
	}
	for _, discipline := range orders {
		blocked := solvertest.Queue(solvertest.Exp(0.5), solvertest.Exp(2), 1, 25)
		blocked.BlockSource = true
		queues = append(queues, withDiscipline(blocked, discipline),
			withDiscipline(solvertest.Queue(solvertest.Exp(2), solvertest.Exp(1), 2, 6), discipline),
			withDiscipline(withPopulation(solvertest.Queue(solvertest.Exp(0.4), smooth, 2, 6), 9), discipline))
	}
	for _, q := range queues {
		s, sojourn, _ := delayMoments(t, q, model.SojournAbove, 200)
		want := solvertest.Expected{model.MeanSojourn: sojourn}
		if q.Discipline != model.ProcessorSharing {
			_, want[model.MeanWait], _ = delayMoments(t, q, model.WaitAbove, 200)
		}
		t.Run(q.Kendall(), func(t *testing.T) { solvertest.CheckExact(t, s, want, 1e-9) })
	}
}

func TestQuantilesAndFarTails(t *testing.T) {
	// M/M/1: P(W > t) = load exp(-t/2), and the sojourn is exponential. The room is too large to matter.
	measures := model.Measures{Delays: true, Quantiles: []float64{0.25, 0.99}, TailTimes: []float64{0, 1000, 1e300}}
	s := solvertest.Solve(t, solvertest.Queue(solvertest.Exp(0.5), solvertest.Exp(1), 1, 2000), analytic.Options{Measures: measures, Solver: markovian.TaggedCustomer.Name})
	want := solvertest.Expected{
		model.WaitQuantile(0.25): 0, model.WaitQuantile(0.99): 2 * math.Log(50), model.SojournQuantile(0.25): -2 * math.Log(0.75),
		model.WaitAbove(0): 0.5, model.WaitAbove(1000): 0.5 * math.Exp(-500), model.SojournAbove(1000): math.Exp(-500), model.WaitAbove(1e300): 0,
	}
	solvertest.CheckExact(t, s, want, 1e-10)
	for metric, value := range want {
		if v := s.Exact[metric]; math.Abs(v.Value-value) > v.Error {
			t.Errorf("%s = %+v, which does not hold %v", metric, v, value)
		}
	}
}

func TestSojournIsTheServiceWhereNobodyWaits(t *testing.T) {
	s := solvertest.Solve(t, solvertest.Queue(solvertest.Exp(3), dist.Lomax{Shape: 2, Scale: 1}, 3, 3),
		analytic.Options{Measures: model.Measures{Delays: true, Quantiles: []float64{0.99}, TailTimes: []float64{3}}})
	solvertest.CheckExact(t, s, solvertest.Expected{model.SojournQuantile(0.99): 9, model.SojournAbove(3): 1. / 16, model.WaitQuantile(0.99): 0, model.WaitAbove(3): 0}, 1e-12)
}
