package event

// egalitarian divides the servers evenly among the flows present, and changes that only between customers. A flow's
// servers jointly carry one customer, which k of them do in a k-th of its service time.
type egalitarian struct {
	node  *node
	lines *lines
	// turns holds the lines that have a customer waiting and none in service, in the order in which they came to.
	turns *turns
	count struct{ free, serving int }
}

func newEgalitarian(r *Replication, n *node) *egalitarian {
	s := &egalitarian{node: n, lines: newNodeLines(r, n, len(n.visits)), turns: newTurns(r, len(n.visits))}
	s.count.free, n.readsServices = n.Servers, true
	keep(r, "the servers", &s.count)
	useColumn(r, &r.progress)
	return s
}

func (*egalitarian) open(*Replication) {}

func (s *egalitarian) admit(r *Replication, v *visit, id int32) {
	s.lines.push(v.line, id)
	if v.present == 1 {
		s.turns.push(v.line)
		s.dispatch(r)
	}
}

// dispatch gives each flow whose turn it is its share of all servers, rounded up, or its share of the free ones if that is less.
func (s *egalitarian) dispatch(r *Replication) {
	for s.count.free > 0 && s.turns.len() > 0 {
		servers := min(shareOf(s.node.Servers, s.count.serving+s.turns.len()), shareOf(s.count.free, s.turns.len()))
		id := s.lines.take(s.turns.pop())
		s.count.free -= servers
		s.count.serving++
		work := r.service(id)
		r.progress[id].servers = int32(servers)
		r.endings.schedule(event{serviceEnd, s.node.number, id}, after(r.now, work/float64(servers)))
		r.served(r.at(id), id, r.now-r.customers[id].since, work/float64(servers), work)
	}
}

func shareOf(servers, flows int) int { return (servers + flows - 1) / flows }

func (s *egalitarian) finish(r *Replication, id int32) {
	s.count.free += int(r.progress[id].servers)
	s.count.serving--
	v := r.at(id)
	if r.vacate(v, id); v.present > 0 {
		s.turns.push(v.line)
	}
	s.dispatch(r)
	r.forward(v, id)
}

func (s *egalitarian) withdraw(_ *Replication, v *visit, id int32) {
	if s.lines.remove(v.line, id); v.present == 0 {
		s.turns.remove(v.line)
	}
}

func (*egalitarian) redraw(_ *Replication, _ int32, at float64) float64 { return at }

func (s *egalitarian) census() int { return s.count.serving + s.lines.waiting() }
