package network

// Snapshot holds a state of one replication. The zero value is ready for Save, and using it again saves allocation.
type Snapshot struct{ cells []cell }

// Progress is what one step of a replication brought.
type Progress struct {
	// Arrived counts packets from the sources. Offered and Lost are those of one part.
	Arrived, Offered, Lost uint64
}

// Step goes on until just after the next packet has come from a source or to a node. It reports on a part, or on the
// total if that is negative. A replication goes either by Run, or by Step, Save and Branch.
func (r *Replication) Step(part int) (Progress, error) {
	s := &r.system
	sums := s.total.Sums()
	if part >= 0 {
		sums = s.meters[part].Sums()
	}
	before := s.books
	sums.Arrivals, sums.Lost = 0, 0
	for s.books.arrived == before.arrived && s.books.offered == before.offered && s.fault == nil {
		s.step()
	}
	return Progress{s.books.arrived - before.arrived, sums.Arrivals, sums.Lost}, s.fault
}

// Count returns the place where the number of a flow's packets at a node is kept, or with a negative flow
// that of all packets there.
func (r *Replication) Count(flow, node int) *int {
	if flow < 0 {
		return &r.system.nodes[node].meter.present
	}
	if b := r.system.berthOf(flow, node); b != nil {
		return &b.present
	}
	return new(int)
}

// Save records the state just after a step.
func (r *Replication) Save(to *Snapshot) {
	for i, c := range r.system.cells {
		if i == len(to.cells) {
			to.cells = append(to.cells, c.blank())
		}
		to.cells[i].copyFrom(c)
	}
}

// Branch returns to a saved state, and goes on with fresh draws. What the state had already drawn of its future is
// drawn again where that can be done exactly: branches that shared one long service would all overflow or all fail.
func (r *Replication) Branch(from *Snapshot) {
	s := &r.system
	for i, c := range s.cells {
		c.copyFrom(from.cells[i])
	}
	s.comings.Reset(func(slot int, at float64) float64 {
		if f := &s.flows[s.comers[slot].owner]; s.comers[slot].packet == none && (slot == s.fresh || f.memoryless()) {
			return s.now + f.source.Redraw()
		}
		return at
	})
	s.ends.Reset(func(slot int, at float64) float64 {
		return s.nodes[s.endings[slot].owner].station.redraw(s, s.endings[slot].packet, at)
	})
}
