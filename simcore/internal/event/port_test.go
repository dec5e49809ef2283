package event_test

import (
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/internal/event"
	"github.com/tailsim/tailsim/simcore/model"
	"github.com/tailsim/tailsim/simcore/tally"
)

func TestThePortsShortCutKeepsThePartsBits(t *testing.T) {
	periodic := []model.Flow{{Arrival: constant(2)}, {Arrival: constant(3), Treatment: model.Treatment{Priority: 1}}, {Arrival: markov(0.1)}}
	for name, n := range map[string]*model.Network{
		"priorities":    port(model.Node{Scheduler: model.Priority}, poisson(0.2, 0.3, 0.4)),
		"rooms":         port(model.Node{Scheduler: model.Priority, Servers: 3, Capacity: 8}, bounded(poisson(1, 2), 2, 7)),
		"one line":      port(model.Node{Capacity: 6, Service: dist.Lognormal{Sigma: 1}}, poisson(0.2, 0.3)),
		"ties and more": port(model.Node{Scheduler: model.Priority, Capacity: 4, Service: constant(1)}, periodic),
	} {
		for _, measures := range []model.Measures{{}, {Occupancy: true, Delays: true, Processes: true, TailTimes: []float64{2}}} {
			var sums [2]tally.Tally
			for i := range sums {
				r := event.New(n, measures, event.Start{}).Start(1, 0)
				if i == 1 && !r.LeaveShortCut() {
					t.Errorf("%s has no short cut", name)
				}
				if err := r.Run(t.Context(), 20_000, &sums[i]); err != nil {
					t.Fatal(err)
				}
			}
			if diff := cmp.Diff(sums[0], sums[1]); diff != "" {
				t.Errorf("%s: %s", name, diff)
			}
		}
	}
}
