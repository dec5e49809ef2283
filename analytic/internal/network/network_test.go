package network_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/tailsim/tailsim/analytic"
	"github.com/tailsim/tailsim/analytic/internal/solvertest"
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
)

// portOf is a queue with Poisson classes c1, c2, ... at the given rates. Its defaults are one server, of rate 1, and unbounded room.
func portOf(node model.Node, rates ...float64) *model.Network {
	n := &model.Network{Single: true, Nodes: []model.Node{withDefaults(node)}}
	for i, rate := range rates {
		n.Flows = append(n.Flows, model.Flow{Name: fmt.Sprint("c", i+1), Arrival: solvertest.Exp(rate)})
		n.Flows[i].Priority = -i
	}
	return n
}

func withDefaults(node model.Node) model.Node {
	if node.Service == nil {
		node.Service = solvertest.Exp(1)
	}
	if node.Capacity == 0 {
		node.Capacity = model.Unlimited
	}
	node.Servers = max(node.Servers, 1)
	return node
}

// treated sets one field of each flow.
func treated[T any](n *model.Network, set func(*model.Flow, T), values ...T) *model.Network {
	for i, value := range values {
		set(&n.Flows[i], value)
	}
	return n
}

func weight(f *model.Flow, w float64)              { f.Weight = w }
func service(f *model.Flow, law dist.Distribution) { f.Service = law }
func ramp(f *model.Flow, ends [2]float64)          { f.Drop = &model.Ramp{From: ends[0], To: ends[1], Max: 1} }

// pathOf is a flow f through nodes n1, n2, ...
func pathOf(rate float64, nodes ...model.Node) *model.Network {
	n := &model.Network{Flows: []model.Flow{{Name: "f", Arrival: solvertest.Exp(rate)}}}
	for i, node := range nodes {
		node.Name = fmt.Sprint("n", i+1)
		n.Nodes, n.Flows[0].Path = append(n.Nodes, withDefaults(node)), append(n.Flows[0].Path, node.Name)
	}
	return n
}

func solveBy(tb testing.TB, n *model.Network, solver string) analytic.Solution {
	tb.Helper()
	s, err := analytic.SolveNetwork(tb.Context(), n, analytic.Options{Solver: solver})
	if err != nil || s.Unsolved != "" {
		tb.Fatalf("solver %q: error %v, unsolved %q", solver, err, s.Unsolved)
	}
	return s
}

func perClass(metric model.Metric, values ...float64) solvertest.Expected {
	want := solvertest.Expected{}
	for i, value := range values {
		want[metric.Of(fmt.Sprint("c", i+1))] = value
	}
	return want
}

func TestPriorities(t *testing.T) {
	s := solveBy(t, portOf(model.Node{Scheduler: model.Priority}, 0.4, 0.24, 0.16), "")
	solvertest.CheckExact(t, s, perClass(model.MeanWait, 4.0/3, 100.0/27, 100.0/9), 1e-14)
	solvertest.CheckExact(t, s, solvertest.Expected{model.MeanWait: 4, model.Utilization: 0.8, "c2/utilization": 0.24, "c3/wait_probability": 0.8}, 1e-14)

	// The first class has M/M/1 to itself. The second is undelayed if it finds nobody and outruns the next of the first.
	s = solveBy(t, portOf(model.Node{Scheduler: model.PreemptivePriority}, 0.5, 0.25), "")
	solvertest.CheckExact(t, s, perClass(model.MeanSojourn, 2, 8), 1e-14)
	solvertest.CheckExact(t, s, perClass(model.WaitProbability, 0.5, 1-0.25/1.5), 1e-12)
}

func TestOnlyPreemptionShieldsFromAnInfiniteVariance(t *testing.T) {
	for scheduler, first := range map[model.Scheduler]float64{model.Priority: math.Inf(1), model.PreemptivePriority: 1} {
		n := treated(portOf(model.Node{Scheduler: scheduler}, 0.5, 0.1), service, nil, dist.Distribution(dist.Lomax{Shape: 1.5, Scale: 1}))
		solvertest.CheckExact(t, solveBy(t, n, ""), perClass(model.MeanWait, first, math.Inf(1)), 1e-14)
	}
}

// The values are those of the closed form for two classes.
func TestDiscriminatorySharing(t *testing.T) {
	sharing := model.Node{Discipline: model.ProcessorSharing}
	solvertest.CheckExact(t, solveBy(t, treated(portOf(sharing, 0.4, 0.4), weight, 2, 1), ""), perClass(model.MeanSojourn, 35.0/9, 55.0/9), 1e-13)
	n := treated(treated(portOf(sharing, 0.3, 1), weight, 3, 1), service, solvertest.Exp(1), solvertest.Exp(2))
	solvertest.CheckExact(t, solveBy(t, n, ""), perClass(model.MeanSojourn, 105.0/31, 107.5/31), 1e-13)
	n = treated(portOf(sharing, 0.25, 0.25), service, solvertest.Exp(1), dist.Distribution(dist.Lomax{Shape: 1.5, Scale: 1}))
	solvertest.CheckExact(t, solveBy(t, n, ""), perClass(model.MeanSojourn, 4, 8), 1e-13)
}

// These are the models of figures 4.44 and 4.54 of Franzl's thesis, with values from their balance equations.
func TestThresholdsAndRamps(t *testing.T) {
	solve := func(ramps ...[2]float64) analytic.Solution {
		return solveBy(t, treated(portOf(model.Node{}, 0.25, 0.25, 0.25, 0.25), ramp, ramps...), "")
	}
	s := solve([2]float64{6, 6}, [2]float64{7, 7}, [2]float64{8, 8}, [2]float64{9, 9})
	solvertest.CheckExact(t, s, perClass(model.LossProbability, 71.0/263, 39.0/263, 15.0/263, 3.0/263), 1e-14)
	solvertest.CheckExact(t, s, perClass(model.MeanWait, 2.5, 3, 105.0/31, 3.6), 1e-14)
	s = solve([2]float64{4, 9}, [2]float64{7, 7}, [2]float64{6, 8}, [2]float64{6, 9})
	solvertest.CheckExact(t, s, perClass(model.LossProbability, 0.17173262957, 0.15083648715, 0.098603767476, 0.067554317447), 1e-10)
	solvertest.CheckExact(t, s, perClass(model.MeanWait, 3.00190, 2.97842, 3.21145, 3.35223), 2e-6)
}

func TestJacksonNetworkWithFeedback(t *testing.T) {
	n := pathOf(0.25, model.Node{LinkDelay: 3}, model.Node{Servers: 2, Service: solvertest.Exp(0.5)})
	n.Flows[0].Path, n.Flows[0].Routes = nil, []model.Route{{To: "n1", Probability: 1}, {From: "n1", To: "n2", Probability: 1}, {From: "n2", To: "n1", Probability: 0.5}}
	// Each node has two visits a customer and load 1/2, at which M/M/2 waits with chance 1/3.
	solvertest.CheckExact(t, solveBy(t, n, ""), solvertest.Expected{
		"n1/mean_sojourn": 2, "n2/wait_probability": 1.0 / 3, "n2/mean_wait": 2.0 / 3, "n2/throughput": 0.5,
		"f/mean_wait": 2 * (1 + 2.0/3), "f/mean_sojourn": 2 * (2 + 3 + 8.0/3), model.MeanNumber: (2 + 3 + 8.0/3) / 2, model.Throughput: 0.25,
	}, 1e-13)
}
