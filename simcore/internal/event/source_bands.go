package event

import (
	"math"

	"github.com/tailsim/tailsim/simcore/internal/feed"
	"github.com/tailsim/tailsim/simcore/internal/meter"
	"github.com/tailsim/tailsim/simcore/model"
)

// bands choose a flow's laws by the workload that its latest arrival left at its node.
type bands struct {
	flow  *flow
	visit *visit
	// current is the number of levels that the workload exceeded.
	current int
	// gaps and services go by that number. Gaps are nil where the flow's own hold.
	gaps, services []*feed.Feed
	workload       *workload
}

func newBands(r *Replication, f *flow) *bands {
	v := r.hops[f.entry.first].visit
	b := &bands{flow: f, visit: v, gaps: []*feed.Feed{nil}, services: []*feed.Feed{v.services}, workload: newWorkload(r, v.node)}
	keep(r, "the band", &b.current)
	gaps, services := r.stream(bandGapDraws, f.number, 0), r.stream(bandServiceDraws, f.number, 0)
	r.whenLoaded(func() { b.current = len(f.WorkloadBands) })
	for i, band := range f.WorkloadBands {
		// Twice as many services as make up the level leave the workload well above it.
		v.node.notable = max(v.node.notable, int(min(2*band.Above/feed.Survey(v.law).Mean, model.MaxCapacity)))
		b.gaps, b.services = append(b.gaps, nil), append(b.services, new(feed.Of(band.Service, services)))
		if band.Arrival != nil {
			b.gaps[i+1] = new(feed.Of(band.Arrival, gaps))
		}
	}
	return b
}

// emit sends a customer with a service time of the current band, and finds the next band.
func (b *bands) emit(r *Replication, member int32) {
	b.visit.services = b.services[b.current]
	r.emit(b.flow, member, none)
	b.visit.services = b.services[0]
	// Counting the levels passed leaves no branch to mispredict.
	work, levels, passed := b.workload.read(r.now), b.flow.WorkloadBands, uint64(0)
	for i := range levels {
		passed += meter.Count(work > levels[i].Above+r.tie)
	}
	b.current = int(passed)
}

// workload is the service time that the customers at a node still need. No server there may rest while one waits.
type workload struct {
	node *node
	// work is what they needed at the time since, and busy the servers that have been working on it.
	work, since, busy float64
}

func newWorkload(r *Replication, n *node) *workload {
	w := &workload{node: n}
	keep(r, "the workload", &w.work)
	keepUnwatched(r, &w.busy)
	r.keepTime(&w.since)
	n.observers, n.readsServices = append(n.observers, w), true
	for i := range n.visits {
		n.visits[i].drawsOnArrival = true
	}
	return w
}

func (w *workload) read(now float64) float64 {
	// Rounding can leave it below zero, and clearing it by its sign takes no branch.
	bits := math.Float64bits(w.work - float64(w.busy*(now-w.since)))
	return math.Float64frombits(bits &^ uint64(int64(bits)>>63))
}

func (w *workload) entered(r *Replication, id int32) {
	w.left(r, id)
	w.work += r.customers[id].service
}

func (w *workload) left(r *Replication, _ int32) {
	present := w.node.meter.Present
	w.work, w.since, w.busy = float64(w.read(r.now)*float64(min(present, 1))), r.now, float64(min(present, w.node.Servers))
}
