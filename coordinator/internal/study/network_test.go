package study

import (
	"strings"
	"testing"

	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

const priorityQueue = `queue: {scheduler: priority, service: {deterministic: {}}, classes: [
	{name: high, arrival: {exponential: {rate: 0.4}}, priority: 2}, {name: low, arrival: {exponential: {rate: 0.4}}, priority: 1}]}
`

// Cobham: the residual work is 0.4, so the waits are 0.4/0.6 and 0.4/(0.6*0.2).
func TestClassesHaveTheirOwnMetricsAndTargets(t *testing.T) {
	p := simulated(t, priorityQueue+"run: {precision: 0.02, targets: [low/mean_wait], measure: [occupancy]}")
	for name, want := range map[string]float64{
		"high/mean_wait": 2.0 / 3, "low/mean_wait": 10.0 / 3, "mean_wait": 2, "low/mean_queue": 4.0 / 3, "high/utilization": 0.4, "utilization": 0.8,
	} {
		wantNear(t, p, name, want)
	}
	if low := p.GetMetrics()["low/mean_wait"]; !low.GetTarget() || low.GetUpper() > 1.02*low.GetEstimate() || len(p.GetPartOccupancy()["low"].GetRanges()) < 10 {
		t.Errorf("%v, occupancy %v", low, p.GetPartOccupancy())
	}
}

// Three customers in a ring of two like servers are equally likely to be split in each of four ways.
func TestClosedNetwork(t *testing.T) {
	p := simulated(t, `network: {nodes: [{name: a, service: {exponential: {}}}, {name: b, service: {exponential: {}}}], flows: [{name: f, population: 3, path: [a, b]}]}`)
	for name, want := range map[string]float64{"f/throughput": 0.75, "f/mean_sojourn": 4, "a/mean_number": 1.5, "b/utilization": 0.75} {
		wantNear(t, p, name, want)
	}
}

// With as many servers as customers nobody waits, so a class's number is its rate times its service, whatever its gaps.
func TestHeavyGapsOfOneClassStartInEquilibrium(t *testing.T) {
	p := simulated(t, `queue: {service: {exponential: {}}, infinite_servers: true, classes: [
		{name: bursty, arrival: {lomax: {shape: 1.3, mean: 3}}}, {name: smooth, arrival: {exponential: {mean: 3}}}]}`+"\nrun: {arrivals: 1e6}")
	wantTrusted(t, p, "bursty/mean_number", 1.0/3)
}

func TestSplittingMeasuresAClassAndATandem(t *testing.T) {
	for _, c := range []struct {
		text, metric string
		want         float64
	}{
		// Under preemption the first class is M/M/1/24 at load 1/2 by itself.
		{`queue: {scheduler: preemptive_priority, service: {exponential: {}}, classes: [
			{name: a, arrival: {exponential: {rate: 0.5}}, priority: 1, capacity: 24}, {name: b, arrival: {exponential: {rate: 0.1}}, capacity: 2}]}`,
			"a/loss_probability", 0x1p-25},
		// By Burke's theorem the second node is fed by a Poisson stream.
		{`network: {nodes: [{name: a, service: {exponential: {rate: 2}}}, {name: b, service: {exponential: {}}, capacity: 24}],
			flows: [{name: f, arrival: {exponential: {rate: 0.5}}, path: [a, b]}]}`, "b/loss_probability", 0x1p-25},
	} {
		p := simulated(t, c.text+"\nrun: {precision: 0.2, targets: ["+c.metric+"]}")
		if wantNear(t, p, c.metric, c.want); p.GetMethod() != pb.Method_METHOD_SPLITTING || p.GetRareEvent().GetMetric() != c.metric ||
			len(p.GetMetrics()[c.metric].GetWarnings()) > 0 {
			t.Errorf("%v by %v: %v", p.GetRareEvent(), p.GetMethod(), p.GetMetrics()[c.metric])
		}
	}
}

func TestOrdinaryGapsAreNotCalledRare(t *testing.T) {
	p := simulated(t, `queue: {service: {deterministic: {}}, capacity: 10, load: 0.9, classes: [
		{name: bursty, arrival: {lomax: {shape: 2.5}}}, {name: smooth, arrival: {exponential: {}}}]}`+"\nrun: {arrivals: 1e6}")
	for name, m := range p.GetMetrics() {
		if strings.Contains(strings.Join(m.GetWarnings(), " "), "too rare") {
			t.Errorf("%s: %v", name, m.GetWarnings())
		}
	}
}
