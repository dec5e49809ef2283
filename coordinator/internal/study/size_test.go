package study

import (
	"strings"
	"testing"
)

func TestSizesBySolver(t *testing.T) {
	for _, c := range []struct {
		text              string
		capacity, servers uint32
	}{
		// The loss of M/M/1/K at load 1/2 is 1/(2^(K+1) - 1), and the unbounded queue is found with N or more 2^-N of the time.
		{markov("load: 0.5") + "size: {loss: 1e-6}", 19, 0},
		{markov("load: 0.5") + "size: {overflow: 1e-6}", 20, 0},
		{markov("load: 1") + "size: {loss: 0.011}", 90, 0},
		{markov("load: 0.5") + "size: {loss: 0.5}", 1, 0},
		// Erlang B tables: 10 erlangs need 18 lines at 1%. Erlang C: 2.4 erlangs wait 1.079 with 3 servers.
		{markov("load: 10, waiting_room: 0") + "size: {loss: 0.01, vary: servers}", 0, 18},
		{markov("load: 2.4") + "size: {mean_wait: 1}", 0, 4},
		{markov("load: 2.4") + "size: {wait_probability: 0.65}", 0, 3},
		{markov("population: 5") + "size: {loss: 1e-9}", 5, 0},
	} {
		p := judged(t, c.text, nil)
		if p.GetCapacity() != c.capacity || p.GetServers() != c.servers || !p.GetSizing().GetExact() {
			t.Errorf("%s\ngives capacity %d, servers %d: %v", c.text, p.GetCapacity(), p.GetServers(), p.GetSizing())
		}
	}
}

func TestOverloadIsExplained(t *testing.T) {
	p := judged(t, markov("load: 1.25")+"size: {loss: 0.01}", nil)
	if p.Capacity != nil || !strings.Contains(p.GetSizing().GetExplanation(), "cannot carry 0.2 of the traffic") {
		t.Errorf("%v", p)
	}
}

// No solver takes this queue, so plain runs on either side of the answer are the check.
func TestSizeBySimulation(t *testing.T) {
	const queue = "queue: {arrival: {uniform: {min: 0, max: 2}}, service: {uniform: {min: 0, max: 1.6}}"
	p := judged(t, queue+"}\nsize: {loss: 0.002}\nrun: {precision: 0.05}", nil)
	if p.GetSizing().GetExact() || p.GetSizing().GetConfidence() != 0.95 || p.GetModel().GetCapacity() != p.GetCapacity() {
		t.Fatalf("%v", p)
	}
	study := mustParse(t, queue+", capacity: 1}\nrun: {arrivals: 2e6}\nsweep: [{field: queue.capacity, values: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12]}]")
	loss := func(capacity uint32) float64 {
		return drive(t, study, int(capacity-1), nil).GetMetrics()["loss_probability"].GetEstimate()
	}
	if at, below := loss(p.GetCapacity()), loss(p.GetCapacity()-1); at > 0.002 || below < 0.002 {
		t.Errorf("loss is %g at the capacity found, %d, and %g below it", at, p.GetCapacity(), below)
	}
}
