package event_test

import (
	"math"
	"testing"

	"github.com/tailsim/tailsim/simcore"
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
)

// firstArrivals measures thousands of starts for a few arrivals each, with no warm-up.
func firstArrivals(t *testing.T, n *model.Network, arrivals uint64) sample {
	t.Helper()
	return sample{t, run(t, simcore.Job{Network: n, Seed: 1, Replications: 30, Restarts: 999, Batches: 1, BatchSize: arrivals})}
}

var offered = metric{"arrival rate", func(t *simcore.Tally, time float64) (float64, float64) { return float64(t.Arrivals), time }}

// From a fresh start, a source with such gaps sends well above its rate for thousands of arrivals.
func TestSourcesSendAtTheirRatesFromTheFirstArrival(t *testing.T) {
	flows := []model.Flow{{Arrival: dist.Lomax{Shape: 1.3, Scale: 0.3}}, {Arrival: constant(2)}, {Arrival: markov(0.5), BatchSizes: []float64{0, 0.5, 0, 0.5}}}
	firstArrivals(t, port(model.Node{Servers: unlimited}, flows), 3).expect(offered, 0, 1, 0.5, 1)
}

// With a server each, customers cycle independently.
func TestAClosedFlowStartsSpreadOverItsNodes(t *testing.T) {
	quick, slow := model.Node{Servers: unlimited, Service: constant(1)}, model.Node{Servers: unlimited, Service: dist.Lomax{Shape: 2.2, Scale: 1.2 * 99}}
	firstArrivals(t, chain([]model.Flow{{Population: 500}}, quick, slow), 20).expect(offered, 0, 5)
}

func TestAClosedFlowStartsSpreadOverItsLinks(t *testing.T) {
	hop := model.Node{Servers: unlimited, Service: constant(1), LinkDelay: 99}
	firstArrivals(t, chain([]model.Flow{{Population: 500}}, hop), 20).expect(offered, 0, 5)
}

// Ten reserved places circle a link of 1,000, so one arrival comes each 100. From a backlog behind an empty link, ten would come at once.
func TestTheOppositeStartSpreadsReservedPlacesOverTheirLink(t *testing.T) {
	n := chain([]model.Flow{{Arrival: markov(1)}}, model.Node{Service: constant(0.5), Capacity: 5, LinkDelay: 1000}, model.Node{Service: constant(1e-6), Capacity: 10, BackPressure: true})
	sample{t, run(t, simcore.Job{Network: n, Seed: 1, Replications: 30, Restarts: 99, Batches: 1, BatchSize: 200, Backlog: 16})}.expect(offered, 2, 0.01)
}

func TestAClosedFlowStartsSpreadOverLinksUnderBackPressure(t *testing.T) {
	far, near := model.Node{Servers: 600, Service: constant(0.001), LinkDelay: 99.998}, model.Node{Servers: 600, Capacity: 600, Service: constant(0.001), BackPressure: true}
	firstArrivals(t, chain([]model.Flow{{Population: 500}}, far, near), 20).expect(offered, 0, 5)
}

// Measuring the occupancy makes the kernel simulate every link in full.
func TestLinksThatAreSkippedChangeNoResult(t *testing.T) {
	flows := []model.Flow{
		{Arrival: dist.Lomax{Shape: 3, Scale: 8}, Path: []string{"n0", "n1", "n2"}},
		{Arrival: constant(5), Path: []string{"n0", "n2"}},
		{Arrival: markov(0.3), Path: []string{"n1", "n2"}},
	}
	n := chain(flows, model.Node{LinkDelay: 40}, model.Node{LinkDelay: 3, Capacity: 4}, model.Node{LinkDelay: 100, Capacity: 5})
	skipped, full := simulate(t, n), sample{t, run(t, design(simcore.Job{Network: n, Measures: model.Measures{Occupancy: true}}))}
	for part := total; part < len(flows)+len(n.Nodes); part++ {
		for _, m := range []metric{loss, wait, sojourn, number, jitter} {
			got, gotError := skipped.estimate(m, part)
			if want, wantError := full.estimate(m, part); !(math.Abs(got-want) <= 4*math.Hypot(gotError, wantError)) {
				t.Errorf("%s of part %d = %.6g, and %.6g with the links simulated", m.name, part, got, want)
			}
		}
	}
}
