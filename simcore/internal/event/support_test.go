package event_test

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/tailsim/tailsim/simcore"
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
)

const (
	unlimited = model.Unlimited
	total     = -1
)

func markov(rate float64) dist.Distribution { return dist.Exponential{Rate: rate} }

func constant(value float64) dist.Distribution { return dist.Deterministic{Value: value} }

// filled gives a node one server, unbounded room and service at rate 1, unless it says otherwise.
func filled(n model.Node) model.Node {
	if n.Servers == 0 {
		n.Servers = 1
	}
	if n.Capacity == 0 {
		n.Capacity = unlimited
	}
	if n.Service == nil {
		n.Service = markov(1)
	}
	return n
}

// poisson returns classes with the given rates, the first of highest priority.
func poisson(rates ...float64) []model.Flow {
	flows := make([]model.Flow, len(rates))
	for i, rate := range rates {
		flows[i] = model.Flow{Arrival: markov(rate), Treatment: model.Treatment{Priority: -i}}
	}
	return flows
}

func weighted(flows []model.Flow, weights ...float64) []model.Flow {
	for i, weight := range weights {
		flows[i].Weight = weight
	}
	return flows
}

func bounded(flows []model.Flow, capacities ...int) []model.Flow {
	for i, capacity := range capacities {
		flows[i].Capacity = capacity
	}
	return flows
}

func port(n model.Node, flows []model.Flow) *model.Network {
	for i := range flows {
		flows[i].Name = fmt.Sprint("f", i)
	}
	return &model.Network{Single: true, Nodes: []model.Node{filled(n)}, Flows: flows}
}

// chain names the nodes n0, n1 and so on, and sends through all of them each flow that has no way of its own.
func chain(flows []model.Flow, nodes ...model.Node) *model.Network {
	n := port(model.Node{}, flows)
	n.Single, n.Nodes = false, nil
	var path []string
	for i, node := range nodes {
		node.Name = fmt.Sprint("n", i)
		n.Nodes, path = append(n.Nodes, filled(node)), append(path, node.Name)
	}
	for i := range flows {
		if flows[i].Path == nil && flows[i].Routes == nil {
			flows[i].Path = path
		}
	}
	return n
}

func run(t *testing.T, job simcore.Job) []simcore.Tally {
	t.Helper()
	result, err := simcore.RunEvents(t.Context(), job)
	if err != nil {
		t.Fatal(err)
	}
	return result.Tallies
}

func once(t *testing.T, n *model.Network, arrivals uint64) simcore.Tally {
	t.Helper()
	return run(t, simcore.Job{Network: n, Replications: 1, Warmup: 1000, Batches: 1, BatchSize: arrivals})[0]
}

// metric is a quotient of two sums, from a part's tally and the time that passed.
type metric struct {
	name  string
	ratio func(t *simcore.Tally, elapsed float64) (over, under float64)
}

var (
	loss     = metric{"loss", func(t *simcore.Tally, _ float64) (float64, float64) { return float64(t.Lost), float64(t.Arrivals) }}
	wait     = metric{"wait", func(t *simcore.Tally, _ float64) (float64, float64) { return t.Wait, float64(t.Served) }}
	delayed  = metric{"delayed", func(t *simcore.Tally, _ float64) (float64, float64) { return float64(t.Delayed), float64(t.Served) }}
	sojourn  = metric{"sojourn", func(t *simcore.Tally, _ float64) (float64, float64) { return t.Wait + t.Service, float64(t.Served) }}
	jitter   = metric{"jitter", func(t *simcore.Tally, _ float64) (float64, float64) { return t.Jitter, float64(t.Served) }}
	found    = metric{"found", func(t *simcore.Tally, _ float64) (float64, float64) { return t.Found, float64(t.Arrivals) }}
	overflow = metric{"overflow", func(t *simcore.Tally, _ float64) (float64, float64) {
		return float64(t.Overflowed), float64(t.Arrivals)
	}}
	number  = metric{"number", func(t *simcore.Tally, time float64) (float64, float64) { return t.Wait + t.Service + t.LostTime, time }}
	carried = metric{"throughput", func(t *simcore.Tally, time float64) (float64, float64) { return float64(t.Served), time }}
	busy    = metric{"busy servers", func(t *simcore.Tally, time float64) (float64, float64) { return t.Work, time }}
	blocked = metric{"blocked", func(t *simcore.Tally, time float64) (float64, float64) { return t.FullTime, time }}
)

// sample holds independent replications of one model.
type sample struct {
	t       *testing.T
	tallies []simcore.Tally
}

func design(job simcore.Job) simcore.Job {
	job.Seed, job.Replications, job.Warmup, job.Batches, job.BatchSize = 1, 30, 1000, 1, 15_000
	return job
}

func simulate(t *testing.T, n *model.Network) sample {
	t.Helper()
	return sample{t, run(t, design(simcore.Job{Network: n}))}
}

func (s sample) estimate(m metric, part int) (value, deviation float64) {
	var overs, unders, residuals []float64
	for i := range s.tallies {
		t := &s.tallies[i]
		if part != total {
			t = &t.Parts[part]
		}
		over, under := m.ratio(t, s.tallies[i].Elapsed)
		overs, unders = append(overs, over), append(unders, under)
	}
	value = stat.Mean(overs, nil) / stat.Mean(unders, nil)
	for i := range overs {
		residuals = append(residuals, overs[i]-value*unders[i])
	}
	return value, stat.StdDev(residuals, nil) / math.Sqrt(float64(len(overs))) / stat.Mean(unders, nil)
}

// expect requires the estimates for the parts from the given one on to be sharp, and within four standard errors.
// The references have five digits at least.
func (s sample) expect(m metric, from int, wants ...float64) sample {
	s.t.Helper()
	for i, want := range wants {
		got, deviation := s.estimate(m, from+i)
		if !(math.Abs(got-want) <= 4*deviation+1e-5*want && deviation <= 0.04*want) {
			s.t.Errorf("%s of part %d = %.6g with standard error %.2g, want %.6g", m.name, from+i, got, deviation, want)
		}
	}
	return s
}

// stationary solves the Markov chain that moves describes, by Gauss-Seidel sweeps, and returns a function that takes means under it.
func stationary[S comparable](start S, moves func(from S, move func(to S, rate float64))) (mean func(func(S) float64) float64) {
	type inflow struct {
		from int
		rate float64
	}
	states, numbers := []S{start}, map[S]int{start: 0}
	inflows, outflows := map[int][]inflow{}, map[int]float64{}
	for i := 0; i < len(states); i++ {
		moves(states[i], func(to S, rate float64) {
			if _, known := numbers[to]; !known {
				numbers[to], states = len(states), append(states, to)
			}
			inflows[numbers[to]] = append(inflows[numbers[to]], inflow{i, rate})
			outflows[i] += rate
		})
	}
	p := make([]float64, len(states))
	for i := range p {
		p[i] = 1
	}
	for change := 1.0; change > 1e-10; {
		change = 0
		for i := range p {
			sum := 0.0
			for _, in := range inflows[i] {
				sum += p[in.from] * in.rate
			}
			step := 0.9 * (sum/outflows[i] - p[i])
			change, p[i] = max(change, math.Abs(step)), p[i]+step
		}
	}
	return func(f func(S) float64) float64 {
		values := make([]float64, len(states))
		for i, state := range states {
			values[i] = f(state)
		}
		return stat.Mean(values, p)
	}
}

func indicator(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}
