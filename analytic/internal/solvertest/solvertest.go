// Package solvertest holds what the solvers' tests share.
package solvertest

import (
	"math"
	"testing"

	"github.com/tailsim/tailsim/analytic"
	"github.com/tailsim/tailsim/analytic/internal/markov"
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
)

// Expected holds the values that a test wants.
type Expected = map[model.Metric]float64

// Exp is the exponential law.
func Exp(rate float64) dist.Distribution { return dist.Exponential{Rate: rate} }

// PowerTail is Lipsky's truncated power tail with theta 1/2 and mean 1.
func PowerTail(shape float64, count int) dist.Distribution {
	var law dist.Hyperexponential
	for k := range count {
		law.Probabilities = append(law.Probabilities, math.Ldexp(1, -k))
		law.Rates = append(law.Rates, math.Pow(2, -float64(k)/shape))
	}
	markov.Normalise(law.Probabilities)
	return law.Scaled(1 / law.Mean())
}

// Queue is a FIFO queue.
func Queue(arrival, service dist.Distribution, servers, capacity int) model.Queue {
	return model.Queue{Arrival: arrival, Service: service, Servers: servers, Capacity: capacity}
}

// WithLoad rescales the gaps.
func WithLoad(q model.Queue, load float64) model.Queue {
	current := q.MeanBatch() * q.Service.Mean() / q.Arrival.Mean() / float64(q.Servers)
	q.Arrival = q.Arrival.Scaled(current / load)
	return q
}

// Solve ends the test unless the queue is solved.
func Solve(tb testing.TB, q model.Queue, options analytic.Options) analytic.Solution {
	tb.Helper()
	s, err := analytic.Solve(tb.Context(), q, options)
	if err != nil || s.Unsolved != "" {
		tb.Fatalf("%s: error %v, unsolved %q", q.Kendall(), err, s.Unsolved)
	}
	return s
}

// CheckExact requires exact values within a relative tolerance.
func CheckExact(t *testing.T, s analytic.Solution, want Expected, relative float64) {
	t.Helper()
	for metric, value := range want {
		got, known := s.Exact[metric]
		if !known || got.Value != value && !(math.Abs(got.Value-value) <= relative*math.Abs(value)) {
			t.Errorf("%s = %+v (known: %v), want %.12g", metric, got, known, value)
		}
	}
}

// CheckAgree requires two solutions to agree within the errors that they state, and those to be small.
func CheckAgree(t *testing.T, first, second analytic.Solution, largestError float64) {
	t.Helper()
	for metric, v := range first.Exact {
		w, known := second.Exact[metric]
		if !known {
			continue
		}
		if math.Abs(v.Value-w.Value) > v.Error+w.Error || v.Error+w.Error > largestError*v.Value+1e-290 {
			t.Errorf("%s: %+v against %+v", metric, v, w)
		}
	}
	for n := range min(len(first.OnArrival), len(second.OnArrival)) {
		for _, pair := range [][2]float64{{first.OnArrival[n], second.OnArrival[n]}, {first.OverTime[n], second.OverTime[n]}} {
			if math.Abs(pair[0]-pair[1]) > largestError*pair[0]+1e-290 {
				t.Fatalf("chance of %d customers: %g against %g", n, pair[0], pair[1])
			}
		}
	}
}
