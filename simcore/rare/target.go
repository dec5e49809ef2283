package rare

import (
	"slices"

	"github.com/tailsim/tailsim/simcore/internal/event"
	"github.com/tailsim/tailsim/simcore/model"
)

// Total stands for the whole network as a Target's Part, and for all flows as a Term's Flow.
const Total = -1

// Target says whose losses a Splitting of a network weighs, and gives each state a level that rises as they come nearer.
type Target struct {
	// Part is the index in Tally.Parts of a flow or a node, or Total.
	Part int
	// Top is the highest level, which is that of the states in which the part loses customers. Pilots
	// have gone far enough once Refined has reached it. It is 0 where splitting does not help.
	Top int
	// Gauges give the level: the highest of their readings, rounded down, and kept from 0 to Top.
	Gauges []Gauge
	// Cause, if not nil, leaves out the losses that have any other.
	Cause *Cause
	// Reserves raise the level as they are used up.
	Reserves []Reserve
	// For a delay, the level goes by the longest that anybody present has in prospect: from 0 at Calm to Top at the event's time.
	// Gauges then read the queues that a newcomer would meet.
	// Paces has, for each node, the time that a customer ahead counts for.
	Paces []float64
	Calm  float64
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

func (t *Target) fits(n *model.Network) bool {
	for _, gauge := range t.Gauges {
		for _, term := range gauge.Terms {
			if term.Node < 0 || term.Node >= len(n.Nodes) {
				return false
			}
		}
	}
	misfit := slices.ContainsFunc(t.Reserves, func(r Reserve) bool { return !r.fits(n) })
	return !misfit && t.Cause.fits(n) && t.Part >= Total && t.Part < n.Parts() && t.Top >= 0 && t.Top <= model.MaxCapacity
}

// level returns a function that reads a replication's level.
func (t *Target) level(run *event.Replication, e Event) func() int {
	top, read := float64(t.Top), t.reading(run)
	if e.ofDelays() {
		gauged := read
		read = func() float64 { return max(float64((run.Promised()-t.Calm)/(e.Time-t.Calm))*top, gauged()) }
	}
	return func() int { return int(min(t.withReserves(run, max(read(), 0)), top)) }
}

func (t *Target) reading(run *event.Replication) func() float64 {
	if c := t.Cause; c != nil && c.Rule != Room {
		reading := run.Reading(event.Cause{Rule: event.Rule(c.Rule), Node: c.Node, Flow: c.Flow})
		return func() float64 { return float64((*reading-c.Calm)/(c.Losing-c.Calm)) * float64(t.Top) }
	}
	var counts []*int
	for _, gauge := range t.Gauges {
		for _, term := range gauge.Terms {
			counts = append(counts, run.Count(term.Flow, term.Node))
		}
	}
	return func() float64 {
		highest, rest := 0.0, counts
		for _, gauge := range t.Gauges {
			reading := gauge.Offset
			for i, term := range gauge.Terms {
				reading += float64(term.Weight * float64(*rest[i]))
			}
			if rest = rest[len(gauge.Terms):]; reading > highest {
				highest = reading
			}
		}
		return highest
	}
}
