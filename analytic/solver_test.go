package analytic

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
)

func TestBadRequestsAreErrors(t *testing.T) {
	valid := queueOf(expLaw(1), expLaw(2), 1, 5)
	for want, c := range map[string]struct {
		queue   model.Queue
		options Options
	}{
		"arrival: missing":          {},
		"unstable":                  {queue: queueOf(expLaw(1), expLaw(1), 1, model.Unlimited)},
		"use one of birth-death":    {valid, Options{Solver: "guess"}},
		"it needs unbounded room":   {valid, Options{Solver: "matrix-geometric"}},
		"quantiles: 1 is out":       {valid, Options{Measures: model.Measures{Quantiles: []float64{1}}}},
		"tail_times: NaN is out of": {valid, Options{Measures: model.Measures{TailTimes: []float64{math.NaN()}}}},
	} {
		if _, err := Solve(t.Context(), c.queue, c.options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestUnsolvedSaysWhy(t *testing.T) {
	heavy := dist.Lomax{Shape: 2.5, Scale: 1}
	for want, q := range map[string]model.Queue{
		"no exact solver":            queueOf(heavy, heavy, 3, 3),
		"too large: 101 levels of 4": queueOf(dist.Erlang{Phases: 2, Rate: 2}, dist.Erlang{Phases: 10, Rate: 1}, 30, 100),
	} {
		if s, err := Solve(t.Context(), q, Options{}); err != nil || !strings.Contains(s.Unsolved, want) {
			t.Errorf("got %q and error %v, want %q", s.Unsolved, err, want)
		}
	}
}

func TestManyPhasesFallBackToTheIteration(t *testing.T) {
	mixture := func(count int, rate float64) (law dist.Hyperexponential) {
		for k := range count {
			law.Probabilities = append(law.Probabilities, 1/float64(count))
			law.Rates = append(law.Rates, rate*(1+float64(k)/float64(count)))
		}
		return law
	}
	s := solveWith(t, queueOf(mixture(500, 0.5), mixture(100, 1), 1, 60), Options{})
	if got := s.Exact[model.LossProbability].Solver; got != conditionalSolver.name {
		t.Errorf("solved by %q", got)
	}
}

func TestFailuresFallThroughAndExtrasWaitToBeAsked(t *testing.T) {
	var ran []string
	fake := func(name string, offers outputs, metric model.Metric, value func() float64) solver {
		return solver{name: name, offers: offers, applies: func(problem) bool { return true }, solve: func(context.Context, problem) (Solution, error) {
			ran = append(ran, name)
			return Solution{Exact: map[model.Metric]Value{metric: {Value: value()}}}, nil
		}}
	}
	one := func() float64 { return 1 }
	candidates := registry[problem]{
		fake("panics", offersMeans, model.MeanWait, func() float64 { panic("singular") }),
		fake("NaN", offersMeans, model.MeanWait, math.NaN),
		fake("best", offersMeans, model.MeanWait, one),
		fake("second", offersMeans, model.MeanWait, one),
		fake("processes", offersProcesses, model.CVIdlePeriod, one),
	}
	p := problem{Queue: queueOf(expLaw(1), expLaw(2), 1, model.Unlimited)}
	if s := candidates.combine(t.Context(), p, false); !slices.Equal(ran, []string{"panics", "NaN", "best"}) || s.Exact[model.MeanWait].Solver != "best" {
		t.Errorf("ran %v for %+v", ran, s)
	}
	p.measures.Processes = true
	if s := candidates.combine(t.Context(), p, false); s.Exact[model.CVIdlePeriod].Solver != "processes" {
		t.Errorf("got %+v", s)
	}
}

func TestTimeAveragesNeedAMeanGap(t *testing.T) {
	p := problem{Queue: queueOf(dist.Lomax{Shape: 0.5, Scale: 1}, expLaw(1), 1, 2)}
	s := p.complete(findings{exact: map[model.Metric]Value{model.MeanWait: {Value: 0.5}}, onArrival: []float64{0.25, 0.25, 0.5}})
	checkExact(t, s, expected{model.LossProbability: 0.5, model.WaitProbability: 0.5, model.MeanSojourn: 1.5}, 1e-15)
	if len(s.Exact) != 4 {
		t.Errorf("time averages among %v", s.Exact)
	}
}

func TestCancellationEndsALongSolve(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), 10*time.Millisecond)
	defer cancel()
	q := queueOf(powerTail(1.4, 8), dist.Erlang{Phases: 4, Rate: 1}, 5, 60)
	if _, err := Solve(ctx, q, Options{}); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("got %v", err)
	}
}
