package network

// egalitarian divides the servers evenly among the flows present, and changes that only between packets. A flow's
// servers jointly carry one packet, which k of them do in a k-th of its service time.
type egalitarian struct {
	node *node
	lanes
	// turns holds the lanes that have a packet waiting and none in service, in the order in which they came to.
	turns line
	crew  struct{ free, serving int }
}

func newEgalitarian(s *system, n *node) *egalitarian {
	e := &egalitarian{node: n, lanes: newLanes(s, n, len(n.berths))}
	e.crew.free = n.Servers
	keep(s, &e.crew)
	s.cells = append(s.cells, &e.turns)
	return e
}

func (*egalitarian) open(*system) {}

func (e *egalitarian) admit(s *system, b *berth, id int32) {
	e.push(s, b.lane, id)
	if b.present == 1 {
		e.turns.push(int32(b.lane))
		e.dispatch(s)
	}
}

// dispatch gives each flow whose turn it is its share of all servers, rounded up, or its share of the free ones if that is less.
func (e *egalitarian) dispatch(s *system) {
	for e.crew.free > 0 && e.turns.len() > 0 {
		servers := min(shareOf(e.node.Servers, e.crew.serving+e.turns.len()), shareOf(e.crew.free, e.turns.len()))
		id := e.take(int(e.turns.pop()))
		e.crew.free -= servers
		e.crew.serving++
		p := &s.packets[id]
		p.servers, p.wait, p.service = int32(servers), s.now-p.since, s.service(p)/float64(servers)
		s.schedule(e.node, id, s.now+p.service)
	}
}

func shareOf(servers, flows int) int { return (servers + flows - 1) / flows }

func (e *egalitarian) finish(s *system, id int32) int32 {
	p := &s.packets[id]
	e.crew.free += int(p.servers)
	e.crew.serving--
	s.vacate(e.node, id, float64(p.service*float64(p.servers)))
	if b := s.hops[p.hop].berth; b.present > 0 {
		e.turns.push(int32(b.lane))
	}
	e.dispatch(s)
	return id
}

func (*egalitarian) redraw(_ *system, _ int32, at float64) float64 { return at }

func (e *egalitarian) census() int { return e.crew.serving + e.waiting() }
