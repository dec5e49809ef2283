package event

import (
	"fmt"
	"slices"

	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/internal/control"
	"github.com/tailsim/tailsim/simcore/internal/feed"
	"github.com/tailsim/tailsim/simcore/stream"
)

// Start says how replications begin. Its zero value is as near to the steady state as the model alone tells: sources in
// equilibrium, closed flows spread over their nodes, and nobody else present.
type Start struct {
	// Backlog, if not zero, makes the opposite start, with that many customers at each node and every part at its other extreme.
	Backlog int
	// Stays may give, for each node, the mean time that an arrival spends there over the mean service time.
	Stays []float64
	// Watch is for comparing starts. It allows AddState, and draws service times on arrival, so that both starts have the same.
	Watch bool
	// Controls and Alternate are as in a simcore.Job.
	Controls  []float64
	Alternate bool
	// Promise, if not nil, allows Promised and has each Step report the delays. It needs Measures.Delays.
	Promise *Promise
	// Holdups allows Muster, and keeps short the services and sizes of those who are present from the start, which no screen sees.
	Holdups bool
}

// starter is what a replication needs only to start.
type starter struct {
	// blank is the state before any start.
	blank    Snapshot
	choices  *feed.Feed
	openings []func()
	standIns []*standIn
	// placed lists those who are present from the start. Places are kept for them until all are known.
	placed []placement
	// inside counts them by flow.
	inside []int
}

type placement struct {
	hop, member int32
	// service is negative for a fresh one.
	service float64
	// onLink means that it has left the hop for the way given, and needs only the rest of the link's delay.
	onLink bool
	way    journey
}

// Restart begins the replication anew, independently of what has passed, and goes on with its streams.
func (r *Replication) Restart() {
	if r.blank.twins == nil {
		for _, h := range r.hops {
			h.visit.plain = h.visit.isPlain()
		}
		r.Save(&r.blank)
	}
	r.blank.Restore()
	r.restartMeters()
	r.placed, r.inside = r.placed[:0], append(r.inside[:0], make([]int, len(r.flows))...)
	sender := 0
	if r.kernel.senders != nil {
		sender = r.kernel.senders.Pick(r.startChoice())
	}
	for i := range r.flows {
		r.flows[i].source.start(r, i == sender)
	}
	for _, open := range r.openings {
		open()
	}
	for i := range r.nodes {
		r.nodes[i].station.open(r)
	}
	if r.backlog() > 0 {
		r.load()
	}
	for _, p := range r.placed {
		r.place(p)
	}
	r.flush(nil)
}

// other reports whether this is one of the replications that check the rest, by starting in another way.
func (r *Replication) other() bool { return r.kernel.start.Alternate && r.replication%2 == 1 }

func (r *Replication) backlog() int {
	if r.kernel.start.Alternate && !r.other() {
		return 0
	}
	return r.kernel.start.Backlog
}

func (r *Replication) startChoice() float64 {
	if r.choices == nil {
		r.choices = feed.From(dist.Uniform{Max: 1}.Sampler(), r.stream(startDraws, 0, 0))
	}
	return r.choices.Next()
}

// draw takes a variate from a feed that only starts use, and makes the feed if need be.
func (r *Replication) draw(from **feed.Feed, sampler func() dist.Sampler, purpose stream.Purpose, flow, node int32) float64 {
	if *from == nil {
		*from = feed.From(sampler(), r.stream(purpose, flow, node))
	}
	return (*from).Next()
}

// firstGap is a whole gap for the source that has just sent, and otherwise the residual of one.
func (r *Replication) firstGap(f *flow, gaps *feed.Feed, residuals **feed.Feed, sent bool) float64 {
	residual := r.kernel.sources[f.number].residual
	switch {
	case sent:
		return gaps.Next()
	case residual == nil:
		// Gaps with no mean have no equilibrium, and a replayed gap belongs to its row.
		return float64(gaps.Next() * r.startChoice())
	}
	return r.draw(residuals, func() dist.Sampler { return residual }, firstGapDraws, f.number, 0)
}

// spread decides whether a member of a closed flow starts among the nodes, and if not, how long it stays idle.
//
// The opposite start moves only those who were about to move. A long silence is part of the equilibrium, which
// a heavy-tailed source would take longer than any run to build up again.
func (r *Replication) spread(f *flow, member int32, gap float64) (inside bool, idle float64) {
	source := &r.kernel.sources[f.number]
	soon := float64(r.backlog()) * source.cycle / float64(f.Population)
	p, hops := placement{member: member, service: -1}, len(source.stays)/2
	first := source.stays.Pick(r.startChoice())
	if first == 2*hops {
		if gap < soon {
			gap = 0
		}
		return false, gap
	}
	if !f.reenters && slices.ContainsFunc(r.hops[f.firstHop:][:hops], hop.ringed) {
		// Only the rules of admission know how many may be in a ring of back-pressure at once.
		return false, 0
	}
	if first >= hops {
		first -= hops
		if r.keepOnLink(f.firstHop+int32(first), member, soon) {
			return true, 0
		}
	}
	if v := r.hops[f.firstHop+int32(first)].visit; v.services != nil && v.node.Capacity-v.node.room < v.node.Servers {
		p.service = r.draw(&v.residual, func() dist.Sampler { return r.kernel.residualService(v) }, residualServiceDraws, f.number, v.node.number)
	}
	if soon > 0 && p.service < soon {
		first, p.service = source.shortestStay, -1
	}
	for i := range hops {
		if p.hop = f.firstHop + int32((first+i)%hops); r.keepPlace(p) {
			return true, 0
		}
		p.service = -1
	}
	if f.reenters {
		r.fault = fmt.Errorf("%w: the customers of %s find no place to start from; give its nodes more places, or the flows fewer customers", ErrDeadlock, f.Name)
	}
	return false, gap
}

func (r *Replication) fillsWindow(f *flow) bool {
	return f.Window != 0 && r.inside[f.number] == f.Window
}

// keepOnLink reports whether a customer may start on the link after a hop, and if so notes it, with any place that back-pressure must keep.
func (r *Replication) keepOnLink(hop, member int32, soon float64) bool {
	v := r.hops[hop].visit
	f, left := v.flow, float64(v.node.LinkDelay*r.startChoice())
	if left < soon || r.fillsWindow(f) {
		return false
	}
	p := placement{hop: hop, member: member, service: left, onLink: true}
	if p.way.next, p.way.last = r.hops[hop].chooseAhead(r.choices); p.way.next != none {
		if next := r.hops[p.way.next].visit.node; next.inflow != nil && next.room == 0 {
			return false
		} else if next.inflow != nil {
			next.room--
		}
	}
	r.placed = append(r.placed, p)
	r.inside[f.number]++
	return true
}

// keepPlace reports whether there is room for one more at a hop, and if so takes it.
func (r *Replication) keepPlace(p placement) bool {
	v := r.hops[p.hop].visit
	f := v.flow
	if v.node.room == 0 || v.capacity <= 0 && v.node.inflow == nil || r.fillsWindow(f) {
		return false
	}
	v.node.room, v.capacity, r.placed = v.node.room-1, v.capacity-1, append(r.placed, p)
	r.inside[f.number]++
	return true
}

// load sets every part to its other extreme, and adds a backlog of the open flows' customers at each node.
func (r *Replication) load() {
	for _, load := range r.loads {
		load()
	}
	most := r.kernel.backlogLimit / 4 / len(r.nodes)
	for i := range r.nodes {
		r.loadLink(&r.nodes[i], most)
	}
	for added := true; added; {
		added = false
		for i := range r.hops {
			v := r.hops[i].visit
			n := v.node
			// A full ring of back-pressure would deadlock.
			if v.flow.Population == 0 && !n.ringed && n.Capacity-n.room < min(max(r.backlog(), n.notable), most) {
				added = r.keepPlace(placement{hop: int32(i), service: -1}) || added
			}
		}
	}
}

// loadLink spreads over a link under back-pressure as many as its node can send meanwhile. From an empty link the reserved
// places set out in one bunch, whatever the backlog, and may circle like that for millions of arrivals.
func (r *Replication) loadLink(n *node, most int) {
	if n.outflow == nil || n.ringed {
		return
	}
	var (
		hops []int32
		pace float64
	)
	for i, h := range r.hops {
		if h.visit.node == n && h.visit.flow.Population == 0 && !slices.ContainsFunc(h.next.hops, func(next int32) bool { return next != none && r.hops[next].ringed() }) {
			hops, pace = append(hops, int32(i)), max(pace, feed.Survey(h.visit.law).Mean/float64(n.Servers))
		}
	}
	for i := 0; len(hops) > 0 && i < most && float64(float64(i+1)*pace) < n.LinkDelay; i++ {
		r.keepOnLink(hops[i%len(hops)], 0, 0)
	}
}

func (r *Replication) firstWork(law dist.Distribution, drawn float64) float64 {
	const means = 8
	if r.kernel.start.Holdups {
		return min(drawn, means*control.Moment(law.Mean()))
	}
	return drawn
}

// place puts a customer at a hop or on its link, past every rule of admission.
func (r *Replication) place(p placement) {
	v := r.hops[p.hop].visit
	f, n := v.flow, v.node
	if r.vacant.count == 0 {
		r.growPool()
	}
	id := r.newCustomer()
	if f.Size != nil {
		r.sizes[id] = r.firstWork(f.Size, r.draw(&f.firstSizes, f.Size.Sampler, firstSizeDraws, f.number, 0))
	}
	r.books.arrived++
	if !r.single {
		r.journeys[id] = journey{next: none}
		r.recordEntry(f, true)
	}
	if p.onLink {
		if r.journeys[id], r.customers[id] = p.way, (customer{since: r.now, hop: p.way.next, member: p.member}); p.way.last {
			r.customers[id].hop = none
		}
		r.comings.schedule(event{linkArrival, f.number, id}, p.service)
		return
	}
	if v.services == nil {
		p.service = r.drawService(v, id)
	} else if p.service < 0 {
		p.service = r.draw(&v.fresh, v.law.Sampler, freshServiceDraws, f.number, n.number)
	}
	r.customers[id] = customer{service: r.firstWork(v.law, p.service), hop: p.hop, member: p.member}
	n.room, v.capacity = n.room+1, v.capacity+1
	r.enter(v, id)
}
