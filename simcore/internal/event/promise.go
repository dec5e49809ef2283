package event

import (
	"slices"

	"github.com/tailsim/tailsim/simcore/internal/timers"
)

// Promise says whose delays a splitting climbs towards.
type Promise struct {
	// Part is as in Step.
	Part    int
	Sojourn bool
	// Paces has, for each node, the time that a customer ahead counts for.
	Paces []float64
	// Look, if not zero, is the longest that a step may last while anybody is present, so that a delay's growth is seen where nobody arrives.
	Look float64
}

type promises struct {
	// rolls has one for each node.
	rolls []roll
	// places has each customer's index in its node's roll.
	places []int32
	delays []float64
}

// roll lists a node's customers in their order of arrival. Some who have left may still stand in it as none.
type roll struct {
	present []int32
	gone    int
}

func (l *roll) entered(r *Replication, id int32) {
	r.places[id], l.present = int32(len(l.present)), append(l.present, id)
}

// strike closes the gaps only when they are many, so that a long line costs no more per customer than a short one.
func (l *roll) strike(r *Replication, id int32) {
	l.present[r.places[id]] = none
	if l.gone++; 4*l.gone > len(l.present) {
		l.present, l.gone = slices.DeleteFunc(l.present, func(id int32) bool { return id == none }), 0
		for i, id := range l.present {
			r.places[id] = int32(i)
		}
	}
}

// left is when a stay at a node counts. Until then clones may draw the rest of its service again, so no level may know of that.
func (l *roll) left(r *Replication, id int32) {
	l.strike(r, id)
	switch v, sojourn, stay := r.at(id), r.kernel.start.Promise.Sojourn, r.now-r.customers[id].since; {
	case r.promisesJourneys() && sojourn:
		r.journeys[id].delayed += stay + v.node.LinkDelay
	case r.promisesJourneys():
		r.journeys[id].delayed = r.journeys[id].waited
	case sojourn && r.promisesTo(v):
		r.delays = append(r.delays, stay)
	}
}

// promisesJourneys reports whether the part's delays are sums over several nodes.
func (r *Replication) promisesJourneys() bool {
	return !r.single && r.kernel.start.Promise.Part < len(r.flows)
}

func (r *Replication) promisesTo(v *visit) bool {
	part := r.kernel.start.Promise.Part
	return part < 0 || part == int(v.flow.number) || part == len(r.flows)+int(v.node.number)
}

func (r *Replication) buildPromises(p *Promise) {
	r.rolls = make([]roll, len(r.nodes))
	useColumn(r, &r.places)
	for i := range r.nodes {
		keepUnwatchedList(r, &r.rolls[i].present)
		keepUnwatched(r, &r.rolls[i].gone)
		r.nodes[i].observers = append(r.nodes[i].observers, &r.rolls[i])
	}
	r.total.Hear = func(float64, float64) {}
	for i := range r.parts {
		r.parts[i].Hear = r.total.Hear
	}
	switch m := r.meterOf(p.Part); {
	case !p.Sojourn:
		m.Hear = func(wait, _ float64) { r.delays = append(r.delays, wait) }
	case r.promisesJourneys():
		m.Hear = func(wait, service float64) { r.delays = append(r.delays, wait+service) }
	}
}

// takeEventsOrLook takes the events up to an offer. If none comes in time, a look stands for one.
func (r *Replication) takeEventsOrLook(until uint64) {
	for left := r.kernel.start.Promise.Look; r.books.offered < until && r.fault == nil; {
		_, due := r.comings.timers.Earliest()
		_, end := r.endings.timers.Earliest()
		if ahead := min(due, end) - r.now; ahead > left+r.tie && r.total.Present > 0 {
			r.advance(r.now + left)
			r.books.offered++
		} else {
			left = max(left-ahead, 0)
			r.takeEvents(1, &r.books.offered, until)
		}
	}
}

// Promised is the longest delay that any of the part's customers at a node has in prospect: its delay so far, and a pace for each who
// is ahead of it, here and further on. Those ahead are taken to be the ones who came earlier, and any of a higher priority.
func (r *Replication) Promised() (longest float64) {
	for i := range r.hops {
		switch v := r.hops[i].visit; {
		case v.present == 0 || !r.promisesTo(v):
		case r.promisesJourneys():
			longest = max(longest, r.promisedAt(v, int32(i), true)+r.promisedAfter(int32(i)))
		default:
			longest = max(longest, r.promisedAt(v, int32(i), false))
		}
	}
	return longest
}

func (r *Replication) promisedAt(v *visit, hop int32, wholeJourney bool) (longest float64) {
	p, n := r.kernel.start.Promise, v.node
	// Known is the work of those ahead whose sizes tell it, and ahead counts the others.
	prioritized, pace, ahead, known := n.Prioritized(), p.Paces[n.number], 0, 0.0
	for i := 0; prioritized && i < len(n.visits); i++ {
		if n.visits[i].line < v.line {
			ahead += n.visits[i].present
		}
	}
	for _, id := range r.rolls[n.number].present {
		if id == none {
			continue
		}
		c := &r.customers[id]
		if prioritized && r.hops[c.hop].visit.line != v.line {
			continue
		}
		own, ownKnown := 1, 0.0
		if r.at(id).services == nil {
			own, ownKnown = 0, r.remainingWork(id)
		}
		if c.hop == hop {
			delay, count := r.now-c.since+known/float64(n.Servers), ahead
			if p.Sojourn {
				delay, count = delay+ownKnown, count+own
			}
			if delay += float64(float64(max(count+1-n.Servers, 0)) * pace); wholeJourney {
				delay += r.journeys[id].delayed
			}
			longest = max(longest, delay)
		}
		ahead, known = ahead+own, known+ownKnown
	}
	return longest
}

// remainingWork is for a customer whose size gives its service time. Where a service can be interrupted or shared, it counts in full.
func (r *Replication) remainingWork(id int32) float64 {
	v := r.at(id)
	if r.customers[id].service >= 0 && !v.node.Interrupts() {
		for slot, e := range r.endings.events {
			if at := r.endings.timers.At(slot); e == (event{serviceEnd, v.node.number, id}) && at != timers.Never {
				return at - r.now
			}
		}
	}
	return r.drawService(v, id)
}

// promisedAfter follows the first branch of each fork, as long as that leads on.
func (r *Replication) promisedAfter(hop int32) (delay float64) {
	p := r.kernel.start.Promise
	for {
		if p.Sojourn {
			delay += r.hops[hop].visit.node.LinkDelay
		}
		if next := r.hops[hop].next.first; next > hop {
			hop = next
		} else {
			return delay
		}
		n := r.hops[hop].visit.node
		delay += float64(float64(max(n.meter.Present+1-n.Servers, 0)) * p.Paces[n.number])
	}
}
