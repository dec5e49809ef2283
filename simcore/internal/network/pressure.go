package network

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// ErrDeadlock marks the end of a replication in which some nodes can never serve again.
var ErrDeadlock = errors.New("deadlock")

// pressure is a node's part in back-pressure.
type pressure struct {
	// reserved counts the places kept for packets in service upstream or on their way.
	reserved int
	// petitioners are the packets upstream whose servers have halted for a place here, in the order in which they did.
	petitioners line
	// pressed says that a next node may halt this one's servers.
	pressed bool
	// awaited holds, for each halted server, the node that it waits for.
	awaited []int32
	// searched is the latest search for a deadlock that came here.
	searched uint64
}

func (s *system) buildPressure() {
	for i := range s.hops {
		n := s.hops[i].berth.node
		for _, next := range s.hops[i].next.hops {
			if next != none && s.hops[next].berth.node.BackPressure {
				n.pressed = true
				// Every ring has a step to an earlier node.
				s.cyclic = s.cyclic || s.hops[next].berth.node.number < n.number
			}
		}
	}
	for i := range s.nodes {
		n := &s.nodes[i]
		if n.BackPressure {
			keep(s, &n.reserved)
			s.cells = append(s.cells, &n.petitioners)
		}
		if n.pressed {
			keepList(s, &n.awaited)
		}
	}
}

// reserve chooses a packet's next hop, and reports whether its service may start. If not, relieve starts it later.
// A packet that comes back to its own node keeps its place.
func (s *system) reserve(n *node, id int32) bool {
	p := &s.packets[id]
	h := &s.hops[p.hop]
	if p.next = h.next.choose(&h.berth.flow.choices); p.next == none {
		return true
	}
	next := s.hops[p.next].berth.node
	if !next.BackPressure || next == n {
		return true
	}
	if next.meter.present+next.reserved < next.Capacity {
		next.reserved++
		return true
	}
	next.petitioners.push(id)
	n.awaited = append(n.awaited, next.number)
	if s.cyclic && len(n.awaited) == n.Servers {
		s.seekDeadlock(n)
	}
	return false
}

// relieve hands the place that a packet has left to the server upstream that has halted longest.
func (s *system) relieve(n *node, left *packet) {
	if n.pressed && left.next != none && s.hops[left.next].berth.node == n {
		n.reserved++
		return
	}
	if n.petitioners.len() == 0 {
		return
	}
	n.reserved++
	id := n.petitioners.pop()
	upstream := s.hops[s.packets[id].hop].berth.node
	last := len(upstream.awaited) - 1
	upstream.awaited[slices.Index(upstream.awaited, n.number)] = upstream.awaited[last]
	upstream.awaited = upstream.awaited[:last]
	upstream.station.(*ordered).serve(s, id)
}

// seekDeadlock fails the run if every node that this one waits for, directly or not, has all its servers halted.
func (s *system) seekDeadlock(from *node) {
	s.searches++
	from.searched, s.knot = s.searches, append(s.knot[:0], from)
	for i := 0; i < len(s.knot); i++ {
		if len(s.knot[i].awaited) < s.knot[i].Servers {
			return
		}
		for _, number := range s.knot[i].awaited {
			if n := &s.nodes[number]; n.searched != s.searches {
				n.searched, s.knot = s.searches, append(s.knot, n)
			}
		}
	}
	const mostNamed = 20
	var names []string
	for _, n := range s.knot[:min(len(s.knot), mostNamed)] {
		names = append(names, n.Name)
	}
	if more := len(s.knot) - mostNamed; more > 0 {
		names = append(names, fmt.Sprintf("%d more", more))
	}
	s.fault = fmt.Errorf("%w: the nodes %s are full and each waits for room at another of them; give them more places, or take back_pressure off one",
		ErrDeadlock, strings.Join(names, ", "))
}
