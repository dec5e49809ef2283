package event

import (
	"math"
)

// clockOffsets spare a run the filling of long links. Setting a node's clock back shortens the links into it and lengthens those
// out of it, and changes nothing that a customer meets, as long as no link gets shorter than zero. Since the sources are
// independent and in equilibrium, each may have its clock set too. Where no paths part and meet again, every link comes to zero.
type clockOffsets struct {
	// offsets are those of the nodes, and then of the flows' destinations.
	offsets []float64
}

type link struct {
	from, to int
	delay    float64
}

// newClockOffsets returns nil if it can shorten nothing.
func newClockOffsets(k *Kernel) *clockOffsets {
	links, group := k.links()
	offsets := spanningOffsets(links, len(group))
	// Bellman and Ford's relaxation mends the links that the spanning forest left below zero.
	for changed := true; changed; {
		changed = false
		for _, l := range links {
			if shortened(l.delay, offsets[l.from], offsets[l.to]) < 0 {
				offsets[l.to], changed = offsets[l.from]+l.delay, true
			}
		}
	}
	saved := 0.0
	for _, l := range links {
		saved += l.delay - shortened(l.delay, offsets[l.from], offsets[l.to])
	}
	if !(saved > 0) || math.IsInf(saved, 1) {
		return nil
	}
	c := &clockOffsets{make([]float64, len(group))}
	for i := range group {
		c.offsets[i] = offsets[group[i]]
	}
	return c
}

// shortened takes rounding for zero.
func shortened(delay, from, to float64) float64 {
	if left := from + delay - to; math.Abs(left) > 0x1p-44*(math.Abs(from)+delay) {
		return left
	}
	return 0
}

// links returns those between groups of nodes and destinations. The members of a group must keep one clock, because
// something acts between them at once: a source that feeds both, a window, a population or back-pressure.
func (k *Kernel) links() (links []link, group []int) {
	nodes := k.model.Nodes
	group = make([]int, len(nodes)+len(k.model.Flows))
	for i := range group {
		group[i] = i
	}
	find := func(i int) int {
		for group[i] != i {
			i, group[i] = group[i], group[group[i]]
		}
		return i
	}
	for flow, it := range k.itineraries {
		f := &k.model.Flows[flow]
		_, open := f.ArrivalRate()
		add := func(from, to int) {
			if links = append(links, link{from, to, nodes[from].LinkDelay}); !open || f.Window != 0 || to < len(nodes) && nodes[to].BackPressure {
				group[find(from)] = find(to)
			}
		}
		for _, b := range it.Entry {
			group[find(it.Hops[b.Hop].Node)] = find(it.Hops[it.Entry[0].Hop].Node)
		}
		for _, hop := range it.Hops {
			for _, b := range hop.Next {
				add(hop.Node, it.Hops[b.Hop].Node)
			}
			if hop.Exit > 0 {
				add(hop.Node, len(nodes)+flow)
			}
		}
	}
	for i := range group {
		group[i] = find(i)
	}
	for i, l := range links {
		links[i].from, links[i].to = group[l.from], group[l.to]
	}
	return links, group
}

// spanningOffsets brings the links of a spanning forest to zero.
func spanningOffsets(links []link, count int) []float64 {
	neighbours := make([][]link, count)
	for _, l := range links {
		neighbours[l.from], neighbours[l.to] = append(neighbours[l.from], l), append(neighbours[l.to], link{l.to, l.from, -l.delay})
	}
	offsets, seen := make([]float64, count), make([]bool, count)
	for root := range offsets {
		for queue := []int{root}; len(queue) > 0 && (!seen[root] || queue[0] != root); queue = queue[1:] {
			seen[root] = true
			for _, l := range neighbours[queue[0]] {
				if !seen[l.to] {
					offsets[l.to], seen[l.to], queue = offsets[l.from]+l.delay, true, append(queue, l.to)
				}
			}
		}
	}
	return offsets
}

// shortenedDelay returns the time that is simulated of the link from a node to a hop, and counts the rest in the areas.
func (r *Replication) shortenedDelay(n *node, f *flow, hop int32) float64 {
	offsets, to := r.kernel.clockOffsets.offsets, len(r.nodes)+int(f.number)
	if hop != none {
		to = int(r.hops[hop].visit.node.number)
	}
	delay := n.LinkDelay
	if offsets[n.number] != offsets[to] {
		delay = shortened(delay, offsets[n.number], offsets[to])
	}
	if r.total.Area {
		r.total.Sums.Area += n.LinkDelay - delay
		f.meter.Sums.Area += n.LinkDelay - delay
	}
	return delay
}
