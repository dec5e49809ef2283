package rare

import (
	"context"
	"errors"
	"math"
	"testing"

	"github.com/tailsim/tailsim/analytic"
	"github.com/tailsim/tailsim/simcore"
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
	"github.com/tailsim/tailsim/simcore/tally"
	"github.com/tailsim/tailsim/stats"
)

var (
	unit     = dist.Exponential{Rate: 1}
	constant = dist.Deterministic{Value: 1}
	twoPhase = dist.Hyperexponential{Probabilities: []float64{0.8, 0.2}, Rates: []float64{2, 1.0 / 3}}
	cyclic   = dist.PhaseType{Start: []float64{1, 0}, Generator: [][]float64{{-3, 3}, {1, -3}}}
)

func queue(arrival, service dist.Distribution, servers, capacity int, load float64) model.Queue {
	gap := service.Mean() / (load * float64(servers))
	return model.Queue{Arrival: arrival.Scaled(gap / arrival.Mean()), Service: service, Servers: servers, Capacity: capacity}
}

func job(q model.Queue, length uint64) simcore.Job {
	return simcore.Job{Queue: q, Seed: 1, Replications: 32, Warmup: 200, Batches: 1, BatchSize: length}
}

func run(t *testing.T, job simcore.Job, plan Plan) (sample stats.Sample, total tally.Tally) {
	t.Helper()
	result, err := Run(t.Context(), job, plan, noLimit)
	if err != nil {
		t.Fatal(err)
	}
	var losses, arrivals []float64
	for _, batch := range result.Tallies {
		total.Merge(&batch)
		losses, arrivals = append(losses, batch.WeightedLosses.Sum), append(arrivals, float64(batch.Arrivals))
	}
	return stats.Ratio(losses, arrivals), total
}

func solved(t *testing.T, q model.Queue) float64 {
	t.Helper()
	solution, err := analytic.Solve(t.Context(), q, analytic.Options{})
	loss, ok := solution.Exact[model.LossProbability]
	if err != nil || !ok {
		t.Fatalf("no exact loss: %v %s", err, solution.Unsolved)
	}
	return loss.Value
}

// wantLoss asks for a standard error below 8%, and an estimate within four of them.
func wantLoss(t *testing.T, job simcore.Job, plan Plan, want float64) {
	t.Helper()
	sample, _ := run(t, job, plan)
	ratio, se := math.Exp(math.Log(sample.Estimate())+plan.LogScale()-math.Log(want)), sample.StandardError()/sample.Estimate()
	if !(math.Abs(ratio-1) <= 4*se && se < 0.08) {
		t.Errorf("the estimate is %.4f +/- %.4f of the true loss, %.4g", ratio, se, want)
	}
}

func TestTiltingAgreesWithTheSolvers(t *testing.T) {
	for name, q := range map[string]model.Queue{
		"power-tailed gaps":     queue(dist.Lomax{Shape: 2.5, Scale: 1}, constant, 1, 41, 0.3),
		"gaps with a minimum":   queue(dist.Pareto{Shape: 1.5, Scale: 1}, unit, 1, 30, 0.4),
		"gaps with no mean":     {Arrival: dist.HalfCauchy{Scale: 1}, Service: unit, Servers: 1, Capacity: 40},
		"measured gaps":         queue(dist.Empirical{Samples: []float64{0, 0.3, 1, 1, 7}}, unit, 1, 30, 0.4),
		"constant gaps":         queue(constant, unit, 1, 20, 0.6),
		"phase types":           queue(twoPhase, cyclic, 1, 30, 0.4),
		"bounded service":       queue(unit, dist.Uniform{Min: 0.5, Max: 2}, 1, 20, 0.5),
		"a packet mix":          queue(unit, dist.Discrete{Values: []float64{0.1, 3}, Probabilities: []float64{0.7, 0.3}}, 1, 30, 0.5),
		"Weibull service":       queue(unit, dist.Weibull{Shape: 1.5, Scale: 1}, 1, 25, 0.5),
		"a mild power tail":     queue(unit, dist.Lomax{Shape: 12, Scale: 11}, 1, 80, 0.7),
		"a mild Weibull tail":   queue(unit, dist.Weibull{Shape: 0.8, Scale: 1}, 1, 60, 0.5),
		"a mild lognormal tail": queue(unit, dist.Lognormal{Sigma: 0.5}, 1, 25, 0.6),
		"a short Pareto tail":   queue(unit, dist.BoundedPareto{Shape: 1.2, Min: 1, Max: 40}, 1, 80, 0.5),
		"ten servers":           queue(unit, unit, 10, 60, 0.6),
		"no waiting room":       queue(unit, unit, 40, 40, 0.4),
		"two Erlang servers":    queue(unit, dist.Erlang{Phases: 2, Rate: 2}, 2, 25, 0.5),
		"one place":             queue(dist.Erlang{Phases: 10, Rate: 1}, unit, 1, 1, 0.05),
		"a long way down":       queue(unit, unit, 1, 100, 0.7),
	} {
		t.Run(name, func(t *testing.T) {
			plan, err := NewTilting(q)
			if err != nil {
				t.Fatal(err)
			}
			// With more servers, fewer arrivals start a trial.
			wantLoss(t, job(q, 1500*uint64(q.Servers)), plan, solved(t, q))
		})
	}
}

// The loss of M/M/1/K at load 1/2 is 2^-(K+1), to all digits here.
func TestWeightsDoNotUnderflow(t *testing.T) {
	q := queue(unit, unit, 1, 995, 0.5)
	plan, err := NewTilting(q)
	if err != nil {
		t.Fatal(err)
	}
	wantLoss(t, job(q, 100), plan, 0x1p-996)
}

func TestBigJumpAgreesWithTheSolvers(t *testing.T) {
	for name, q := range map[string]model.Queue{
		"Lomax":             queue(unit, dist.Lomax{Shape: 4.5, Scale: 3.5}, 1, 100, 0.5),
		"infinite variance": queue(unit, dist.Pareto{Shape: 1.3, Scale: 1}, 1, 50, 0.3),
		"shifted":           queue(unit, dist.GeneralizedPareto{Shape: 3, Scale: 1, Location: 1}, 1, 50, 0.4),
		"bounded":           queue(unit, dist.BoundedPareto{Shape: 2, Min: 1, Max: 1000}, 1, 60, 0.4),
		"lognormal":         queue(unit, dist.Lognormal{Sigma: 1}, 1, 80, 0.4),
		"Weibull":           queue(unit, dist.Weibull{Shape: 0.4, Scale: 1}, 1, 150, 0.4),
	} {
		t.Run(name, func(t *testing.T) {
			plan, err := NewBigJump(q)
			if err != nil {
				t.Fatal(err)
			}
			wantLoss(t, job(q, 10_000), plan, solved(t, q))
		})
	}
}

// One phase of Erlang is a Poisson process that the sampler does not know for one, so it counts every loss.
// The first overflows through a surge, the last through one long service, and the second either way.
func TestMixtureAgreesWithTheSolvers(t *testing.T) {
	for _, q := range []model.Queue{
		queue(unit, dist.Lomax{Shape: 12, Scale: 11}, 1, 80, 0.7), queue(unit, dist.Lomax{Shape: 7, Scale: 6}, 1, 60, 0.7), queue(unit, dist.Lomax{Shape: 3, Scale: 2}, 1, 500, 0.4),
	} {
		plan, err := NewMixture(q)
		if err != nil {
			t.Fatal(err)
		}
		wantLoss(t, job(q, 4000), plan, solved(t, q))
	}
}

func TestBigJumpCountsLossesUnderOtherGaps(t *testing.T) {
	q := queue(dist.Erlang{Phases: 1, Rate: 1}, dist.Lomax{Shape: 3, Scale: 2}, 1, 50, 0.5)
	plan, err := NewBigJump(q)
	if err != nil {
		t.Fatal(err)
	}
	wantLoss(t, job(q, 10_000), plan, solved(t, queue(unit, q.Service, 1, 50, 0.5)))
}

func TestBigJumpOnTwoServersAgreesWithAPlainRun(t *testing.T) {
	q := queue(unit, dist.Lomax{Shape: 4, Scale: 3}, 2, 8, 0.4)
	plan, err := NewBigJump(q)
	if err != nil {
		t.Fatal(err)
	}
	plain, err := simcore.RunEvents(t.Context(), simcore.Job{Queue: q, Replications: 1, Batches: 1, BatchSize: 1e7})
	if err != nil {
		t.Fatal(err)
	}
	wantLoss(t, job(q, 3000), plan, float64(plain.Tallies[0].Lost)/1e7)
}

func refined(t *testing.T, q model.Queue) (plan Splitting) {
	t.Helper()
	for reached, pilots := 0, 0; reached < q.Capacity; pilots++ {
		if pilots > 20 {
			t.Fatalf("pilots reach only %d with %v", reached, plan)
		}
		_, total := run(t, job(q, 1000), plan)
		plan, reached = plan.Refined(total.OccupancyArrivals)
	}
	return plan
}

func TestSplittingAgreesWithTheSolvers(t *testing.T) {
	with := func(q model.Queue, change func(*model.Queue)) model.Queue {
		change(&q)
		return q
	}
	for name, q := range map[string]model.Queue{
		"M/M/1":             queue(unit, unit, 1, 19, 0.5),
		"power-tailed gaps": queue(dist.Lomax{Shape: 2.5, Scale: 1}, constant, 1, 19, 0.5),
		"Erlang servers":    queue(unit, dist.Erlang{Phases: 2, Rate: 2}, 3, 16, 0.5),
		"sharing":           with(queue(unit, dist.Erlang{Phases: 2, Rate: 2}, 1, 16, 0.5), func(q *model.Queue) { q.Discipline = model.ProcessorSharing }),
		"preemption":        with(queue(unit, unit, 1, 16, 0.5), func(q *model.Queue) { q.Discipline = model.PreemptiveLIFO }),
		"batches":           with(queue(unit, unit, 1, 28, 0.25), func(q *model.Queue) { q.BatchSizes = []float64{0, 0.5, 0, 0.5} }),
		"a population":      with(queue(unit, unit, 1, 11, 0.02), func(q *model.Queue) { q.Population = 25 }),
		"Markovian arrivals": {Service: unit, Servers: 1, Capacity: 30, Markovian: &model.MarkovianArrivals{
			Silent: [][]float64{{-1.1, 0.1}, {0.1, -0.2}}, Arriving: [][]float64{{1, 0}, {0, 0.1}},
		}},
	} {
		t.Run(name, func(t *testing.T) {
			plan := refined(t, q)
			if len(plan.Thresholds) < 2 {
				t.Errorf("thresholds %v", plan.Thresholds)
			}
			wantLoss(t, job(q, 25_000), plan, solved(t, q))
		})
	}
}

func TestRunawaySplittingIsAbandoned(t *testing.T) {
	plan := Splitting{Thresholds: []Threshold{{1, 1000}, {2, 1000}, {3, 1000}, {4, 1000}}}
	result, err := Run(t.Context(), job(queue(unit, unit, 1, 10, 0.9), 500), plan, 1000)
	if err != nil || result.Tallies[0].Abandoned != 1 {
		t.Errorf("%v, %+v", err, result.Tallies[0])
	}
}

func TestCancellation(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Run(ctx, job(queue(unit, unit, 1, 10, 0.5), 1e15), Splitting{}, noLimit); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestPlansThatDoNotFitAreRefused(t *testing.T) {
	light, heavy := queue(unit, unit, 1, 10, 0.5), queue(unit, dist.Lomax{Shape: 3, Scale: 2}, 20, 50, 0.5)
	if _, err := NewTilting(heavy); err == nil {
		t.Error("tilting a heavy tail on many servers")
	}
	for _, q := range []model.Queue{light, queue(unit, dist.Lomax{Shape: 12, Scale: 11}, 1, 80, 0.7)} {
		if _, err := NewBigJump(q); err == nil {
			t.Errorf("a big jump in %v", q.Service)
		}
	}
	for _, plan := range []Plan{Tilting{}, BigJump{Reach: 9, Decay: 0.5, Jumps: 1}, Splitting{Thresholds: []Threshold{{3, 2}, {2, 2}}}} {
		if _, err := Run(t.Context(), job(light, 10), plan, noLimit); err == nil {
			t.Errorf("%#v runs", plan)
		}
	}
}
