package event

import "slices"

// Promise says whose delays a splitting climbs towards.
type Promise struct {
	// Part is as in Step.
	Part    int
	Sojourn bool
	// Paces has, for each node, the time that a customer ahead counts for.
	Paces []float64
}

type promises struct {
	// rolls has one for each node.
	rolls  []roll
	delays []float64
}

// roll lists a node's customers in their order of arrival.
type roll struct{ present []int32 }

func (l *roll) entered(_ *Replication, id int32) { l.present = append(l.present, id) }

func (l *roll) left(_ *Replication, id int32) {
	i := slices.Index(l.present, id)
	l.present = slices.Delete(l.present, i, i+1)
}

func (r *Replication) buildPromises(p *Promise) {
	r.rolls = make([]roll, len(r.nodes))
	for i := range r.nodes {
		keepUnwatchedList(r, &r.rolls[i].present)
		r.nodes[i].observers = append(r.nodes[i].observers, &r.rolls[i])
	}
	r.total.Hear = func(float64, float64) {}
	for i := range r.parts {
		r.parts[i].Hear = r.total.Hear
	}
	r.meterOf(p.Part).Hear = func(wait, service float64) {
		if p.Sojourn {
			wait += service
		}
		r.delays = append(r.delays, wait)
	}
}

// Promised is the longest delay that any of the part's customers at a node has in prospect: its delay so far, and a pace for each who
// is ahead of it, here and further on. Those ahead are taken to be the ones who came earlier, and any of a higher priority.
func (r *Replication) Promised() (longest float64) {
	p := r.kernel.start.Promise
	for i := range r.hops {
		v := r.hops[i].visit
		switch node := p.Part - len(r.flows); {
		case v.present == 0, node >= 0 && node != int(v.node.number), node < 0 && p.Part >= 0 && p.Part != int(v.flow.number):
		case node >= 0 || r.single:
			longest = max(longest, r.promisedAt(v, int32(i), false))
		default:
			longest = max(longest, r.promisedAt(v, int32(i), true)+r.promisedAfter(int32(i)))
		}
	}
	return longest
}

func (r *Replication) promisedAt(v *visit, hop int32, wholeJourney bool) (longest float64) {
	p, n := r.kernel.start.Promise, v.node
	prioritized, pace, ahead := n.Prioritized(), p.Paces[n.number], 0
	for i := 0; prioritized && i < len(n.visits); i++ {
		if n.visits[i].line < v.line {
			ahead += n.visits[i].present
		}
	}
	if !p.Sojourn {
		ahead--
	}
	for _, id := range r.rolls[n.number].present {
		c := &r.customers[id]
		if prioritized && r.hops[c.hop].visit.line != v.line {
			continue
		}
		if ahead++; c.hop != hop {
			continue
		}
		delay := r.now - c.since + float64(float64(max(ahead+1-n.Servers, 0))*pace)
		if wholeJourney && p.Sojourn {
			delay += r.journeys[id].waited + r.journeys[id].served
		} else if wholeJourney {
			delay += r.journeys[id].waited
		}
		if delay > longest {
			longest = delay
		}
	}
	return longest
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
