package event

// blocking pauses a source while its customers would find no room. Its gaps start afresh when room appears.
type blocking struct {
	source *compound
	visit  *visit
	paused bool
}

func newBlocking(r *Replication, s *compound) *blocking {
	b := &blocking{source: s, visit: r.hops[s.flow.entry.first].visit}
	keep(r, "the pause", &b.paused)
	b.visit.node.observers = append(b.visit.node.observers, b)
	return b
}

func (b *blocking) entered(r *Replication, _ int32) {
	if b.paused || !b.visit.full() {
		return
	}
	b.paused = true
	for i := range b.source.members {
		if m := &b.source.members[i]; m.slot != none {
			r.comings.timers.Remove(int(m.slot))
			m.slot = none
		}
	}
}

func (b *blocking) left(r *Replication, _ int32) {
	if !b.paused || b.visit.full() {
		return
	}
	b.paused = false
	for i := range b.source.members {
		b.source.plan(r, int32(i))
	}
}
