package simcore_test

import (
	"context"
	"errors"
	"math"
	"runtime"
	"sync"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"gonum.org/v1/gonum/floats"

	"github.com/tailsim/tailsim/simcore"
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
)

func TestDepartureGoesFirstOnATie(t *testing.T) {
	for _, c := range []struct {
		gap, service float64
		servers      int
	}{{0.1, 0.1, 1}, {0.1, 0.2, 2}, {0.1, 0.3, 3}, {0.3, 0.9, 3}, {7e-10, 7e-8, 100}} {
		for _, discipline := range disciplines {
			for _, spare := range []int{0, 1} {
				q := queueOf(constant(c.gap), constant(c.service), c.servers, c.servers+spare, order(discipline))
				if got := runEvents(t, oneBatch(q, 20_000, model.Measures{}))[0]; got.Lost != 0 || got.Delayed != 0 || got.Wait != 0 {
					t.Errorf("%s with %v: %d lost and %d delayed", q.Kendall(), c, got.Lost, got.Delayed)
				}
			}
		}
	}
}

func TestTiesHoldInAQueueThatNeverEmpties(t *testing.T) {
	// Every third arrival takes the place that is freed at that instant, and waits for three whole services.
	job := oneBatch(queueOf(constant(0.1), constant(0.3), 1, 4), 600_000, model.Measures{Delays: true, TailTimes: []float64{0.89, 0.9}})
	job.Warmup = 30
	got := runEvents(t, job)[0]
	if got.Lost != 400_000 || got.WaitsAbove[0] != 200_000 || got.WaitsAbove[1] != 0 || math.Abs(got.Wait/180_000-1) > 1e-11 {
		t.Errorf("%d lost, waits of %v in all, and %v above 0.89 and 0.9", got.Lost, got.Wait, got.WaitsAbove)
	}
}

// Sums of whole numbers are exact, and those of tenths are not.
func TestTheUnitOfTimeDoesNotChangeWhoTies(t *testing.T) {
	gaps := dist.Discrete{Values: []float64{0, 1, 3, 7}, Probabilities: []float64{0.1, 0.4, 0.3, 0.2}}
	services := dist.Discrete{Values: []float64{2, 9}, Probabilities: []float64{0.5, 0.5}}
	for _, discipline := range []model.Discipline{model.FIFO, model.LIFO, model.RandomOrder, model.PreemptiveLIFO} {
		for _, feature := range []option{overflowAt(3), sources(8), blocking, batches(0.3, 0.4, 0.3)} {
			in := func(unit float64) simcore.Tally {
				q := queueOf(gaps.Scaled(unit), services.Scaled(unit), 2, 6, order(discipline), feature)
				if q.Population > 0 && discipline == model.PreemptiveLIFO {
					// This closed loop is chaotic, and its sources start at times that are not whole.
					return runEvents(t, oneBatch(q, 300, model.Measures{}))[0]
				}
				return runEvents(t, oneBatch(q, 20_000, model.Measures{}))[0]
			}
			whole, tenths := in(1), in(0.1)
			for _, time := range []*float64{&whole.Wait, &whole.Service, &whole.Work, &whole.FullTime, &whole.Area, &whole.Elapsed} {
				*time /= 10
			}
			if diff := cmp.Diff(whole, tenths, nearly); diff != "" {
				t.Errorf("discipline %d (-whole +tenths):\n%s", discipline, diff)
			}
		}
	}
}

func TestHugeTimesCostLaterOnesNoDigits(t *testing.T) {
	// Lomax gaps of shape 0.01 are +Inf about once in 1,200 draws. Whatever they are, the busy time is the sum of the services.
	wild := dist.Lomax{Shape: 0.01, Scale: 1e-30}
	for _, discipline := range disciplines {
		for _, feature := range []option{overflowAt(1), sources(3), blocking, batches(0, 0.5, 0.5)} {
			q := queueOf(wild, constant(0.1), 1, 4, order(discipline), feature)
			got := runEvents(t, oneBatch(q, 20_000, model.Measures{Occupancy: true}))[0]
			if busy := floats.Sum(got.OccupancyTime); !(math.Abs(busy-got.Service) < 0.4+1e-9) || !(got.Wait < 0.4*20_000) {
				t.Errorf("%s: busy for %v with services of %v and waits of %v", q.Kendall(), busy, got.Service, got.Wait)
			}
		}
	}
}

func TestWarmupAndGapsDiscardStatisticsButNotState(t *testing.T) {
	for name, q := range assorted() {
		all := runEvents(t, simcore.Job{Queue: q, Replications: 1, Batches: 7, BatchSize: 101, Measures: everything})
		some := runEvents(t, simcore.Job{Queue: q, Replications: 1, Warmup: 202, Batches: 3, BatchSize: 101, BatchGap: 101, Measures: everything})
		if diff := cmp.Diff([]simcore.Tally{all[2], all[4], all[6]}, some); diff != "" {
			t.Errorf("%s:\n%s", name, diff)
		}
		for _, batch := range all {
			if batch.Arrivals != 101 {
				t.Errorf("%s: a batch of 101 has %d arrivals", name, batch.Arrivals)
			}
		}
		if diff := cmp.Diff(runEvents(t, simcore.Job{Queue: q, Replications: 1, Batches: 1, BatchSize: 707, Measures: everything})[0], merged(all), nearly); diff != "" {
			t.Errorf("%s: batches do not add up to the whole:\n%s", name, diff)
		}
	}
}

// Many of these services are too short to change the clock. The second of each pair still finds the first there, and Erlang B is 0.2.
func TestATinyServiceOutlastsItsBatch(t *testing.T) {
	for _, d := range []model.Discipline{model.FIFO, model.ProcessorSharing, model.PreemptiveLIFO} {
		expect(t, queueOf(markov(0.25), dist.Gamma{Shape: 0.1, Scale: 10}, 1, 1, batches(0, 0, 1), order(d)), model.Measures{}, expectation{"loss", loss, 0.6})
	}
}

// With as many sharers as servers nobody is slowed, so the chance of a wait is Erlang's C.
func TestThoseInLineDoNotDelayTheSharers(t *testing.T) {
	expect(t, queueOf(markov(2.4), markov(1), 3, unlimited, order(model.ProcessorSharing), shareAmong(3)), model.Measures{}, expectation{"delayed", delayed, 0.647191})
}

func TestCapacityCountsThoseInService(t *testing.T) {
	got := runEvents(t, oneBatch(queueOf(constant(1), constant(1000), 2, 5), 100, model.Measures{}))[0]
	if got.Lost != 95 || got.Served != 2 || got.FullTime != 95 {
		t.Errorf("%d lost, %d in service, full for %v; want 95, 2, 95", got.Lost, got.Served, got.FullTime)
	}
}

func TestSaturatedServersAreBusyNoMoreThanAllTheTime(t *testing.T) {
	for _, discipline := range disciplines {
		job := oneBatch(queueOf(constant(0.125), constant(1), 2, 30, order(discipline)), 80_000, model.Measures{})
		job.Warmup = 1000
		// Up to 30 services straddle each end of the batch.
		if got := runEvents(t, job)[0].Service; math.Abs(got-2*10_000) > 30 {
			t.Errorf("discipline %d: two servers gave %v of service in a time of 10,000", discipline, got)
		}
	}
}

func TestAReplicationDependsOnItsAddressAlone(t *testing.T) {
	job := simcore.Job{Seed: 3, FirstReplication: 10, Replications: 4, Batches: 1, BatchSize: 2000}
	job.Queue = queueOf(nil, bursts(1), 1, 9, threePhases, batches(0, 0.9, 0.1), order(model.RandomOrder))
	together := runEvents(t, job)
	var group sync.WaitGroup
	for i := range together {
		alone := job
		alone.FirstReplication, alone.Replications = 10+uint64(i), 1
		group.Go(func() {
			if got, err := simcore.RunEvents(t.Context(), alone); err != nil || !cmp.Equal(got.Tallies[0], together[i]) {
				t.Errorf("replication %d differs when run alone; error %v", alone.FirstReplication, err)
			}
		})
	}
	group.Wait()
	job.Seed++
	if other := runEvents(t, job); together[0].Wait == together[1].Wait || together[0].Wait == other[0].Wait {
		t.Error("another replication or seed gave the same waits")
	}
}

func TestMemoryDoesNotGrowWithCustomers(t *testing.T) {
	allocated := func(job simcore.Job) int64 {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		runEvents(t, job)
		runtime.ReadMemStats(&after)
		return int64(after.TotalAlloc - before.TotalAlloc)
	}
	for _, discipline := range disciplines {
		q, measures := queueOf(markov(3), markov(1), 2, 20, order(discipline)), model.Measures{Occupancy: true, Processes: true}
		if short, long := allocated(oneBatch(q, 2000, measures)), allocated(oneBatch(q, 400_000, measures)); long-short > 20_000 {
			t.Errorf("%s: %d bytes for a short run and %d for a long one", q.Kendall(), short, long)
		}
	}
}

func TestARunawayBacklogIsAnError(t *testing.T) {
	// The load is a half, but 100,000 gaps in a row are zero on average, and each brings 100,000 customers.
	sizes := make([]float64, model.MaxBatch+1)
	sizes[model.MaxBatch] = 1
	gaps := dist.Hyperexponential{Probabilities: []float64{1 - 1e-5, 1e-5}, Rates: []float64{1e9, 1 / 2e10}}
	_, err := simcore.RunEvents(t.Context(), oneBatch(queueOf(gaps, constant(1), 1, unlimited, batches(sizes...)), 1<<30, model.Measures{}))
	if !errors.Is(err, simcore.ErrBacklog) {
		t.Errorf("error = %v, want ErrBacklog", err)
	}
}

func TestAnEndlessRunCanBeCancelled(t *testing.T) {
	for _, q := range []model.Queue{
		queueOf(markov(0.9), markov(1), 1, unlimited),
		queueOf(markov(1), markov(1), 1, unlimited, batches(0.998, 0.002)),
		queueOf(markov(1), markov(1), 1, unlimited, sources(model.MaxPopulation), order(model.ProcessorSharing)),
	} {
		ctx, cancel := context.WithTimeout(t.Context(), 5*time.Millisecond)
		if _, err := simcore.RunEvents(ctx, oneBatch(q, 1<<60, model.Measures{})); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("%s: error = %v, want the context's", q.Kendall(), err)
		}
		cancel()
	}
}

func TestABadJobIsRefusedByField(t *testing.T) {
	for field, spoil := range map[string]func(*simcore.Job){
		"servers":           func(j *simcore.Job) { j.Queue.Servers = 0 },
		"replications":      func(j *simcore.Job) { j.Replications = -1 },
		"first_replication": func(j *simcore.Job) { j.FirstReplication, j.Replications = math.MaxUint64, 2 },
		"batches":           func(j *simcore.Job) { j.Replications, j.Batches = 4, math.MaxInt },
		"batch_size":        func(j *simcore.Job) { j.Warmup = math.MaxUint64 },
		"tail_times[1]":     func(j *simcore.Job) { j.Measures.TailTimes = []float64{1, math.NaN()} },
	} {
		job := oneBatch(queueOf(markov(1), markov(2), 1, 5), 10, model.Measures{})
		spoil(&job)
		_, err := simcore.RunEvents(t.Context(), job)
		if fault, ok := errors.AsType[*dist.ParameterError](err); !ok || fault.Field != field {
			t.Errorf("error = %v, want one about %s", err, field)
		}
	}
}
