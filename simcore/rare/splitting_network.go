package rare

import (
	"errors"

	"github.com/tailsim/tailsim/simcore/internal/network"
	"github.com/tailsim/tailsim/simcore/model"
)

// Total stands for the whole network as a Target's Part, and for all flows as a Term's Flow.
const Total = -1

// Target says whose losses a Splitting of a network weighs, and gives each state a level that rises as they come nearer.
type Target struct {
	// Part is the index in Tally.Parts of a flow or a node, or Total.
	Part int
	// Top is the highest level, which is that of the states in which the part loses customers. Pilots
	// have gone far enough once Refined has reached it. It is 0 where only policers lose any, which splitting does not help.
	Top int
	// Gauges give the level: the highest of their readings, rounded down, and kept from 0 to Top.
	Gauges []Gauge
}

// Gauge reads how near one buffer is to losing a customer, as Offset plus the sum of the Terms.
type Gauge struct {
	Offset float64
	Terms  []Term
}

// Term is Weight times the number of a flow's customers at a node.
type Term struct {
	Flow, Node int
	Weight     float64
}

func (s Splitting) prepareNetwork(n *model.Network) (func(seed, replication uint64) replication, error) {
	if err := s.checkThresholds(); err != nil {
		return nil, err
	}
	if s.Target == nil || !s.Target.fits(n) {
		return nil, errors.New("the plan does not fit the network: its target is missing or belongs to another")
	}
	kernel := network.New(n, model.Measures{})
	return func(seed, number uint64) replication {
		w := &networkWalk{Target: s.Target, run: kernel.Start(seed, number), saved: make([]network.Snapshot, len(s.Thresholds))}
		for _, gauge := range w.Gauges {
			for _, term := range gauge.Terms {
				w.counts = append(w.counts, w.run.Count(term.Flow, term.Node))
			}
		}
		return s.start(w)
	}, nil
}

func (t *Target) fits(n *model.Network) bool {
	for _, gauge := range t.Gauges {
		for _, term := range gauge.Terms {
			if term.Node < 0 || term.Node >= len(n.Nodes) {
				return false
			}
		}
	}
	return t.Part >= Total && t.Part < n.Parts() && t.Top >= 0 && t.Top <= model.MaxCapacity
}

type networkWalk struct {
	*Target
	run   *network.Replication
	saved []network.Snapshot
	// counts go with the terms of all the gauges in turn.
	counts []*int
}

func (w *networkWalk) step() (int, network.Progress, error) {
	progress, err := w.run.Step(w.Part)
	highest, counts := 0.0, w.counts
	for _, gauge := range w.Gauges {
		reading := gauge.Offset
		for i, term := range gauge.Terms {
			reading += float64(term.Weight * float64(*counts[i]))
		}
		if counts = counts[len(gauge.Terms):]; reading > highest {
			highest = reading
		}
	}
	return int(min(highest, float64(w.Top))), progress, err
}

func (w *networkWalk) save(threshold int) { w.run.Save(&w.saved[threshold]) }

func (w *networkWalk) branch(threshold int) { w.run.Branch(&w.saved[threshold]) }

func (w *networkWalk) audit() error { return w.run.Audit() }
