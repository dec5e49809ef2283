package event

// roundRobin goes through the lines in passes. Pass p serves one customer of each line whose weight is above p.
type roundRobin struct {
	*lines
	weights []int
	next    struct{ pass, line int }
}

func newRoundRobin(r *Replication, n *node) scheduler {
	s := &roundRobin{lines: newNodeLines(r, n, len(n.visits))}
	for i := range n.visits {
		weight := 1
		if n.Weighted() {
			weight = int(n.visits[i].weight)
		}
		s.weights = append(s.weights, weight)
	}
	keep(r, "the turn", &s.next)
	return s
}

func (s *roundRobin) pop(*Replication) int32 {
	// If a whole pass finds nobody, so would the later ones of its round.
	if !s.seek(s.next.pass, s.next.line) && !s.seek(s.next.pass+1, 0) {
		s.seek(0, 0)
	}
	return s.take(s.next.line - 1)
}

// seek moves on to just after the next line that the rest of a pass serves, if there is one.
func (s *roundRobin) seek(pass, from int) bool {
	for line := from; line < len(s.lengths); line++ {
		if s.weights[line] > pass && s.lengths[line] > 0 {
			s.next.pass, s.next.line = pass, line+1
			return true
		}
	}
	return false
}
