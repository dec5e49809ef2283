package simcore_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/tailsim/tailsim/simcore"
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
)

func replayed(t *testing.T, values []float64) dist.Trace {
	series, err := dist.NewSeries("", values)
	if err != nil {
		t.Fatal(err)
	}
	return dist.Trace{Series: series, Scale: 1, Replay: true}
}

// lastLap follows one FIFO server through three laps of a trace, customer by customer.
func lastLap(gaps, services []float64, capacity int) (lost uint64, waited float64) {
	var departures []float64
	now := 0.0
	for i := range 3 * len(gaps) {
		row := i % len(gaps)
		if row == 0 {
			lost, waited = 0, 0
		}
		now += gaps[row]
		if departures = slices.DeleteFunc(departures, func(at float64) bool { return at <= now }); len(departures) == capacity {
			lost++
			continue
		}
		start := slices.Max(append([]float64{now}, departures...))
		waited, departures = waited+start-now, append(departures, start+services[row])
	}
	return lost, waited
}

// A whole lap gives the same sums from any start, but only if every service stays with its own gap.
func TestAReplayKeepsOrderAndPairs(t *testing.T) {
	const rows, capacity = 501, 4
	random := rand.New(rand.NewPCG(1, 1))
	gaps, services := make([]float64, rows), make([]float64, rows)
	for i := range gaps {
		gaps[i] = random.ExpFloat64()
		services[i] = 1.5 * random.Float64() / (0.5 + gaps[i])
	}
	lap := func(job simcore.Job) []simcore.Tally {
		job.Seed, job.Replications, job.Warmup, job.Batches, job.BatchSize = 3, 5, 2*rows, 1, rows
		return runEvents(t, job)
	}
	queue := func(room int, options ...option) simcore.Job {
		return simcore.Job{Queue: queueOf(replayed(t, gaps), replayed(t, services), 1, room, options...)}
	}
	network := simcore.Job{Network: &model.Network{
		Single: true,
		Nodes:  []model.Node{{Servers: 1, Capacity: capacity, LinkRate: 1}},
		Flows:  []model.Flow{{Name: "a", Arrival: replayed(t, gaps), Size: replayed(t, services)}},
	}}
	lost, waited := lastLap(gaps, services, capacity)
	for _, got := range slices.Concat(lap(queue(capacity)), lap(network)) {
		if got.Lost != lost || math.Abs(got.Wait-waited) > 1e-9*waited {
			t.Errorf("%d lost and %v waited, want %d and %v", got.Lost, got.Wait, lost, waited)
		}
	}
	// With one place, the discipline makes no difference.
	lost, _ = lastLap(gaps, services, 1)
	for _, discipline := range disciplines {
		for _, got := range lap(queue(1, order(discipline))) {
			if got.Lost != lost {
				t.Errorf("%v: %d lost, want %d", discipline, got.Lost, lost)
			}
		}
	}
}

func TestAReplayIsRefusedWhereItWouldLoseItsOrder(t *testing.T) {
	trace := replayed(t, []float64{1, 2, 3})
	if simcore.LanesApply(queueOf(trace, constant(1), 1, 5), model.Measures{}) || simcore.LanesApply(queueOf(markov(1), trace, 1, 5), model.Measures{}) {
		t.Error("lanes would resample the trace")
	}
	for _, q := range []model.Queue{
		queueOf(trace, markov(1), 1, 5, sources(3)),
		queueOf(trace, markov(1), 1, 5, blocking),
		queueOf(markov(1), markov(1), 1, 5, bands(model.WorkloadBand{Above: 1, Arrival: trace, Service: markov(1)})),
	} {
		if err := q.Validate(); err == nil || !strings.Contains(err.Error(), "empirical.replay") {
			t.Errorf("%+v: got %v", q, err)
		}
	}
}
