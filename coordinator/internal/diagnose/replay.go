package diagnose

import (
	"cmp"
	"slices"

	"github.com/tailsim/tailsim/internal/feature"
	"github.com/tailsim/tailsim/simcore/dist"
)

// Each replication of a replay starts at a random row of the circular trace, so replications are independent and their
// spread gives an honest interval for that trace. Two things that their spread cannot show are read from the trace itself:
// a burst that no replication happened to meet, and a backlog that takes longer to build than a pilot watches.

// replay is a source of which the gaps, the work or both are taken from a trace in order.
type replay struct {
	// gaps and work are nil if they are not replayed.
	gaps, work []float64
	// load is that of the busiest server, and room is the places in front of it.
	load, room float64
}

func (r replay) rows() int { return max(len(r.gaps), len(r.work)) }

// replays has an entry for each flow.
func (h *Hazards) replays() []replay {
	values := func(laws ...dist.Distribution) []float64 {
		for _, law := range laws {
			if trace, replayed := dist.Replayed(law); replayed {
				return trace.Series.Values()
			}
		}
		return nil
	}
	load, capacity := 0.0, 0
	for i, node := range h.traffic.Nodes {
		load, capacity = max(load, node.Load), max(capacity, h.model.Nodes[i].Capacity)
	}
	// A guess serves where the load depends on the queue.
	load = cmp.Or(load, 0.9)
	all := make([]replay, len(h.model.Flows))
	for i, f := range h.model.Flows {
		if all[i] = (replay{values(f.Arrival), values(f.Size), load, float64(capacity)}); h.model.Single {
			all[i].work = values(f.Size, h.model.Treatment(i, 0).Service)
		}
	}
	return all
}

func (h *Hazards) lapArrivals() (arrivals float64) {
	for i, r := range h.replays() {
		arrivals = max(arrivals, h.rate/h.rates[i]*h.model.Flows[i].Source().MeanBatch()*float64(r.rows()))
	}
	return arrivals
}

// memory is the most rows for which the backlog neither empties nor fills its room, by Lindley's recursion over two
// laps with the mean in place of what is not replayed. After that many, an empty start has left no mark.
func (r replay) memory() (longest int) {
	relative := func(values []float64) func(row int) float64 {
		if values == nil {
			return func(int) float64 { return 1 }
		}
		sum := 0.0
		for _, x := range values {
			sum += x
		}
		return func(row int) float64 { return values[row%len(values)] * float64(len(values)) / sum }
	}
	gap, work := relative(r.gaps), relative(r.work)
	backlog, since := 0.0, 0
	for row := range 2 * r.rows() {
		if backlog += float64(r.load*work(row)) - gap(row); backlog <= 0 || backlog >= r.load*r.room {
			backlog, since = min(max(backlog, 0), r.load*r.room), row
		}
		longest = max(longest, row-since)
	}
	return longest
}

// ReplayWarmup is the arrivals in which the longest backlog of any replayed trace builds up, or zero.
func (h *Hazards) ReplayWarmup() (warmup uint64) {
	for _, r := range h.replays() {
		if r.rows() > 0 {
			warmup = max(warmup, uint64(min(float64(r.memory())*h.Lap/float64(r.rows()), 1<<60)))
		}
	}
	return warmup
}

// ReplayedRows is the length of the longest replayed trace, or zero.
func (h *Hazards) ReplayedRows() int {
	return slices.MaxFunc(h.replays(), func(a, b replay) int { return a.rows() - b.rows() }).rows()
}

// lapGrowth is the factor by which the run must grow to meet every row of the replayed traces often enough.
func (d *Diagnostics) lapGrowth() float64 { return fewOccurrences * d.Lap / float64(d.Arrivals) }

// Scripted reports whether nothing is left to chance but the start, so that what many laps have not shown never happens.
func (h *Hazards) Scripted() bool {
	q, single := h.model.Queue()
	fixed := func(law dist.Distribution) bool {
		_, replayed := dist.Replayed(law)
		_, constant := law.(dist.Deterministic)
		return replayed || constant
	}
	if !single || !q.Replays() || !fixed(q.Arrival) || !fixed(q.Service) || scriptedFeatures.Supports(feature.Of(&q)) != nil {
		return false
	}
	r := h.replays()[0]
	return r.gaps == nil || r.work == nil || len(r.gaps) == len(r.work)
}

var scriptedFeatures = feature.Set{feature.Replay, feature.LIFO, feature.ProcessorSharing, feature.SharingLimit, feature.PreemptiveLIFO, feature.OverflowLevel}
