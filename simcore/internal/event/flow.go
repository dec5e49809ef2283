package event

import (
	"strings"

	"github.com/tailsim/tailsim/simcore/internal/feed"
	"github.com/tailsim/tailsim/simcore/internal/meter"
	"github.com/tailsim/tailsim/simcore/model"
)

// flow is one flow of a replication.
type flow struct {
	source source
	// meter is nil in a queue with no classes.
	meter     *meter.Meter
	listeners []listener
	number    int32
	reenters  bool
	// window is nil if it has none.
	window *flowWindow
	// firstHop is the index of the first hop of its itinerary.
	firstHop int32
	entry    fork
	// sojourn is that of the latest customer delivered, or negative.
	sojourn        float64
	sizes, choices feed.Feed
	// firstSizes are those of the customers who are present from the start.
	firstSizes *feed.Feed
	model.Flow
}

// listener is a part that hears how each of a flow's customers ends.
type listener interface {
	ended(r *Replication, id int32, delivered bool)
}

func (r *Replication) buildFlow(number int) {
	f := &r.flows[number]
	*f = flow{Flow: r.kernel.model.Flows[number], number: int32(number), sojourn: -1, reenters: r.kernel.journeys[number].Reenters}
	r.owner = strings.TrimSuffix(" of "+f.Name, " of ")
	if !r.kernel.model.Classless() {
		keepUnwatched(r, &f.sojourn)
		f.meter = r.meterOf(number)
	}
	if f.Size != nil {
		f.sizes = r.feed(f.Size, sizeDraws, f.number, 0)
		useColumn(r, &r.sizes)
	}
	if f.Window != 0 {
		f.window = &flowWindow{f, newLines(r, 1)}
		f.listeners = append(f.listeners, f.window)
	}
	r.buildHops(f, r.kernel.itineraries[number])
	f.source = newSource(r, f)
}

// emit sends a new customer on its way, from one member of the flow's population. Reserved is none, or the hop at
// which back-pressure has kept it a place.
func (r *Replication) emit(f *flow, member, reserved int32) {
	r.books.arrived++
	if r.vacant.count == 0 {
		r.growPool()
	}
	id, hop := r.newCustomer(), reserved
	if hop == none {
		hop = f.entry.choose(&f.choices)
	}
	c, v := &r.customers[id], r.hops[hop].visit
	if c.hop, c.member = hop, member; r.numbers != nil {
		r.numbers[id] = r.books.arrived
	}
	if f.Size != nil && !f.RedrawSize {
		r.sizes[id] = f.sizes.Next()
	}
	var admitted bool
	if r.single {
		admitted = r.offer(v, id)
	} else {
		r.journeys[id] = journey{next: reserved}
		admitted = r.setOut(f, v, id)
	}
	if !admitted {
		r.books.lost++
		r.retire(f, id, false)
	}
}

// setOut begins a journey through a network, and reports whether the customer got in.
func (r *Replication) setOut(f *flow, v *visit, id int32) bool {
	admitted := true
	if f.window != nil && f.meter.Present >= f.Window {
		r.books.offered++
		r.customers[id].since = r.now
		f.window.line.push(0, id)
	} else {
		admitted = r.offer(v, id)
	}
	r.recordEntry(f, admitted)
	return admitted
}

// retire ends the life of a customer who was delivered or lost.
func (r *Replication) retire(f *flow, id int32, delivered bool) {
	for _, l := range f.listeners {
		l.ended(r, id, delivered)
	}
	r.discard(id)
}

// flowWindow holds customers at the source while the flow has its limit among the nodes.
type flowWindow struct {
	flow *flow
	line *lines
}

func (w *flowWindow) ended(r *Replication, _ int32, _ bool) {
	if w.held() > 0 {
		id := w.line.take(0)
		r.journeys[id].waited = r.now - r.customers[id].since
		r.journeys[id].delayed = r.journeys[id].waited
		r.comings.schedule(event{linkArrival, w.flow.number, id}, r.now)
	}
}

func (w *flowWindow) held() int {
	if w == nil {
		return 0
	}
	return int(w.line.lengths[0])
}
