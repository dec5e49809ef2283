package markovian_test

import (
	"math"
	"testing"

	"github.com/tailsim/tailsim/analytic"
	"github.com/tailsim/tailsim/analytic/internal/markovian"
	"github.com/tailsim/tailsim/analytic/internal/solvertest"
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
)

func withPopulation(q model.Queue, population int) model.Queue {
	q.Population = population
	return q
}

func withDiscipline(q model.Queue, discipline model.Discipline) model.Queue {
	q.Discipline = discipline
	return q
}

// The values are from the closed forms in chapter 3 of Franzl's thesis, evaluated independently.
func TestBirthDeathKnownValues(t *testing.T) {
	const unlimited = model.Unlimited
	heavy := dist.Lomax{Shape: 1.5, Scale: 0.5} // mean 1, no variance
	for name, c := range map[string]struct {
		queue     model.Queue
		want      solvertest.Expected
		tolerance float64
	}{
		"M/M/10/20": {solvertest.Queue(solvertest.Exp(9), solvertest.Exp(1), 10, 20),
			solvertest.Expected{model.LossProbability: 0.029510061564, model.MeanWait: 0.26392758822, model.MeanNumber: 11.039661066}, 1e-10},
		"M/M/10/60": {solvertest.Queue(solvertest.Exp(6), solvertest.Exp(1), 10, 60),
			solvertest.Expected{model.LossProbability: 3.2751312514e-13, model.MeanWait: 0.025324810668, model.MeanNumber: 6.151948864}, 1e-10},
		"M/M/2/6 LIFO at load 1": {withDiscipline(solvertest.Queue(solvertest.Exp(1), solvertest.Exp(0.5), 2, 6), model.LIFO),
			solvertest.Expected{model.LossProbability: 2. / 13, model.BlockedFraction: 2. / 13, model.MeanWait: 20. / 11, model.WaitProbability: 8. / 11, model.Utilization: 11. / 13}, 1e-14},
		"M/M/3/6/9": {withPopulation(solvertest.Queue(solvertest.Exp(0.5), solvertest.Exp(1), 3, 6), 9),
			solvertest.Expected{model.LossProbability: 0.063405797101, model.MeanWait: 0.35203094778, model.MeanNumber: 3.4891846922}, 1e-10},
		"M/M/3/inf/9": {withPopulation(solvertest.Queue(solvertest.Exp(0.5), solvertest.Exp(1), 3, unlimited), 9), solvertest.Expected{model.MeanNumber: 3.775849}, 1e-6},
		"Erlang C":    {solvertest.Queue(solvertest.Exp(2.4), solvertest.Exp(1), 3, unlimited), solvertest.Expected{model.WaitProbability: 0.647191, model.MeanWait: 1.078652}, 1e-6},
		"Erlang B":    {solvertest.Queue(solvertest.Exp(3), heavy, 3, 3), solvertest.Expected{model.LossProbability: 9. / 26, model.MeanWait: 0, model.MeanSojourn: 1}, 1e-14},
		"Engset": {withPopulation(solvertest.Queue(dist.Deterministic{Value: 2}, heavy, 3, 3), 9),
			solvertest.Expected{model.LossProbability: 7. / 19, model.MeanNumber: 2.16}, 1e-14},
		"binomial":         {withPopulation(solvertest.Queue(heavy.Scaled(2), heavy, unlimited, unlimited), 9), solvertest.Expected{model.MeanNumber: 3}, 1e-14},
		"M/G/inf":          {solvertest.Queue(solvertest.Exp(1e5), heavy, unlimited, unlimited), solvertest.Expected{model.MeanNumber: 1e5, model.MeanQueue: 0}, 1e-14},
		"G/G/inf":          {solvertest.Queue(heavy.Scaled(0.25), heavy, unlimited, unlimited), solvertest.Expected{model.MeanNumber: 4, model.MeanWait: 0}, 1e-14},
		"M/G/1-PS":         {withDiscipline(solvertest.Queue(solvertest.Exp(0.8), heavy, 1, unlimited), model.ProcessorSharing), solvertest.Expected{model.MeanSojourn: 5}, 1e-14},
		"M/G/1 preemptive": {withDiscipline(solvertest.Queue(solvertest.Exp(0.8), heavy, 1, unlimited), model.PreemptiveLIFO), solvertest.Expected{model.MeanWait: 4}, 1e-14},
		"G/G/1/inf/9-PS": {withDiscipline(withPopulation(solvertest.Queue(heavy.Scaled(10), heavy, 1, unlimited), 9), model.ProcessorSharing),
			solvertest.Expected{model.MeanNumber: 1.732079, model.MeanSojourn: 2.383184}, 1e-6},
		"loss near 1e-300": {solvertest.Queue(solvertest.Exp(0.001), solvertest.Exp(1), 1, 100), solvertest.Expected{model.LossProbability: 0.999e-300}, 1e-12},
		"loss near 1":      {solvertest.Queue(solvertest.Exp(1e15), solvertest.Exp(1), 1, 1000), solvertest.Expected{model.Throughput: 1, model.MeanWait: 999}, 1e-12},
		"tiny wait":        {solvertest.Queue(solvertest.Exp(1e-30), solvertest.Exp(1), 2, unlimited), solvertest.Expected{model.MeanWait: 0.25e-60}, 1e-12},
	} {
		t.Run(name, func(t *testing.T) {
			solvertest.CheckExact(t, solvertest.Solve(t, c.queue, analytic.Options{}), c.want, c.tolerance)
		})
	}
}

func TestSensitiveQueuesGetNoProductForm(t *testing.T) {
	heavy := dist.Lomax{Shape: 2.5, Scale: 1.5}
	limited := withDiscipline(solvertest.Queue(solvertest.Exp(0.5), heavy, 1, 10), model.ProcessorSharing)
	limited.SharingLimit = 3
	for name, q := range map[string]model.Queue{
		"limited sharing":        limited,
		"two preemptive servers": withDiscipline(solvertest.Queue(solvertest.Exp(0.5), heavy, 2, 10), model.PreemptiveLIFO),
		"general gaps":           withDiscipline(solvertest.Queue(heavy, heavy, 1, 10), model.ProcessorSharing),
		"a population in line":   withPopulation(solvertest.Queue(solvertest.Exp(0.5), heavy, 1, 10), 5),
	} {
		if _, err := analytic.Solve(t.Context(), q, analytic.Options{Solver: markovian.BirthDeath.Name}); err == nil {
			t.Errorf("%s: the birth-death solver accepted it", name)
		}
	}
}

func TestOverflowOfUnboundedQueue(t *testing.T) {
	for _, name := range []string{markovian.BirthDeath.Name, markovian.MatrixGeometric.Name} {
		for _, level := range []int{1, 2, 3, 4, 77, 900} {
			q := solvertest.Queue(solvertest.Exp(0.5), solvertest.Exp(1), 1, model.Unlimited)
			q.OverflowLevel = level
			solvertest.CheckExact(t, solvertest.Solve(t, q, analytic.Options{Solver: name}), solvertest.Expected{model.OverflowProbability: math.Ldexp(1, -level)}, 1e-12)
		}
	}
}

func TestProcesses(t *testing.T) {
	options := analytic.Options{Measures: model.Measures{Processes: true}}
	// M/M/1: the busy period has squared variation (1+load)/(1-load).
	mm1 := solvertest.Expected{
		model.MeanBusyPeriod: 2, model.CVBusyPeriod: math.Sqrt(3), model.MeanIdlePeriod: 2, model.CVIdlePeriod: 1,
		model.MeanInterdeparture: 2, model.CVInterdeparture: 1,
	}
	solvertest.CheckExact(t, solvertest.Solve(t, solvertest.Queue(solvertest.Exp(0.5), solvertest.Exp(1), 1, model.Unlimited), options), mm1, 1e-12)
	solvertest.CheckExact(t, solvertest.Solve(t, solvertest.Queue(solvertest.Exp(0.5), solvertest.Exp(1), 1, 5000), options), mm1, 1e-12)
	// M/M/1/1: departures are a gap and a service apart, and losses have transform (s+1)/(s^2+3s+1).
	solvertest.CheckExact(t, solvertest.Solve(t, solvertest.Queue(solvertest.Exp(1), solvertest.Exp(1), 1, 1), options), solvertest.Expected{
		model.CVInterdeparture: math.Sqrt(0.5), model.MeanInterloss: 2, model.CVInterloss: math.Sqrt(1.5), model.CVBusyPeriod: 1,
	}, 1e-12)
	// M/E2/1: squared variations (cS^2+load)/(1-load) and 1 - load^2 (1 - cS^2).
	solvertest.CheckExact(t, solvertest.Solve(t, solvertest.Queue(solvertest.Exp(0.5), dist.Erlang{Phases: 2, Rate: 2}, 1, model.Unlimited), options), solvertest.Expected{
		model.CVBusyPeriod: math.Sqrt(2), model.CVInterdeparture: math.Sqrt(0.875), model.MeanBusyPeriod: 2,
	}, 1e-12)
	noVariance := withDiscipline(solvertest.Queue(solvertest.Exp(0.5), dist.Lomax{Shape: 1.5, Scale: 0.5}, 1, model.Unlimited), model.ProcessorSharing)
	solvertest.CheckExact(t, solvertest.Solve(t, noVariance, options), solvertest.Expected{model.CVBusyPeriod: math.Inf(1), model.CVInterdeparture: 1}, 0)
}

func TestSourcesThatKeepInStepAreNotGivenEngsetsFormula(t *testing.T) {
	// Two sources, idle for 1 and served for 1/2, soon take turns and lose nobody. Engset's formula says 1/3.
	q := withPopulation(solvertest.Queue(dist.Deterministic{Value: 1}, dist.Deterministic{Value: 0.5}, 1, 1), 2)
	s, err := analytic.Solve(t.Context(), q, analytic.Options{})
	if loss, solved := s.Exact[model.LossProbability]; err != nil || solved {
		t.Errorf("got %+v, %v", loss, err)
	}
}
