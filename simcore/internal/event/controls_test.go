package event_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/tailsim/tailsim/simcore"
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
)

func TestControlsHaveMeanZeroAndLeaveTheRunAlone(t *testing.T) {
	lomax := dist.GeneralizedPareto{Shape: 2.5, Scale: 2}
	for name, n := range map[string]*model.Network{
		"a room that refuses": port(model.Node{Scheduler: model.Priority, Capacity: 9}, poisson(0.5, 0.6)),
		"interruptions":       port(model.Node{Scheduler: model.PreemptivePriority, Service: dist.Lognormal{Mu: -0.5, Sigma: 0.7}}, poisson(0.5, 0.5)),
		"batches":             port(model.Node{Servers: 2}, []model.Flow{{Arrival: lomax, BatchSizes: []float64{0, 0.5, 0, 0.5}}}),
		"sizes":               chain([]model.Flow{{Arrival: markov(0.7), Size: markov(1)}}, model.Node{LinkRate: 1}, model.Node{LinkRate: 1.2, LinkDelay: 3}),
		"feedback": chain([]model.Flow{{Arrival: markov(0.5), Routes: []model.Route{{To: "n0", Probability: 1}, {From: "n0", To: "n1", Probability: 0.8}, {From: "n1", To: "n0", Probability: 0.3}}}},
			model.Node{}, model.Node{}),
	} {
		for i := range n.Nodes {
			if n.Nodes[i].LinkRate > 0 {
				n.Nodes[i].Service = nil
			}
		}
		job := simcore.Job{Network: n, Seed: 1, Replications: 100, Warmup: 1000, Batches: 1, BatchSize: 3000}
		plain := run(t, job)
		job.Controls = []float64{3, 2}[:len(n.Nodes)]
		tallies := run(t, job)
		if len(tallies[0].Controls) < 6 || tallies[0].Wait != plain[0].Wait {
			t.Errorf("%s: %d controls, and waits of %g against %g", name, len(tallies[0].Controls), tallies[0].Wait, plain[0].Wait)
		}
		for j := range tallies[0].Controls {
			var sums []float64
			for i := range tallies {
				sums = append(sums, tallies[i].Controls[j])
			}
			if mean, deviation := stat.MeanStdDev(sums, nil); math.Abs(mean) > 4*deviation/10 {
				t.Errorf("%s: control %d has mean %g, and deviation %g", name, j, mean, deviation)
			}
		}
	}
}
