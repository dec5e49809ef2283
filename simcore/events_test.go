package simcore_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/tailsim/tailsim/simcore"
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
)

const unlimited = model.Unlimited

func markov(rate float64) dist.Distribution { return dist.Exponential{Rate: rate} }

func constant(value float64) dist.Distribution { return dist.Deterministic{Value: value} }

// lomax has the given shape, above 1, and mean.
func lomax(shape, mean float64) dist.Distribution {
	return dist.Lomax{Shape: shape, Scale: mean * (shape - 1)}
}

// bursts is a hyperexponential law with a squared coefficient of variation of 3.7.
func bursts(mean float64) dist.Distribution {
	return dist.Hyperexponential{Probabilities: []float64{0.75, 0.25}, Rates: []float64{3 / mean, 1 / (3 * mean)}}
}

type option func(*model.Queue)

func queueOf(arrival, service dist.Distribution, servers, capacity int, options ...option) model.Queue {
	q := model.Queue{Arrival: arrival, Service: service, Servers: servers, Capacity: capacity}
	for _, apply := range options {
		apply(&q)
	}
	return q
}

func order(d model.Discipline) option { return func(q *model.Queue) { q.Discipline = d } }
func sources(n int) option            { return func(q *model.Queue) { q.Population = n } }
func shareAmong(n int) option         { return func(q *model.Queue) { q.SharingLimit = n } }
func overflowAt(n int) option         { return func(q *model.Queue) { q.OverflowLevel = n } }
func batches(p ...float64) option     { return func(q *model.Queue) { q.BatchSizes = p } }
func blocking(q *model.Queue)         { q.BlockSource = true }

func bands(b ...model.WorkloadBand) option { return func(q *model.Queue) { q.WorkloadBands = b } }

func modulated(silent, arriving [][]float64) option {
	return func(q *model.Queue) { q.Markovian = &model.MarkovianArrivals{Silent: silent, Arriving: arriving} }
}

var everything = model.Measures{Occupancy: true, Delays: true, TailTimes: []float64{0, 1}, Processes: true}

func runEvents(t *testing.T, job simcore.Job) []simcore.Tally {
	t.Helper()
	result, err := simcore.RunEvents(t.Context(), job)
	if err != nil {
		t.Fatal(err)
	}
	return result.Tallies
}

// ratio is a metric as a quotient of two sums.
type ratio func(*simcore.Tally) (over, under float64)

func loss(t *simcore.Tally) (float64, float64)    { return float64(t.Lost), float64(t.Arrivals) }
func wait(t *simcore.Tally) (float64, float64)    { return t.Wait, float64(t.Served) }
func delayed(t *simcore.Tally) (float64, float64) { return float64(t.Delayed), float64(t.Served) }
func found(t *simcore.Tally) (float64, float64)   { return t.Found, float64(t.Arrivals) }
func sojourn(t *simcore.Tally) (float64, float64) { return t.Wait + t.Service, float64(t.Served) }

type expectation struct {
	name   string
	metric ratio
	want   float64
}

// expect runs independent replications, and requires each estimate to be sharp and within four standard errors.
func expect(t *testing.T, q model.Queue, measures model.Measures, expectations ...expectation) {
	t.Helper()
	tallies := runEvents(t, simcore.Job{Queue: q, Seed: 1, Replications: 40, Warmup: 2000, Batches: 1, BatchSize: 20_000, Measures: measures})
	for _, e := range expectations {
		var residuals []float64
		var overs, unders float64
		for i := range tallies {
			over, under := e.metric(&tallies[i])
			overs, unders = overs+over, unders+under
			residuals = append(residuals, over-e.want*under)
		}
		got, deviation := overs/unders, stat.StdDev(residuals, nil)*math.Sqrt(float64(len(tallies)))/unders
		if !(math.Abs(got-e.want) <= 4*deviation && deviation <= 0.04*e.want) {
			t.Errorf("%s %s = %.6g with standard error %.2g, want %.6g", q.Kendall(), e.name, got, deviation, e.want)
		}
	}
}

func TestFIFOMatchesKnownValues(t *testing.T) {
	var none model.Measures
	// Erlang C.
	expect(t, queueOf(markov(2.4), markov(1), 3, unlimited), none,
		expectation{"wait", wait, 1.078652}, expectation{"delayed", delayed, 0.647191}, expectation{"found", found, 2.4 * 2.078652})
	// Crommelin's series for M/D/n.
	expect(t, queueOf(markov(2.4), constant(1), 3, unlimited), none,
		expectation{"wait", wait, 0.553900}, expectation{"delayed", delayed, 1 - 0.367458})
	// Erlang B, which holds for any service law.
	expect(t, queueOf(markov(3), lomax(2.5, 1), 3, 3), none, expectation{"loss", loss, 0.346154}, expectation{"delayed", delayed, 0})
	// The workload chain of GI/D/1/K, solved numerically.
	expect(t, queueOf(lomax(2.5, 1/0.85), constant(1), 1, 31), none, expectation{"admitted", func(t *simcore.Tally) (float64, float64) {
		return float64(t.Arrivals - t.Lost), float64(t.Arrivals)
	}, 1 - 0.00380651})
	// GI/M/1 with infinite variance: arrivals find a geometric number with ratio b.
	const b = 0.694971
	expect(t, queueOf(lomax(2, 2), markov(1), 1, unlimited, overflowAt(5)), none,
		expectation{"wait", wait, b / (1 - b)},
		expectation{"overflow", func(t *simcore.Tally) (float64, float64) { return float64(t.Overflowed), float64(t.Arrivals) }, math.Pow(b, 5)})
}

func merged(tallies []simcore.Tally) simcore.Tally {
	var total simcore.Tally
	for i := range tallies {
		total.Merge(&tallies[i])
	}
	return total
}
