package network

import (
	"fmt"

	"github.com/tailsim/tailsim/simcore/internal/event"
)

// none stands for no packet, slot, flow or node, and as a hop for the way out.
const none = -1

// system is one replication under way.
type system struct {
	*Kernel
	seed, replication uint64
	single            bool

	clock
	// ends holds the times at which services and servers' pauses end, and endings the rest of each slot.
	ends    event.Timers
	endings []notice
	// comings holds the times of the sources' next events and of packets' arrivals from links. They yield to ends in a tie.
	comings event.Timers
	comers  []notice
	// packets is a pool, and spare lists its vacant entries.
	packets []packet
	spare   []int32

	flows []flow
	nodes []node
	hops  []hop
	// cyclic says that back-pressure may form a ring.
	cyclic bool
	// searches counts the searches for a deadlock, and knot holds the nodes of the latest.
	searches uint64
	knot     []*node

	meters []meter
	// total is the node's meter in a queue with classes.
	total *meter
	// flushed is the time of the last flush.
	flushed float64

	memory
	// fault, once set, ends the replication.
	fault error
}

// clock is the plain data of a system's state.
type clock struct {
	// now and every other time count from an origin that moves up whenever now passes horizon.
	now, horizon float64
	// travelling counts the packets in comings.
	travelling int
	books      struct{ arrived, delivered, lost, offered uint64 }
	// fresh is the slot in comings of the source that fired in the latest event, or none.
	fresh int
}

// notice says whose a timer is: a node's in ends, and a flow's in comings. The packet may be none.
type notice struct{ owner, packet int32 }

// packet is one customer.
type packet struct {
	// since is the time at which it came to its node, or to the line at its source.
	since float64
	// service is its service time at the node, negative until that is drawn. The station sets wait before it leaves.
	wait, service float64
	// tag and remaining are the station's and the scheduler's to use.
	tag, remaining float64
	size           float64
	// waited, served and worked are sums over its way so far.
	waited, served, worked float64
	// next is its next hop, once that is chosen.
	hop, next int32
	// slot and servers are the station's to use.
	slot, servers int32
}

func (s *system) buildCalendar() {
	s.ends, s.comings, s.horizon = event.NewTimers(), event.NewTimers(), s.horizonFor(0)
	keep(s, &s.clock)
	keepTimers(s, &s.ends, &s.comings)
	keepList(s, &s.endings)
	keepList(s, &s.comers)
	keepList(s, &s.packets)
	keepList(s, &s.spare)
	s.keepTimes(&s.flushed)
}

// step handles the next event.
func (s *system) step() {
	endSlot, end := s.ends.Earliest()
	slot, due := s.comings.Earliest()
	s.fresh = none
	if end > due+s.tie {
		s.advance(due)
		s.come(slot)
		return
	}
	if end >= due-s.tie {
		end = due
	}
	s.advance(end)
	ending := s.endings[endSlot]
	s.ends.Remove(endSlot)
	n := &s.nodes[ending.owner]
	if id := n.station.finish(s, ending.packet); id != none {
		s.forward(n, id)
	}
}

func (s *system) advance(to float64) {
	if to > s.now {
		s.now = to
	}
	if to > s.horizon {
		s.moveOrigin()
	}
}

// moveOrigin makes the present time zero, so that short times added to it keep their digits.
func (s *system) moveOrigin() {
	for _, rebase := range s.rebases {
		rebase()
	}
	rewritten := s.ends.Shift(s.now) + s.comings.Shift(s.now) + len(s.cells) + len(s.packets)
	for _, t := range s.times {
		*t -= s.now
	}
	for i := range s.packets {
		s.packets[i].since -= s.now
	}
	s.now, s.horizon = 0, s.horizonFor(rewritten)
}

// schedule sets a timer that ends in a call of the node's station's finish.
func (s *system) schedule(n *node, id int32, at float64) (slot int) {
	slot = s.ends.Add(at)
	s.endings = event.Put(s.endings, slot, notice{n.number, id})
	return slot
}

// expect sets a timer for the arrival of a packet at its hop, or without one for an event of the flow's source.
func (s *system) expect(flow, id int32, at float64) {
	s.comers = event.Put(s.comers, s.comings.Add(at), notice{flow, id})
	if id != none {
		s.travelling++
	}
}

func (s *system) come(slot int) {
	comer := s.comers[slot]
	if comer.packet == none {
		s.fire(&s.flows[comer.owner], slot)
		return
	}
	s.comings.Remove(slot)
	s.travelling--
	s.reach(&s.flows[comer.owner], comer.packet)
}

func (s *system) newPacket() int32 {
	if last := len(s.spare) - 1; last >= 0 {
		id := s.spare[last]
		s.spare = s.spare[:last]
		return id
	}
	if len(s.packets) == event.MaxStarted {
		s.fault = s.backlogError()
		return none
	}
	s.packets = append(s.packets, packet{})
	return int32(len(s.packets) - 1)
}

func (s *system) backlogError() error {
	place, most := "on links", s.travelling
	for i := range s.nodes {
		if n := &s.nodes[i]; n.meter.present > most {
			place, most = "at node "+n.Name, n.meter.present
		}
	}
	for i := range s.flows {
		if held := s.flows[i].held.len(); held > most {
			place, most = "behind the window of "+s.flows[i].Name, held
		}
	}
	if s.single {
		place = "in the queue"
	}
	return fmt.Errorf("%w: more than %d customers were present at once, %d of them %s; set a smaller capacity, or lower the load",
		event.ErrBacklog, event.MaxStarted, most, place)
}
