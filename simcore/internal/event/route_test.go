package event_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/tailsim/tailsim/simcore"
	"github.com/tailsim/tailsim/simcore/model"
)

func TestOpenNetworksMatchJackson(t *testing.T) {
	simulate(t, chain(poisson(0.6), model.Node{LinkDelay: 2}, model.Node{Service: markov(2)}, model.Node{Service: markov(1 / 1.2), LinkDelay: 0.5})).
		expect(sojourn, total, 10, 10, 2.5, 1/1.4, 30.0/7).expect(busy, total, 0.6+0.3+0.72)

	// The rates are a = 0.3 + b/2 and b = 0.1 + a/2 + b/4, so a = 0.55 and b = 0.5.
	flows := poisson(0.4)
	flows[0].Routes = []model.Route{
		{To: "n0", Probability: 0.75}, {To: "n1", Probability: 0.25},
		{From: "n0", To: "n1", Probability: 0.5}, {From: "n1", To: "n0", Probability: 0.5}, {From: "n1", To: "n1", Probability: 0.25},
	}
	simulate(t, chain(flows, model.Node{}, model.Node{})).expect(carried, 0, 0.4, 0.55, 0.5).expect(number, 0, 0.55/0.45+1, 0.55/0.45, 1)
}

func TestSharingNodesMatchBCMP(t *testing.T) {
	flows := poisson(0.3, 0.2)
	flows[0].Service = constant(1)
	flows[1].Path = []string{"n1", "n0", "n1"}
	flows[1].At = []model.Override{{Node: "n1", Treatment: model.Treatment{Service: constant(0.5)}}}
	// Both loads are 0.5, so every service takes twice its length.
	simulate(t, chain(flows, model.Node{Discipline: model.ProcessorSharing}, model.Node{Discipline: model.PreemptiveLIFO})).expect(sojourn, 0, 4, 4)
}

func TestClosedNetworksMatchMeanValueAnalysis(t *testing.T) {
	for _, idle := range []float64{0, 3} {
		var first, second, rate float64
		for n := 1.0; n <= 5; n++ {
			first, second = 1+first, (1+second)/1.5
			rate = n / (idle + first + second)
			first, second = rate*first, rate*second
		}
		flow := model.Flow{Population: 5}
		if idle > 0 {
			flow.Arrival = markov(1 / idle)
		}
		simulate(t, chain([]model.Flow{flow}, model.Node{}, model.Node{Service: markov(1.5)})).expect(carried, 0, rate).expect(number, 1, first, second)
	}
}

func TestAWindowOfOneMakesThePathOneServer(t *testing.T) {
	flows := poisson(0.2)
	flows[0].Window = 1
	// M/G/1 with two exponential phases and a constant: mean 3 and second moment 11.
	simulate(t, chain(flows, model.Node{LinkDelay: 1}, model.Node{})).expect(wait, 0, 0.2*11/(2*0.4)).expect(sojourn, 1, 1, 1)
}

func TestLossesOnTheWayMatchTheirChain(t *testing.T) {
	mean := stationary([2]int{}, func(x [2]int, move func([2]int, float64)) {
		if x[0] < 4 {
			move([2]int{x[0] + 1, x[1]}, 0.9)
		}
		if x[0] > 0 {
			move([2]int{x[0] - 1, min(x[1]+1, 2)}, 1)
		}
		if x[1] > 0 {
			move([2]int{x[0], x[1] - 1}, 1)
		}
	})
	delivered := mean(func(x [2]int) float64 { return indicator(x[1] > 0) })
	passed := mean(func(x [2]int) float64 { return indicator(x[0] > 0) })
	simulate(t, chain(poisson(0.9), model.Node{Capacity: 4}, model.Node{Capacity: 2})).
		expect(loss, total, 1-delivered/0.9, 1-delivered/0.9, 1-passed/0.9, 1-delivered/passed).
		expect(number, 0, mean(func(x [2]int) float64 { return float64(x[0] + x[1]) })).
		expect(blocked, 2, mean(func(x [2]int) float64 { return indicator(x[1] == 2) }))
}

func TestPacketsKeepTheirSizesUnlessRedrawn(t *testing.T) {
	flows := []model.Flow{{Arrival: constant(1000), Size: markov(0.01)}}
	n := chain(flows, model.Node{LinkRate: 100}, model.Node{LinkRate: 100})
	// Nobody waits. The jitter is E|X - Y|: 2 for twice an exponential, and 1.5 for the sum of two.
	simulate(t, n).expect(sojourn, 0, 2).expect(jitter, total, 2, 2)
	flows[0].RedrawSize = true
	simulate(t, n).expect(sojourn, 0, 2).expect(jitter, 0, 1.5)
}

func TestBackPressureMatchesItsChain(t *testing.T) {
	// The matrix-geometric solution for a first server that halts while the second node is full.
	simulate(t, chain(poisson(0.5), model.Node{}, model.Node{Capacity: 4, BackPressure: true})).expect(number, 1, 1.16626, 0.90141).expect(loss, total, 0)
	// A place is kept while its packet is on the link, so one place makes a cycle of 1 + 2 + 1.
	simulate(t, chain(poisson(2), model.Node{Capacity: 20, LinkDelay: 2}, model.Node{Capacity: 1, BackPressure: true})).expect(carried, 0, 0.25)
}

func TestDeadlockNamesItsNodes(t *testing.T) {
	flows := poisson(0.3, 0.3)
	flows[0].Path, flows[1].Path = []string{"n0", "n1", "n2"}, []string{"n2", "n1"}
	tight := model.Node{Capacity: 2, BackPressure: true}
	_, err := simcore.RunEvents(t.Context(), design(simcore.Job{Network: chain(flows, model.Node{}, tight, tight)}))
	if !errors.Is(err, simcore.ErrDeadlock) || !strings.Contains(err.Error(), "n1") || !strings.Contains(err.Error(), "n2") || strings.Contains(err.Error(), "n0") {
		t.Errorf("got %v, want a deadlock of n1 and n2", err)
	}
	// Three customers cannot fill four places, and one who returns to its own node keeps its place.
	ring := []model.Flow{{Population: 3, Arrival: markov(5), Path: []string{"n0", "n1", "n1", "n0", "n1"}}}
	if sums := once(t, chain(ring, tight, tight), 50_000); sums.Parts[2].Lost != 0 || sums.Parts[2].FullTime == 0 {
		t.Errorf("the second node lost %d and was full for %v; want no loss although it fills", sums.Parts[2].Lost, sums.Parts[2].FullTime)
	}
}

func TestDeparturesGoFirstAllAlongAPath(t *testing.T) {
	for _, unit := range []float64{1, 0.3, 1e-7, 7e11} {
		link := model.Node{Service: constant(unit), Capacity: 1}
		far := link
		far.LinkDelay = 7 * unit
		sums := once(t, chain([]model.Flow{{Arrival: constant(unit)}}, link, link, far, link, link), 20_000)
		if sums.Lost != 0 || sums.Delayed != 0 || sums.Jitter != 0 || math.Abs(sums.Service/float64(sums.Served)/unit-12) > 1e-9 {
			t.Errorf("unit %v: %d lost, %d delayed, jitter %v, and %v on the way", unit, sums.Lost, sums.Delayed, sums.Jitter, sums.Service/float64(sums.Served))
		}
	}
}
