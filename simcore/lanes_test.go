package simcore_test

import (
	"context"
	"errors"
	"fmt"
	"hash/fnv"
	"math"
	"reflect"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/tailsim/tailsim/simcore"
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
)

var (
	lanesLomaxD1K = queueOf(lomax(2.5, 1/0.85), constant(1), 1, 31)
	lanesMM10     = queueOf(markov(9), markov(1), 10, model.Unlimited)
	lanesGG1K     = queueOf(lomax(2.5, 1/0.85), lomax(3.5, 1), 1, 31)
	withOccupancy = model.Measures{Occupancy: true}
)

func runLanes(tb testing.TB, job simcore.Job) []simcore.Tally {
	tb.Helper()
	result, err := simcore.RunLanes(tb.Context(), job)
	if err != nil {
		tb.Fatal(err)
	}
	return result.Tallies
}

func TestLanesMatchKnownValues(t *testing.T) {
	fullPerArrival := func(t *simcore.Tally) (float64, float64) { return t.FullTime, float64(t.Arrivals) }
	for name, c := range map[string]struct {
		queue model.Queue
		ratio func(*simcore.Tally) (float64, float64)
		want  float64
	}{
		"Lomax/D/1/31 loss, solved numerically": {lanesLomaxD1K, loss, 0.00380651},
		"Lomax/D/1/31 wait, solved numerically": {lanesLomaxD1K, wait, 7.5421989167},
		"M/D/1 wait, by Pollaczek-Khinchine":    {queueOf(markov(0.5), constant(1), 1, model.Unlimited), wait, 0.5},
		"M/M/10 wait, by Erlang C":              {lanesMM10, wait, 0.66873152},
		"M/D/2/2 loss, by Erlang B":             {queueOf(markov(1), constant(1), 2, 2), loss, 0.2},
		"M/M/1/4 loss, 1/(K+1) at load 1":       {queueOf(markov(1), markov(1), 1, 4), loss, 0.2},
		"M/M/2/4 full, by birth and death":      {queueOf(markov(1), markov(1), 2, 4), fullPerArrival, 1.0 / 23},
	} {
		var ratios []float64
		for _, tally := range runLanes(t, simcore.Job{Queue: c.queue, Seed: 1, Replications: 64, Warmup: 5000, Batches: 1, BatchSize: 100_000}) {
			numerator, denominator := c.ratio(&tally)
			ratios = append(ratios, numerator/denominator)
		}
		mean, deviation := stat.MeanStdDev(ratios, nil)
		if standardError := stat.StdErr(deviation, 64); !(math.Abs(mean-c.want) < 4*standardError && standardError < 0.03*c.want) {
			t.Errorf("%s: got %v with standard error %v, want %v", name, mean, standardError, c.want)
		}
	}
}

func TestLanesDiscardWarmupAndGaps(t *testing.T) {
	for _, queue := range []model.Queue{lanesLomaxD1K, lanesMM10, lanesGG1K} {
		whole := runLanes(t, simcore.Job{Queue: queue, Replications: 3, Batches: 8, BatchSize: 37})
		parts := runLanes(t, simcore.Job{Queue: queue, Replications: 3, Warmup: 74, Batches: 2, BatchSize: 37, BatchGap: 111})
		want := []simcore.Tally{whole[2], whole[6], whole[10], whole[14], whole[18], whole[22]}
		if !reflect.DeepEqual(parts, want) {
			t.Errorf("%v:\n got %+v\nwant %+v", queue.Service, parts, want)
		}
	}
}

func TestLaneGroupsAreAddressedByTheirFirstReplication(t *testing.T) {
	job := simcore.Job{Queue: lanesGG1K, Seed: 5, FirstReplication: 1 << 40, Replications: 70, Batches: 1, BatchSize: 100}
	all := runLanes(t, job)
	job.FirstReplication, job.Replications = 1<<40+32, 5
	if some := runLanes(t, job); !reflect.DeepEqual(some, all[32:37]) {
		t.Error("the second group differs when run alone")
	}
	waits := map[float64]bool{}
	for _, tally := range all {
		waits[tally.Wait] = true
	}
	if len(waits) != 70 {
		t.Errorf("only %d of 70 replications differ", len(waits))
	}
}

func TestLanesOccupancyAgreesWithTheOtherSums(t *testing.T) {
	for _, capacity := range []int{31, 3000} {
		job := simcore.Job{Queue: queueOf(lomax(2.5, 0.05), constant(0.1), 1, capacity), Replications: 1, Batches: 1, BatchSize: 20_000, Measures: withOccupancy}
		tally := runLanes(t, job)[0]
		var arrivals uint64
		var busy float64
		for bin, count := range tally.OccupancyArrivals {
			arrivals, busy = arrivals+count, busy+tally.OccupancyTime[bin]
		}
		if arrivals != tally.Arrivals || math.Abs(busy/tally.Service-1) > 1e-12 || tally.OccupancyTime[0] != 0 {
			t.Errorf("capacity %d: the bins hold %d arrivals and %v of time, want %d and %v", capacity, arrivals, busy, tally.Arrivals, tally.Service)
		}
	}
}

// By birth and death, M/M/n/K has p(k) in proportion to the product of rate/min(i, n) for i up to k.
func TestLanesOccupancyMatchesBirthAndDeath(t *testing.T) {
	for _, c := range []struct {
		rate              float64
		servers, capacity int
	}{{0.9, 1, 12}, {3, 4, 4}, {7, 10, model.Unlimited}} {
		job := simcore.Job{Queue: queueOf(markov(c.rate), markov(1), c.servers, c.capacity), Measures: withOccupancy}
		job.Replications, job.Warmup, job.Batches, job.BatchSize = 32, 1000, 2, 25_000
		var total simcore.Tally
		for _, tally := range runLanes(t, job) {
			total.Merge(&tally)
		}
		want := []float64{1}
		for k := 1; k <= min(c.capacity, 200); k++ {
			want = append(want, want[k-1]*c.rate/float64(min(k, c.servers)))
		}
		floats.Scale(1/floats.Sum(want), want)
		for k, count := range total.OccupancyArrivals {
			found, time := float64(count)/float64(total.Arrivals), total.OccupancyTime[k]*c.rate/float64(total.Arrivals)
			if math.Abs(found-want[k]) > 0.003 || k > 0 && math.Abs(time-want[k]) > 0.003 {
				t.Errorf("%+v: %d present for %v of arrivals and %v of time, want %v", c, k, found, time, want[k])
			}
		}
	}
}

func TestOccupancyChangesNoOtherBitsOfLanes(t *testing.T) {
	for _, queue := range []model.Queue{lanesLomaxD1K, lanesMM10, lanesGG1K} {
		job := simcore.Job{Queue: queue, Replications: 32, Warmup: 10, Batches: 2, BatchSize: 3001}
		plain := runLanes(t, job)
		job.Measures = withOccupancy
		for i, tally := range runLanes(t, job) {
			var counted uint64
			for _, count := range tally.OccupancyArrivals {
				counted += count
			}
			if tally.OccupancyArrivals, tally.OccupancyTime = nil, nil; counted != tally.Arrivals || !reflect.DeepEqual(tally, plain[i]) {
				t.Fatalf("%v: %d counted in %+v, want %+v", queue.Service, counted, tally, plain[i])
			}
		}
	}
}

func TestLanesRefuseWhatTheyCannotRun(t *testing.T) {
	m, fleeting := markov(1), dist.Hyperexponential{Probabilities: []float64{0.5, 0.5}, Rates: []float64{1, 1e15}}
	for name, job := range map[string]simcore.Job{
		"LIFO":                     {Queue: queueOf(m, m, 1, 5, order(model.LIFO))},
		"batches":                  {Queue: queueOf(m, m, 1, 5, batches(0, 0, 1))},
		"delays from two origins":  {Queue: queueOf(m, dist.Discrete{Values: []float64{1, 2}, Probabilities: []float64{0.5, 0.5}}, 1, 5), Measures: model.Measures{Delays: true}},
		"processes":                {Queue: lanesLomaxD1K, Measures: model.Measures{Processes: true}},
		"an ever longer line":      {Queue: queueOf(m, constant(2), 1, model.Unlimited), Measures: withOccupancy},
		"vast lines now and then":  {Queue: queueOf(m, lomax(1.2, 0.5), 1, model.Unlimited), Measures: withOccupancy},
		"many servers":             {Queue: queueOf(m, m, 21, 40)},
		"a vast room":              {Queue: queueOf(m, m, 1, 1_000_000)},
		"ties at several servers":  {Queue: queueOf(constant(0.1), constant(0.3), 2, 5)},
		"services without a mean":  {Queue: queueOf(m, dist.Lomax{Shape: 0.5, Scale: 1}, 1, 5)},
		"no service time":          {Queue: queueOf(m, constant(0), 1, 5)},
		"times below a clock tick": {Queue: queueOf(fleeting, fleeting, 1, 5)},
	} {
		job.Replications, job.Batches, job.BatchSize = 1, 1, 1
		if _, err := simcore.RunLanes(t.Context(), job); err == nil || simcore.LanesApply(job.Queue, job.Measures) {
			t.Errorf("%s: accepted", name)
		}
	}
}

func TestLanesStopWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), 5*time.Millisecond)
	defer cancel()
	_, err := simcore.RunLanes(ctx, simcore.Job{Queue: lanesMM10, Replications: 1, Warmup: 1 << 60, Batches: 1, BatchSize: 1})
	if !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("got %v", err)
	}
}

// Within a release, seeded studies must give the same results on every CPU.
func TestLanesRecordedBits(t *testing.T) {
	gaps, services := dist.Lomax{Shape: 2.5, Scale: 1.75}, dist.Exponential{Rate: 1}
	digest := fnv.New64a()
	for _, job := range []simcore.Job{
		{Queue: queueOf(gaps, constant(1.1), 1, 31, overflowAt(9)), Measures: withOccupancy},
		{Queue: queueOf(gaps, services, 1, 7)},
		{Queue: queueOf(gaps, services, 2, 2)},
		{Queue: queueOf(gaps, services, 3, model.Unlimited)},
		{Queue: queueOf(gaps, services, 2, 9), Measures: withOccupancy},
		{Queue: queueOf(gaps, dist.PhaseType{Start: []float64{0.1, 0.3, 0.6}, Generator: [][]float64{{-3, 3, 0}, {0, -1, 1}, {0, 0, -2}}}, 1, 7)},
	} {
		job.Seed, job.Replications, job.Warmup, job.Batches, job.BatchSize = 7, 33, 100, 2, 2500
		for _, t := range runLanes(t, job) {
			fmt.Fprintln(digest, t.Lost, t.Delayed, t.Overflowed, t.Wait, t.Service, t.FullTime, t.OccupancyArrivals, t.OccupancyTime)
		}
	}
	if got, want := digest.Sum64(), uint64(0xee1a34033585d094); got != want {
		t.Errorf("digest is %#x, want %#x", got, want)
	}
}

func BenchmarkLanes(b *testing.B) {
	oneFamily := func(law dist.Distribution) simcore.Job {
		return simcore.Job{Queue: queueOf(law, law.Scaled(0.85), 1, 31)}
	}
	for _, c := range []struct {
		name string
		job  simcore.Job
	}{
		{"Lomax-D-1-31", simcore.Job{Queue: lanesLomaxD1K}},
		{"Lomax-D-1-31-occupancy", simcore.Job{Queue: lanesLomaxD1K, Measures: withOccupancy}},
		{"Lomax-Lomax-1-31", simcore.Job{Queue: lanesGG1K}},
		{"M-M-1-31", oneFamily(markov(1))},
		{"E4-E4-1-31", oneFamily(dist.Erlang{Phases: 4, Rate: 1})},
		{"H2-H2-1-31", oneFamily(bursts(1))},
		{"Weibull-Weibull-1-31", oneFamily(dist.Weibull{Shape: 0.7, Scale: 1})},
		{"Lognormal-Lognormal-1-31", oneFamily(dist.Lognormal{Sigma: 1})},
		{"M-M-10", simcore.Job{Queue: lanesMM10}},
		{"M-M-10-delays", simcore.Job{Queue: lanesMM10, Measures: model.Measures{Delays: true}}},
		{"M-M-10-controls", simcore.Job{Queue: lanesMM10, Controls: []float64{1}}},
		{"Lomax-D-1-31-controls", simcore.Job{Queue: lanesLomaxD1K, Controls: []float64{7}}},
		{"M-M-10-occupancy", simcore.Job{Queue: lanesMM10, Measures: withOccupancy}},
		{"Lomax-Lomax-1-31-occupancy", simcore.Job{Queue: lanesGG1K, Measures: withOccupancy}},
		{"M-M-20-40", simcore.Job{Queue: queueOf(markov(18), markov(1), 20, 40)}},
	} {
		b.Run(c.name, func(b *testing.B) {
			c.job.Replications, c.job.Batches, c.job.BatchSize = 32, 1, 1<<16
			for b.Loop() {
				runLanes(b, c.job)
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*32<<16), "ns/arrival")
		})
	}
}
