package network

import "math"

// fair is weighted fair queueing in true virtual time, as in Parekh and Gallager, "A generalized processor sharing
// approach to flow control in integrated services networks: the single-node case". A packet's tag is the virtual time at
// which it would finish in a fluid system with the speed of all the node's servers.
type fair struct {
	lanes
	node *node
	// finishes holds the tag of each lane's latest packet. The lane is busy in the fluid system while that lies ahead.
	finishes []float64
	// virtual is the virtual time at the time since.
	virtual, since float64
}

func newFair(s *system, n *node) *fair {
	f := &fair{lanes: newLanes(s, n, len(n.berths)), node: n, finishes: make([]float64, len(n.berths))}
	keepList(s, &f.finishes)
	keep(s, &f.virtual)
	s.keepTimes(&f.since)
	s.rebases = append(s.rebases, func() {
		f.catchUp(s.now)
		f.rebase(s)
	})
	return f
}

func (f *fair) push(s *system, lane int, id int32) {
	f.catchUp(s.now)
	if f.node.meter.present == 1 {
		f.rebase(s)
	}
	p := &s.packets[id]
	p.tag = max(f.finishes[lane], f.virtual) + s.service(p)/f.node.berths[lane].weight
	f.finishes[lane] = p.tag
	f.lines[lane].push(id)
}

// catchUp runs the fluid system up to now, from one lane's emptying to the next.
func (f *fair) catchUp(now float64) {
	work := float64((now - f.since) * float64(f.node.Servers))
	f.since = now
	for work > 0 {
		weights, first := 0.0, math.Inf(1)
		for lane, finish := range f.finishes {
			if finish > f.virtual {
				weights, first = weights+f.node.berths[lane].weight, min(first, finish)
			}
		}
		if weights == 0 {
			return
		}
		needed := float64((first - f.virtual) * weights)
		if needed > work {
			f.virtual += work / weights
			return
		}
		f.virtual, work = first, work-needed
	}
}

// rebase makes the virtual time zero.
func (f *fair) rebase(s *system) {
	for lane := range f.lines {
		f.finishes[lane] = max(f.finishes[lane]-f.virtual, 0)
		for i := range f.lines[lane].len() {
			s.packets[*f.lines[lane].at(i)].tag -= f.virtual
		}
	}
	f.virtual = 0
}

// pop gives a tie to the packet that came first.
func (f *fair) pop(s *system) int32 {
	var (
		best  *packet
		first *line
	)
	for lane := range f.lines {
		if line := &f.lines[lane]; line.len() > 0 {
			if p := &s.packets[*line.at(0)]; best == nil || p.tag < best.tag || p.tag == best.tag && p.since < best.since {
				best, first = p, line
			}
		}
	}
	return first.pop()
}
