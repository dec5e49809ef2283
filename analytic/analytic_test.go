package analytic_test

import (
	"context"
	"errors"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/tailsim/tailsim/analytic"
	"github.com/tailsim/tailsim/analytic/internal/markovian"
	"github.com/tailsim/tailsim/analytic/internal/solvertest"
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
)

func TestBadRequestsAreErrors(t *testing.T) {
	valid := solvertest.Queue(solvertest.Exp(1), solvertest.Exp(2), 1, 5)
	for want, c := range map[string]struct {
		queue   model.Queue
		options analytic.Options
	}{
		"arrival: missing":          {},
		"unstable":                  {queue: solvertest.Queue(solvertest.Exp(1), solvertest.Exp(1), 1, model.Unlimited)},
		"use one of birth-death":    {valid, analytic.Options{Solver: "guess"}},
		"it needs unbounded room":   {valid, analytic.Options{Solver: "matrix-geometric"}},
		"quantiles: 1 is out":       {valid, analytic.Options{Measures: model.Measures{Quantiles: []float64{1}}}},
		"tail_times: NaN is out of": {valid, analytic.Options{Measures: model.Measures{TailTimes: []float64{math.NaN()}}}},
	} {
		if _, err := analytic.Solve(t.Context(), c.queue, c.options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestUnsolvedSaysWhy(t *testing.T) {
	heavy := dist.Lomax{Shape: 2.5, Scale: 1}
	for want, q := range map[string]model.Queue{
		"no exact solver":            solvertest.Queue(heavy, heavy, 3, 3),
		"too large: 101 levels of 4": solvertest.Queue(dist.Erlang{Phases: 2, Rate: 2}, dist.Erlang{Phases: 10, Rate: 1}, 30, 100),
	} {
		if s, err := analytic.Solve(t.Context(), q, analytic.Options{}); err != nil || !strings.Contains(s.Unsolved, want) {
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
	s := solvertest.Solve(t, solvertest.Queue(mixture(500, 0.5), mixture(100, 1), 1, 60), analytic.Options{})
	if got := s.Exact[model.LossProbability].Solver; got != markovian.ConditionalIteration.Name {
		t.Errorf("solved by %q", got)
	}
}

func TestCancellationEndsALongSolve(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), 10*time.Millisecond)
	defer cancel()
	q := solvertest.Queue(solvertest.PowerTail(1.4, 8), dist.Erlang{Phases: 4, Rate: 1}, 5, 60)
	if _, err := analytic.Solve(ctx, q, analytic.Options{}); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("got %v", err)
	}
}
