package model

import (
	"errors"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/tailsim/tailsim/simcore/dist"
)

func gaps(mean float64) dist.Distribution { return dist.Exponential{Rate: 1 / mean} }

// changed returns an M/D/1 queue at load 0.5 after the change.
func changed(change func(*Queue)) Queue {
	q := Queue{Arrival: gaps(2), Service: dist.Deterministic{Value: 1}, Servers: 1, Capacity: Unlimited}
	change(&q)
	return q
}

// cycle visits three phases in turn, leaving them at rates 1, 2 and 4, with arrivals at rates 7, 0 and 14.
func cycle() *MarkovianArrivals {
	return &MarkovianArrivals{
		Silent:   [][]float64{{-8, 1, 0}, {0, -2, 2}, {4, 0, -18}},
		Arriving: [][]float64{{7, 0, 0}, {0, 0, 0}, {0, 0, 14}},
	}
}

func TestValidQueues(t *testing.T) {
	unknown := math.NaN()
	for _, c := range []struct {
		kendall    string
		rate, load float64
		change     func(*Queue)
	}{
		{"M/D/1", 0.5, 0.5, func(*Queue) {}},
		{"M/D/2/6-LIFO", 8, 4, func(q *Queue) { q.Arrival, q.Servers, q.Capacity, q.Discipline = gaps(0.125), 2, 6, LIFO }},
		{"Cauchy/D/1", 0, 0, func(q *Queue) { q.Arrival = dist.HalfCauchy{Scale: 1e-6} }},
		{"M/D/inf", 100, unknown, func(q *Queue) { q.Arrival, q.Servers = gaps(0.01), Unlimited }},
		{"M/D/1/inf/9", unknown, unknown, func(q *Queue) { q.Arrival, q.Population = gaps(0.01), 9 }},
		{"M/M/1", 0.5, 0.5, func(q *Queue) { q.Service = &dist.Exponential{Rate: 1} }},
		{"M^X/D/1/4/5", unknown, unknown, func(q *Queue) { q.Population, q.BatchSizes, q.Capacity, q.BlockSource = 5, []float64{0, 0, 1}, 4, true }},
		{"M/D/1/4", unknown, unknown, func(q *Queue) { q.Capacity, q.BlockSource = 4, true }},
		{"MMPP^X/D/10", 9, 0.9, func(q *Queue) {
			q.Arrival, q.Markovian, q.BatchSizes, q.Servers = nil, cycle(), []float64{0, 0.5, 0.5}, 10
		}},
		{"M/D/1", unknown, unknown, func(q *Queue) {
			q.Arrival, q.WorkloadBands = gaps(0.1), []WorkloadBand{{1, gaps(0.5), q.Service}, {5, gaps(2), q.Service}}
		}},
	} {
		q := changed(c.change)
		if err := q.Validate(); err != nil || q.Kendall() != c.kendall {
			t.Fatalf("%s is called %s: %v", c.kendall, q.Kendall(), err)
		}
		check := func(what string, method func() (float64, bool), want float64) {
			if got, known := method(); known == math.IsNaN(want) || math.Abs(got-want) > 1e-14 {
				t.Errorf("%s: %s = %v, %v; want %v", c.kendall, what, got, known, want)
			}
		}
		check("ArrivalRate", q.ArrivalRate, c.rate)
		check("Load", q.Load, c.load)
	}
}

// shifted inherits the hidden methods of a law that it is not.
type shifted struct{ dist.Exponential }

func (s shifted) Mean() float64 { return 0.5 + s.Exponential.Mean() }

func TestInvalidQueuesNameTheField(t *testing.T) {
	for _, c := range []struct {
		field  string
		change func(*Queue)
	}{
		{"arrival", func(q *Queue) { *q = Queue{} }},
		{"arrival", func(q *Queue) { q.Markovian = cycle() }},
		{"arrival.shape", func(q *Queue) { q.Arrival = dist.Lomax{Scale: 1} }},
		{"arrival.markovian.arriving", func(q *Queue) { q.Arrival, q.Markovian = nil, &MarkovianArrivals{Silent: cycle().Silent} }},
		{"service", func(q *Queue) { q.Arrival, q.Service = dist.InverseLog{Scale: 1}, dist.HalfCauchy{Scale: 1} }},
		{"servers", func(q *Queue) { q.Servers = 0 }},
		{"capacity", func(q *Queue) { q.Servers, q.Capacity = 3, 2 }},
		{"capacity", func(q *Queue) { q.Servers, q.Capacity = Unlimited, 2 }},
		{"capacity", func(q *Queue) { q.Capacity = MaxCapacity + 1 }},
		{"load", func(q *Queue) { q.Arrival = gaps(1) }},
		{"load", func(q *Queue) { q.BatchSizes = []float64{0, 0, 1} }},
		{"infinite_servers", func(q *Queue) { q.Arrival, q.Servers = gaps(1e-9), Unlimited }},
		{"batch", func(q *Queue) { q.BatchSizes = []float64{} }},
		{"batch", func(q *Queue) { q.BatchSizes = []float64{-1, 2} }},
		{"sharing_limit", func(q *Queue) { q.SharingLimit = 2 }},
		{"sharing_limit", func(q *Queue) { q.SharingLimit, q.Servers, q.Discipline = 2, 3, ProcessorSharing }},
		{"overflow_level", func(q *Queue) { q.Capacity, q.OverflowLevel = 5, 6 }},
		{"block_source", func(q *Queue) { q.BlockSource = true }},
		{"service", func(q *Queue) { q.Service = nil }},
		{"service", func(q *Queue) { q.Service = shifted{dist.Exponential{Rate: 1}} }},
		{"service", func(q *Queue) { q.Service = (*dist.Exponential)(nil) }},
		{"arrival", func(q *Queue) { q.Arrival, q.Population = nil, 3 }},
		{"population", func(q *Queue) { q.Population = MaxPopulation + 1 }},
		{"overflow_level", func(q *Queue) { q.Population, q.OverflowLevel = 5, 5 }},
		{"workload_bands[0]", func(q *Queue) { q.WorkloadBands = []WorkloadBand{{1, gaps(1), q.Service}} }},
		{"workload_bands[1].above", func(q *Queue) { q.WorkloadBands = []WorkloadBand{{2, q.Arrival, q.Service}, {2, q.Arrival, q.Service}} }},
	} {
		q := changed(c.change)
		if fault, ok := errors.AsType[*dist.ParameterError](q.Validate()); !ok || fault.Field != c.field {
			t.Errorf("%+v: got %v, want a fault in %s", q, q.Validate(), c.field)
		}
	}
}

func TestTimeInACycleIsProportionalToTheMeanStays(t *testing.T) {
	if got := cycle().Stationary(); !floats.EqualApprox(got, []float64{4.0 / 7, 2.0 / 7, 1.0 / 7}, 1e-15) {
		t.Errorf("Stationary = %v", got)
	}
	if got := cycle().Scaled(3).Rate(); math.Abs(got-2) > 1e-15 {
		t.Errorf("a process of rate 6, three times slower, has rate %v", got)
	}
}
