package network

// roundRobin goes through the lanes in passes. Pass r serves one packet of each lane whose weight is above r.
type roundRobin struct {
	lanes
	weights []int
	next    struct{ pass, lane int }
}

func newRoundRobin(s *system, n *node) *roundRobin {
	r := &roundRobin{lanes: newLanes(s, n, len(n.berths))}
	for i := range n.berths {
		weight := 1
		if n.Weighted() {
			weight = int(n.berths[i].weight)
		}
		r.weights = append(r.weights, weight)
	}
	keep(s, &r.next)
	return r
}

func (r *roundRobin) pop(*system) int32 {
	// If a whole pass finds nobody, so would the later ones of its round.
	if !r.seek(r.next.pass, r.next.lane) && !r.seek(r.next.pass+1, 0) {
		r.seek(0, 0)
	}
	return r.take(r.next.lane - 1)
}

// seek moves on to just after the next lane that the rest of a pass serves, if there is one.
func (r *roundRobin) seek(pass, from int) bool {
	for lane := from; lane < len(r.lines); lane++ {
		if r.weights[lane] > pass && r.lines[lane].len() > 0 {
			r.next.pass, r.next.lane = pass, lane+1
			return true
		}
	}
	return false
}
