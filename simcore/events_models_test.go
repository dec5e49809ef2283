package simcore_test

import (
	"crypto/sha256"
	"fmt"
	"maps"
	"math"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/tailsim/tailsim/simcore"
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
	"github.com/tailsim/tailsim/stats"
)

var (
	disciplines = []model.Discipline{model.FIFO, model.LIFO, model.RandomOrder, model.ProcessorSharing, model.PreemptiveLIFO}
	// threePhases has about 0.8 arrivals per time unit, some of which change the phase.
	threePhases = modulated([][]float64{{-3, 0.5, 0}, {0, -0.5, 0.2}, {1, 0, -1}}, [][]float64{{2, 0.5, 0}, {0.1, 0.2, 0}, {0, 0, 0}})
)

// assorted joins every source to every station.
func assorted() map[string]model.Queue {
	queues := map[string]model.Queue{
		"infinite servers": queueOf(bursts(0.05), lomax(1.5, 1), unlimited, unlimited, overflowAt(25)),
		"never empty":      queueOf(markov(3), markov(1), 1, 40),
		"loss system":      queueOf(bursts(0.2), lomax(2.5, 1), 5, 5),
		"limited sharing":  queueOf(bursts(0.6), lomax(2.5, 1), 2, 12, order(model.ProcessorSharing), shareAmong(4)),
		"bands": queueOf(lomax(2.5, 1), markov(1), 1, 8,
			bands(model.WorkloadBand{Above: 1, Arrival: bursts(0.7), Service: markov(1)}, model.WorkloadBand{Above: 5, Arrival: markov(1), Service: bursts(0.5)})),
	}
	for _, d := range disciplines {
		for _, n := range []int{1, 3} {
			service := lomax(2.5, 0.85*float64(n))
			for source, q := range map[string]model.Queue{
				"open":               queueOf(lomax(1.8, 1), service, n, 20, overflowAt(6)),
				"unbounded":          queueOf(markov(1), service, n, unlimited),
				"overloaded":         queueOf(markov(4), service, n, 12),
				"blocked":            queueOf(bursts(1), service, n, 6, blocking),
				"population":         queueOf(bursts(6), service, n, 7, sources(9)),
				"batches":            queueOf(bursts(2), service, n, 9, batches(0.2, 0.3, 0, 0.3, 0.2)),
				"markovian":          queueOf(nil, service, n, 10, threePhases),
				"both":               queueOf(nil, service, n, 10, threePhases, batches(0.5, 0, 0.5)),
				"blocked batches":    queueOf(nil, service, n, 5, threePhases, batches(0.2, 0.3, 0, 0.3, 0.2), blocking),
				"closed batches":     queueOf(nil, service, n, 7, threePhases, batches(0.3, 0.4, 0.3), sources(5)),
				"blocked population": queueOf(bursts(6), service, n, 5, sources(9), blocking),
				"banded":             queueOf(nil, service, n, 9, threePhases, batches(0.1, 0.6, 0.3), bands(model.WorkloadBand{Above: 3, Arrival: bursts(2), Service: markov(1)})),
			} {
				q.Discipline = d
				queues[source+" "+q.Kendall()] = q
			}
		}
	}
	return queues
}

func oneBatch(q model.Queue, size uint64, measures model.Measures) simcore.Job {
	return simcore.Job{Queue: q, Seed: 7, Replications: 1, Batches: 1, BatchSize: size, Measures: measures}
}

var nearly = cmpopts.EquateApprox(1e-8, 1e-9)

func TestEventsMatchANaiveSimulator(t *testing.T) {
	for name, q := range assorted() {
		job := oneBatch(q, 8000, everything)
		// Next to no time in the queue makes a population start idle.
		job.Stays = []float64{1e-300}
		if q.Population > 0 && q.Network().Nodes[0].Interrupts() {
			// This closed loop is chaotic: a difference in rounding grows a hundredfold in a thousand arrivals.
			job.BatchSize = 500
		}
		if diff := cmp.Diff(runNaive(q, job.Seed, job.BatchSize), runEvents(t, job)[0], nearly); diff != "" {
			t.Errorf("%s (-naive +kernel):\n%s", name, diff)
		}
	}
}

// Processes take a FIFO queue off its fast loop, so this also holds that loop against the general kernel.
func TestMeasuringMoreChangesNothing(t *testing.T) {
	queues := assorted()
	queues["long line"] = queueOf(markov(1.1), markov(1), 1, 3000)
	queues["many servers"] = queueOf(bursts(0.001), markov(1), 1100, 1200)
	for name, q := range queues {
		arrivals, options := uint64(5000), cmp.Options{}
		if q.Renewal() && q.Discipline == model.FIFO {
			arrivals, options = 140_000, cmp.Options{nearly, cmpopts.IgnoreFields(simcore.Tally{}, "Elapsed", "Work")}
		}
		want := runEvents(t, oneBatch(q, arrivals, everything))[0]
		want.Interdeparture, want.Interloss, want.Idle, want.Busy = stats.Moments{}, stats.Moments{}, stats.Moments{}, stats.Moments{}
		fewer := everything
		fewer.Processes = false
		if diff := cmp.Diff(want, runEvents(t, oneBatch(q, arrivals, fewer))[0], options); diff != "" {
			t.Errorf("%s without processes:\n%s", name, diff)
		}
		want.OccupancyArrivals, want.OccupancyTime, want.WaitsAbove, want.SojournsAbove = nil, nil, nil, nil
		want.Waits, want.Sojourns = stats.Histogram{}, stats.Histogram{}
		if diff := cmp.Diff(want, runEvents(t, oneBatch(q, arrivals, model.Measures{}))[0], options); diff != "" {
			t.Errorf("%s without measures:\n%s", name, diff)
		}
	}
}

// A new digest means that studies give other results than before, or that this CPU gives other results than the rest.
func TestEventBitsAreRecorded(t *testing.T) {
	recorded := map[model.Discipline]string{
		model.FIFO:             "d9b38325d9bb8e5a",
		model.LIFO:             "fb655bbbc31d08ab",
		model.RandomOrder:      "a22bf0fc9ca7cd5f",
		model.ProcessorSharing: "a4e8265f21880778",
		model.PreemptiveLIFO:   "7b2fcb11a2d4ae12",
	}
	queues := assorted()
	for discipline, want := range recorded {
		digest := sha256.New()
		for _, name := range slices.Sorted(maps.Keys(queues)) {
			if queues[name].Discipline != discipline {
				continue
			}
			for _, measures := range []model.Measures{{}, everything} {
				s := runEvents(t, oneBatch(queues[name], 3000, measures))[0]
				fmt.Fprintln(digest, s.Lost, s.Served, s.Delayed, s.Overflowed, s.Wait, s.Service, s.FullTime, s.Elapsed, s.Found,
					s.OccupancyTime, s.Waits.Counts, s.Interdeparture.SumSquares, s.Busy.SumSquares)
			}
		}
		if got := fmt.Sprintf("%.8x", digest.Sum(nil)); got != want {
			t.Errorf("discipline %d has digest %s, recorded %s", discipline, got, want)
		}
	}
}

func waitAbove(t *simcore.Tally) (float64, float64) {
	return float64(t.WaitsAbove[0]), float64(t.Served)
}

// The tails are those of M/M/1 at load 0.5 past time 4. FIFO's is 0.5 exp(-2). A positive LIFO wait is a busy
// period, whose Bessel density was integrated. Random order's is from the tagged customer's absorbing chain.
func TestOrderOfServiceShapesTheTailButNotTheMean(t *testing.T) {
	for discipline, tail := range map[model.Discipline]float64{model.FIFO: 0.5 * math.Exp(-2), model.LIFO: 0.065157, model.RandomOrder: 0.068352} {
		expect(t, queueOf(markov(0.5), markov(1), 1, unlimited, order(discipline)), model.Measures{Delays: true, TailTimes: []float64{4}},
			expectation{"wait", wait, 1}, expectation{"tail", waitAbove, tail})
	}
}

// With Poisson arrivals, sharing and preemption give the numbers of M/M/n whatever the service law.
func TestInterruptingDisciplinesAreInsensitive(t *testing.T) {
	var none model.Measures
	for _, discipline := range []model.Discipline{model.ProcessorSharing, model.PreemptiveLIFO} {
		expect(t, queueOf(markov(0.6), lomax(2.5, 1), 1, unlimited, order(discipline)), none, expectation{"sojourn", sojourn, 2.5})
		// A customer who stays for a time of 1 is undisturbed if nobody comes and, under sharing, nobody is there.
		undisturbed := math.Exp(-0.6)
		if discipline == model.ProcessorSharing {
			undisturbed *= 0.4
		}
		expect(t, queueOf(markov(0.6), constant(1), 1, unlimited, order(discipline)), none,
			expectation{"wait", wait, 1.5}, expectation{"delayed", delayed, 1 - undisturbed})
	}
	expect(t, queueOf(markov(2.4), bursts(1), 3, unlimited, order(model.ProcessorSharing)), none, expectation{"wait", wait, 1.078652})
	// A limit of one is FIFO, with the Pollaczek-Khinchine wait.
	expect(t, queueOf(markov(0.8), constant(1), 1, unlimited, order(model.ProcessorSharing), shareAmong(1)), none, expectation{"wait", wait, 2})
}

func TestFinitePopulationMatchesBirthAndDeath(t *testing.T) {
	var none model.Measures
	number := func(t *simcore.Tally) (float64, float64) {
		return t.Wait + t.Service, (2*float64(t.Arrivals) + t.Wait + t.Service) / 9
	}
	expect(t, queueOf(markov(0.5), markov(1), 3, 6, sources(9)), none, expectation{"loss", loss, 0.063406}, expectation{"number", number, 3.489185})
	// Engset's loss and finite-source sharing hold for any laws.
	expect(t, queueOf(bursts(2), lomax(2.5, 1), 3, 3, sources(9)), none, expectation{"loss", loss, 0.368421})
	expect(t, queueOf(bursts(10), constant(1), 1, unlimited, sources(9), order(model.ProcessorSharing)), none, expectation{"sojourn", sojourn, 2.383184})
}

func TestBlockedSourcePauses(t *testing.T) {
	blockedFraction := func(t *simcore.Tally) (float64, float64) { return t.FullTime, float64(t.Arrivals) + t.FullTime }
	// A Poisson source forgets, so this is M/M/2/6, whose probabilities are (1, 2, 2, 2, 2, 2, 2)/13.
	expect(t, queueOf(markov(1), markov(0.5), 2, 6, blocking), model.Measures{},
		expectation{"blocked", blockedFraction, 2.0 / 13}, expectation{"wait", wait, 20.0 / 11}, expectation{"loss", loss, 0})
	// With one place, whole gaps and services alternate.
	expect(t, queueOf(constant(1), bursts(3), 1, 1, blocking), model.Measures{}, expectation{"blocked", blockedFraction, 0.75})
}

func TestBatchAndMarkovianArrivalsMatchKnownValues(t *testing.T) {
	var none model.Measures
	// M^X/M/1: the sojourn is (E[X^2]/E[X] + 1) / (2 (1 - load)), here with sizes 0, 1 and 3.
	expect(t, queueOf(markov(0.4), markov(1), 1, unlimited, batches(0.25, 0.5, 0, 0.25)), none, expectation{"sojourn", sojourn, 3.2})
	// Of five who come to an empty queue with three places, two are lost.
	expect(t, queueOf(constant(10), constant(1), 1, 3, batches(0, 0, 0, 0, 0, 1)), none, expectation{"loss", loss, 0.4}, expectation{"wait", wait, 1})
	// H2/E2/2 by the matrix-geometric method, with the hyperexponential gaps written as a Markovian process.
	renewal := modulated([][]float64{{-0.5, 0}, {0, -2}}, [][]float64{{0.375, 0.125}, {1.5, 0.5}})
	expect(t, queueOf(nil, dist.Erlang{Phases: 2, Rate: 1}, 2, unlimited, renewal), none, expectation{"wait", wait, 1.224819})
	// MMPP/M/1/5, from the balance equations of its twelve states.
	mmpp := modulated([][]float64{{-2.1, 0.1}, {0.05, -0.25}}, [][]float64{{2, 0}, {0, 0.2}})
	expect(t, queueOf(nil, markov(1), 1, 5, mmpp), none, expectation{"loss", loss, 0.333165})
}

func TestMarkovianArrivalsStartInTheirSteadyState(t *testing.T) {
	// The phase all but never changes. Nine arrivals in ten come in the one where M/M/1/1 loses 0.9, the rest where it loses 0.5.
	const rare = 1e-9
	q := queueOf(nil, markov(1), 1, 1, modulated([][]float64{{-1 - rare, rare}, {rare, -9 - rare}}, [][]float64{{1, 0}, {0, 9}}))
	total := merged(runEvents(t, simcore.Job{Queue: q, Replications: 400, Warmup: 20, Batches: 1, BatchSize: 200}))
	if got := float64(total.Lost) / float64(total.Arrivals); math.Abs(got-0.86) > 0.025 {
		t.Errorf("loss = %v, want 0.86 within four standard errors of 0.006", got)
	}
}

func TestWorkloadDecidesTheNextGapAndService(t *testing.T) {
	// The workloads after arrivals cycle through 3, 5 and 1: from 5 on, a gap of 6 and a service of 1 follow.
	q := queueOf(constant(1), constant(3), 1, unlimited, bands(model.WorkloadBand{Above: 4, Arrival: constant(6), Service: constant(1)}))
	got := runEvents(t, oneBatch(q, 300, model.Measures{}))[0]
	if got.Elapsed != 800 || got.Service != 700 || got.Wait != 200 {
		t.Errorf("elapsed %v, service %v, wait %v; want 800, 700, 200", got.Elapsed, got.Service, got.Wait)
	}
}

func TestInfiniteServersHoldAPoissonNumber(t *testing.T) {
	const rate = 4
	chance := math.Exp(-rate) * rate * rate * rate / 6
	expect(t, queueOf(markov(rate), lomax(2.5, 1), unlimited, unlimited), model.Measures{Occupancy: true},
		expectation{"delayed", delayed, 0},
		expectation{"three found", func(t *simcore.Tally) (float64, float64) { return float64(t.OccupancyArrivals[3]), float64(t.Arrivals) }, chance},
		expectation{"three present", func(t *simcore.Tally) (float64, float64) { return t.OccupancyTime[3], float64(t.Arrivals) / rate }, chance})
}

func TestProcessesMatchKnownMoments(t *testing.T) {
	moments := func(name string, of func(*simcore.Tally) stats.Moments, first, second float64) []expectation {
		return []expectation{
			{name, func(t *simcore.Tally) (float64, float64) { return of(t).Sum, float64(of(t).Count) }, first},
			{name + " squared", func(t *simcore.Tally) (float64, float64) { return of(t).SumSquares, float64(of(t).Count) }, second},
		}
	}
	// M/M/1 has Poisson departures by Burke's theorem, and busy periods with E[B^2] = 2/(1 - load)^3.
	expect(t, queueOf(markov(0.5), markov(1), 1, unlimited), model.Measures{Processes: true}, slices.Concat(
		moments("interdeparture", func(t *simcore.Tally) stats.Moments { return t.Interdeparture }, 2, 8),
		moments("idle", func(t *simcore.Tally) stats.Moments { return t.Idle }, 2, 8),
		moments("busy", func(t *simcore.Tally) stats.Moments { return t.Busy }, 1/0.5, 16))...)
	// The overflow of M/M/1/1 at load 1 has the transform (1 + z)/(1 + 3z + z^2).
	expect(t, queueOf(markov(1), markov(1), 1, 1), model.Measures{Processes: true},
		moments("interloss", func(t *simcore.Tally) stats.Moments { return t.Interloss }, 2, 10)...)
}

// The waits are those of GI/M/1, from the root of its transform equation.
func TestGapsWithNoMeanGiveKnownWaits(t *testing.T) {
	expect(t, queueOf(dist.Lomax{Shape: 0.5, Scale: 1}, markov(1), 1, unlimited), model.Measures{}, expectation{"wait", wait, 0.41090355752})
	expect(t, queueOf(dist.HalfCauchy{Scale: 1}, markov(1), 1, unlimited), model.Measures{}, expectation{"wait", wait, 1.4341882361})
	expect(t, queueOf(dist.InverseLog{Scale: 1}, markov(1.0/8), 1, unlimited), model.Measures{}, expectation{"wait", wait, 11.637820036})
}
