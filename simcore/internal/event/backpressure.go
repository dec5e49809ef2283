package event

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/tailsim/tailsim/simcore/internal/feed"
)

// ErrDeadlock marks the end of a replication in which some nodes can never serve again.
var ErrDeadlock = errors.New("deadlock")

// inflow is the part of a node with back-pressure. Places for customers in service upstream, or on their way, are taken off its room.
type inflow struct {
	node *node
	// halted are the customers upstream whose servers wait for a place here, in the order in which they began to.
	halted *lines
}

// outflow is the part of a node whose servers a next node may halt.
type outflow struct {
	// awaited holds, for each halted server, the node that it waits for.
	awaited []int32
}

func (r *Replication) buildBackPressure() {
	for i := range r.nodes {
		if n := &r.nodes[i]; n.BackPressure {
			r.owner = " at " + n.Name
			n.inflow = &inflow{n, newLines(r, 1)}
			keep(r, "the reserved room", &n.room)
			n.observers = append(n.observers, n.inflow)
		}
	}
	waitsFor, awaitedBy := make([][]int32, len(r.nodes)), make([][]int32, len(r.nodes))
	for i := range r.hops {
		n := r.hops[i].visit.node
		nexts, f := r.hops[i].next.hops, r.hops[i].visit.flow
		if f.reenters && slices.Contains(nexts, none) {
			nexts = slices.Concat(nexts, f.entry.hops)
		}
		for _, next := range nexts {
			if next == none || !r.hops[next].visit.node.BackPressure {
				continue
			}
			if n.outflow == nil {
				n.outflow = new(outflow)
				keepUnwatchedList(r, &n.outflow.awaited)
			}
			if to := r.hops[next].visit.node; to != n {
				waitsFor[n.number] = append(waitsFor[n.number], to.number)
				awaitedBy[to.number] = append(awaitedBy[to.number], n.number)
			}
		}
	}
	after, before := reachedFromRings(waitsFor), reachedFromRings(awaitedBy)
	for i := range r.nodes {
		r.nodes[i].ringed = after[i] > 0 && before[i] > 0
	}
	r.deadlocks.seen = make([]bool, len(r.nodes))
}

// reachedFromRings strikes off the nodes that nobody waits for, until only rings and what they lead to have a count above zero.
func reachedFromRings(waitsFor [][]int32) []int {
	awaited, struck := make([]int, len(waitsFor)), []int32{}
	for _, to := range slices.Concat(waitsFor...) {
		awaited[to]++
	}
	for node, count := range awaited {
		if count == 0 {
			struck = append(struck, int32(node))
		}
	}
	for i := 0; i < len(struck); i++ {
		for _, to := range waitsFor[struck[i]] {
			if awaited[to]--; awaited[to] == 0 {
				struck = append(struck, to)
			}
		}
	}
	return awaited
}

// reserve chooses a customer's next hop, and reports whether its service may start. If not, the next node starts it later.
// A customer who comes back to its own node keeps its place.
func (o *outflow) reserve(r *Replication, n *node, id int32) bool {
	h, j := &r.hops[r.customers[id].hop], &r.journeys[id]
	if j.next, j.last = h.chooseAhead(&h.visit.flow.choices); j.next == none {
		return true
	}
	next := r.hops[j.next].visit.node
	if next.inflow == nil || next == n {
		return true
	}
	if next.meter.Present < next.room {
		next.room--
		return true
	}
	next.inflow.halted.push(0, id)
	o.awaited = append(o.awaited, next.number)
	if n.ringed && len(o.awaited) == n.Servers {
		r.seekDeadlock(n)
	}
	return false
}

// chooseAhead returns a journey's next and last.
func (h *hop) chooseAhead(choices *feed.Feed) (next int32, last bool) {
	if next = h.next.choose(choices); next == none && h.visit.flow.reenters {
		return h.visit.flow.entry.choose(choices), true
	}
	return next, false
}

// expects reports whether an arrival has a place reserved, and frees that for it. Only those from a node have.
func (in *inflow) expects(r *Replication, id int32) bool {
	if r.journeys[id].next == none {
		return false
	}
	r.journeys[id].next = none
	in.node.room++
	return true
}

func (*inflow) entered(*Replication, int32) {}

// left hands the place to the server upstream that has halted longest.
func (in *inflow) left(r *Replication, id int32) {
	n := in.node
	if next := r.journeys[id].next; next != none && r.hops[next].visit.node == n {
		n.room--
		return
	}
	if in.halted.lengths[0] == 0 {
		return
	}
	n.room--
	halted := in.halted.take(0)
	upstream := r.at(halted).node
	awaited := upstream.outflow.awaited
	awaited[slices.Index(awaited, n.number)] = awaited[len(awaited)-1]
	upstream.outflow.awaited = awaited[:len(awaited)-1]
	upstream.station.(*nonpreemptive).serve(r, halted, true)
}

// deadlockSearch is scratch space.
type deadlockSearch struct {
	seen  []bool
	found []*node
}

// seekDeadlock fails the run if every node that this one waits for, directly or not, has all its servers halted.
func (r *Replication) seekDeadlock(from *node) {
	s := &r.deadlocks
	for _, n := range s.found {
		s.seen[n.number] = false
	}
	s.seen[from.number], s.found = true, append(s.found[:0], from)
	for i := 0; i < len(s.found); i++ {
		n := s.found[i]
		if n.outflow == nil || len(n.outflow.awaited) < n.Servers {
			return
		}
		for _, number := range n.outflow.awaited {
			if !s.seen[number] {
				s.seen[number], s.found = true, append(s.found, &r.nodes[number])
			}
		}
	}
	const mostNamed = 20
	var names []string
	for _, n := range s.found[:min(len(s.found), mostNamed)] {
		names = append(names, n.Name)
	}
	if more := len(s.found) - mostNamed; more > 0 {
		names = append(names, fmt.Sprintf("%d more", more))
	}
	r.fault = fmt.Errorf("%w: the nodes %s are full and each waits for room at another of them; give them more places, or take back_pressure off one",
		ErrDeadlock, strings.Join(names, ", "))
}
