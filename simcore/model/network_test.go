package model_test

import (
	"math"
	"testing"

	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
)

func threeNodes(flows ...model.Flow) *model.Network {
	n := &model.Network{Flows: flows}
	for _, name := range []string{"a", "b", "c"} {
		n.Nodes = append(n.Nodes, model.Node{Name: name, Service: dist.Exponential{Rate: 10}, Servers: 1, Capacity: model.Unlimited})
	}
	return n
}

func TestTrafficEquationsHoldWithFeedback(t *testing.T) {
	routes := []model.Route{
		{To: "b", Probability: 0.4}, {To: "a", Probability: 0.6}, {From: "a", To: "b", Probability: 0.5}, {From: "a", To: "c", Probability: 0.5},
		{From: "b", To: "b", Probability: 0.1}, {From: "b", To: "c", Probability: 0.3}, {From: "c", To: "a", Probability: 0.2}, {From: "c", To: "b", Probability: 0.6},
	}
	n := threeNodes(model.Flow{Name: "f", Arrival: dist.Exponential{Rate: 2}, Routes: routes})
	if err := n.Validate(); err != nil {
		t.Fatal(err)
	}
	rates, inflows := map[string]float64{"": 2}, map[string]float64{"": 2}
	for i, node := range n.Traffic().Nodes {
		rates[n.Nodes[i].Name] = node.Rate
	}
	for _, route := range routes {
		inflows[route.To] += rates[route.From] * route.Probability
	}
	for name, rate := range rates {
		if !(math.Abs(inflows[name]/rate-1) < 1e-12) {
			t.Errorf("%v comes to %s, whose rate is %v", inflows[name], name, rate)
		}
	}
}

func TestTrafficKnowsWhereCustomersAreLostOrWait(t *testing.T) {
	n := threeNodes(
		model.Flow{Name: "flood", Arrival: dist.Exponential{Rate: 50}, Path: []string{"a", "b"}},
		model.Flow{Name: "lone", Population: 1, Path: []string{"c"}},
	)
	n.Nodes[0].Capacity, n.Nodes[2].Capacity = 1, 1
	// The first node thins the flood to less than the second can carry.
	if err := n.Validate(); err != nil {
		t.Fatal(err)
	}
	traffic := n.Traffic()
	for i, want := range [][3]bool{{true, false, true}, {false, true, false}, {false, false, false}} {
		if got := traffic.Nodes[i]; [3]bool{got.CanLose, got.CanWait, got.Known} != want {
			t.Errorf("node %d can lose, can wait, is known: %v, %v, %v; want %v", i, got.CanLose, got.CanWait, got.Known, want)
		}
	}
	if traffic.Flows[0] != (model.FlowTraffic{CanLose: true, CanWait: true}) || traffic.Flows[1] != (model.FlowTraffic{}) {
		t.Errorf("the flows are %+v", traffic.Flows)
	}
}

func TestKeysSplitIntoNameAndMetric(t *testing.T) {
	for name, key := range map[string]model.Metric{"": "jitter", "voice": "voice/jitter"} {
		if gotName, metric := key.Split(); model.Jitter.Of(name) != key || gotName != name || metric != model.Jitter {
			t.Errorf("%q: key %s splits into %q and %s", name, model.Jitter.Of(name), gotName, metric)
		}
	}
}
