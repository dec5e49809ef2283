package event

import "math"

// fair is weighted fair queueing in true virtual time, as in Parekh and Gallager, "A generalized processor sharing
// approach to flow control in integrated services networks: the single-node case". A customer's stamp is the virtual time at
// which it would finish in a fluid system with the speed of all the node's servers.
type fair struct {
	*lines
	run  *Replication
	node *node
	// finishes holds the stamp of each line's latest customer. The line is busy in the fluid system while that lies ahead.
	finishes []float64
	// virtual is the virtual time at the time since.
	virtual, since float64
}

func newFair(r *Replication, n *node) scheduler {
	f := &fair{lines: newLines(r, len(n.visits)), run: r, node: n, finishes: make([]float64, len(n.visits))}
	keepUnwatchedList(r, &f.finishes)
	keepUnwatched(r, &f.virtual)
	r.keepTime(&f.since)
	useColumn(r, &r.stamps)
	n.readsServices = true
	r.rebases = append(r.rebases, func() {
		f.catchUp(r.now)
		f.rebase(r)
	})
	return f
}

func (f *fair) push(line int, id int32) {
	r := f.run
	if f.catchUp(r.now); f.node.meter.Present == 1 {
		f.rebase(r)
	}
	f.finishes[line] = max(f.finishes[line], f.virtual) + r.service(id)/f.node.visits[line].weight
	r.stamps[id] = f.finishes[line]
	f.lines.push(line, id)
}

// catchUp runs the fluid system up to now, from one line's emptying to the next.
func (f *fair) catchUp(now float64) {
	work := float64((now - f.since) * float64(f.node.Servers))
	f.since = now
	for work > 0 {
		weights, first := 0.0, math.Inf(1)
		for line, finish := range f.finishes {
			if finish > f.virtual {
				weights, first = weights+f.node.visits[line].weight, min(first, finish)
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
func (f *fair) rebase(r *Replication) {
	for line := range f.lengths {
		f.finishes[line] = max(f.finishes[line]-f.virtual, 0)
		for id := f.first(line); id != f.head(line); id = r.customers[id].next {
			r.stamps[id] -= f.virtual
		}
	}
	f.virtual = 0
}

// pop gives a tie to the customer who came first.
func (f *fair) pop(r *Replication) int32 {
	best, bestLine := int32(none), none
	for line, length := range f.lengths {
		if id := f.first(line); length > 0 &&
			(best == none || r.stamps[id] < r.stamps[best] || r.stamps[id] == r.stamps[best] && r.customers[id].since < r.customers[best].since) {
			best, bestLine = id, line
		}
	}
	return f.take(bestLine)
}
