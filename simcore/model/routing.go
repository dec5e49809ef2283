package model

// Itinerary is a flow's path or routes as a Markov chain on hops.
type Itinerary struct {
	// Entry leads from the source, with chances that add up to 1.
	Entry []Branch
	// Hops has one entry for each step of a path, or for each node that routes name.
	Hops []Hop
}

// Hop is a visit to a node.
type Hop struct {
	// Node is an index in Network.Nodes.
	Node int
	Next []Branch
	// Exit is the chance of leaving the network after it.
	Exit float64
}

// Branch is the chance of going on to one of Itinerary.Hops.
type Branch struct {
	Hop         int
	Probability float64
}

// Itineraries returns each flow's way through the nodes.
func (n *Network) Itineraries() []Itinerary {
	nodes := n.nodeNumbers()
	all := make([]Itinerary, len(n.Flows))
	for i, f := range n.Flows {
		switch {
		case n.Single:
			all[i] = followPath([]string{""}, nodes)
		case len(f.Path) > 0:
			all[i] = followPath(f.Path, nodes)
		default:
			all[i] = followRoutes(f.Routes, nodes)
		}
	}
	return all
}

func (n *Network) nodeNumbers() map[string]int {
	numbers := make(map[string]int, len(n.Nodes))
	for i := range n.Nodes {
		numbers[n.Nodes[i].Name] = i
	}
	return numbers
}

func followPath(path []string, nodes map[string]int) Itinerary {
	it := Itinerary{Entry: []Branch{{0, 1}}}
	for i, name := range path {
		it.Hops = append(it.Hops, Hop{Node: nodes[name], Next: []Branch{{i + 1, 1}}})
	}
	last := &it.Hops[len(path)-1]
	last.Next, last.Exit = nil, 1
	return it
}

func followRoutes(routes []Route, nodes map[string]int) Itinerary {
	var it Itinerary
	hops := map[string]int{}
	hop := func(name string) int {
		if _, known := hops[name]; !known {
			hops[name] = len(it.Hops)
			it.Hops = append(it.Hops, Hop{Node: nodes[name], Exit: 1})
		}
		return hops[name]
	}
	for _, route := range routes {
		if route.From == "" {
			it.Entry = append(it.Entry, Branch{hop(route.To), route.Probability})
			continue
		}
		from, to := hop(route.From), hop(route.To)
		h := &it.Hops[from]
		h.Next = append(h.Next, Branch{to, route.Probability})
		if h.Exit -= route.Probability; h.Exit < sumTolerance {
			h.Exit = 0
		}
	}
	return it
}

// Visits returns the mean number of times that a customer who is never lost makes each hop.
func (it Itinerary) Visits() []float64 { return it.visits(func(int) bool { return true }) }

// visits solves the traffic equations v = entry + v P, for customers who go on only from the hops that pass. It
// eliminates hops in order and skips zeros, so sparse routes are cheap.
func (it Itinerary) visits(passes func(hop int) bool) []float64 {
	n := len(it.Hops)
	v := make([]float64, n)
	for _, b := range it.Entry {
		v[b.Hop] += b.Probability
	}
	// into[j][i] is the chance of going from i to j. A row is nil until it has an entry.
	into := make([][]float64, n)
	forward := it.feedsForward()
	for i, hop := range it.Hops {
		for _, b := range hop.Next {
			switch {
			case !passes(i):
			case forward:
				v[b.Hop] += v[i] * b.Probability
			default:
				if into[b.Hop] == nil {
					into[b.Hop] = make([]float64, n)
				}
				into[b.Hop][i] += b.Probability
			}
		}
	}
	eliminate(v, into)
	return v
}

func (it Itinerary) feedsForward() bool {
	for i, hop := range it.Hops {
		for _, b := range hop.Next {
			if b.Hop <= i {
				return false
			}
		}
	}
	return true
}

// eliminate turns v into the solution of x = v + into x, by Gaussian elimination, which needs no pivots here.
func eliminate(v []float64, into [][]float64) {
	for k, pivot := range into {
		if pivot != nil {
			stay := 1 - pivot[k]
			v[k] /= stay
			for i := k + 1; i < len(v); i++ {
				pivot[i] /= stay
			}
		}
		for j := k + 1; j < len(v); j++ {
			if row := into[j]; row != nil && row[k] != 0 {
				v[j] += row[k] * v[k]
				for i := k + 1; i < len(pivot); i++ {
					row[i] += row[k] * pivot[i]
				}
			}
		}
	}
	for k := len(v) - 1; k >= 0; k-- {
		for i := k + 1; i < len(into[k]); i++ {
			v[k] += into[k][i] * v[i]
		}
	}
}

// reachable marks the hops that the links lead to from those given, which are marked too.
func reachable(links [][]int, from []int) []bool {
	marked := make([]bool, len(links))
	for len(from) > 0 {
		hop := from[len(from)-1]
		if from = from[:len(from)-1]; !marked[hop] {
			marked[hop] = true
			from = append(from, links[hop]...)
		}
	}
	return marked
}

// connected reports which hops a customer can come to, and from which it can leave the network.
func (it Itinerary) connected() (entered, left []bool) {
	forth, back := make([][]int, len(it.Hops)), make([][]int, len(it.Hops))
	var entries, exits []int
	for _, b := range it.Entry {
		entries = append(entries, b.Hop)
	}
	for i, hop := range it.Hops {
		if hop.Exit > 0 {
			exits = append(exits, i)
		}
		for _, b := range hop.Next {
			forth[i], back[b.Hop] = append(forth[i], b.Hop), append(back[b.Hop], i)
		}
	}
	return reachable(forth, entries), reachable(back, exits)
}
