package event

import (
	"math"
	"math/bits"
	"slices"

	"github.com/tailsim/tailsim/simcore/internal/feed"
	"github.com/tailsim/tailsim/simcore/internal/meter"
	"github.com/tailsim/tailsim/simcore/internal/timers"
)

// port is a short cut for the commonest queue with classes: renewal sources at one node that serves by priority or in order of arrival,
// and that only its room can refuse. It takes the parts' own steps on their own state, without the calls between them.
type port struct {
	station *nonpreemptive
	classes []portClass
	// sole has the class of each line that has only one, which is then known before its first customer is.
	sole [64]*portClass
	// detailed says that some meter is.
	detailed bool
}

type portClass struct {
	visit          *visit
	flow           *flow
	source         *renewal
	meter          *meter.Meter
	gaps, services *feed.Feed
	line           int
	head           int32
	// bit stands for its line in the set of those in which anybody waits.
	bit uint64
}

// newPort returns nil if the replication has any part that the short cut does not name.
func newPort(r *Replication) *port {
	n := &r.nodes[0]
	s, ok := n.station.(*nonpreemptive)
	if !ok || !r.single || s.direct == nil || s.direct.lifo || s.direct.bags != nil || len(s.direct.lengths) > 64 || s.gate != nil || len(n.observers) > 0 || len(r.columns) > 0 {
		return nil
	}
	p := &port{station: s, detailed: n.meter.Detailed()}
	for i := range n.visits {
		v := &n.visits[i]
		source, ok := v.flow.source.(*renewal)
		if !ok || !v.isPlain() || v.drawsOnArrival || v.class == nil || len(v.flow.listeners) > 0 {
			return nil
		}
		p.detailed = p.detailed || v.class.Detailed()
		p.classes = append(p.classes, portClass{v, v.flow, source, v.class, &source.gaps, v.services, v.line, s.direct.head(v.line), 1 << v.line})
	}
	for i, class := range p.classes {
		if !slices.ContainsFunc(p.classes, func(other portClass) bool { return other.line == class.line && other.visit != class.visit }) {
			p.sole[class.line] = &p.classes[i]
		}
	}
	return p
}

// takeEvents is the replication's, but stops after an event that it leaves to the parts: a tie, or one that needs more memory or a move
// of the origin. In a single queue, a class's number is its customers' hop, and the slot of its source's timer.
//
//nolint:gocognit // One loop keeps its state in registers.
func (p *port) takeEvents(r *Replication, most int, count *uint64, until uint64) {
	s, classes, tie := p.station, p.classes, r.tie
	node, lengths, comings, endings := s.node.meter, s.direct.lengths, &r.comings.timers, &r.endings.timers
	detailed, occupied := p.detailed, uint64(0)
	for line, length := range lengths {
		occupied |= meter.Count(length > 0) << line
	}
	// Times order as their bits do, which are the sooner compared.
	_, firstDue := comings.Earliest()
	_, firstEnd := endings.Earliest()
	due, end := math.Float64bits(firstDue), math.Float64bits(firstEnd)
	for customers := r.customers; most > 0 && *count < until; most-- {
		var (
			id, left int32 = none, none
			class    *portClass
			endSlot  int
			now      float64
		)
		if end > due {
			if now = math.Float64frombits(due); math.Float64frombits(end) <= now+tie || now > r.horizon || now < r.now || r.vacant.count == 0 {
				r.takeEventsByParts(1, count, until)
				return
			}
			hop, _ := comings.Earliest()
			class, r.now = &classes[hop], now
			due = math.Float64bits(comings.Set(hop, now+class.gaps.Next()))
			r.books.arrived++
			r.books.offered++
			if class.source.fired = r.books.offered; node.Present >= s.node.room || class.visit.present >= class.visit.capacity {
				r.books.lost++
				r.cause = class.visit.roomCause()
				node.Refuse(now)
				class.meter.Refuse(now)
				continue
			}
			if detailed {
				node.Admit(now)
				class.meter.Admit(now)
			} else {
				node.Enter(now)
				class.meter.Enter(now)
			}
			class.visit.present++
			id = r.newCustomer()
			c := &customers[id]
			c.since, c.service, c.hop = now, -1, int32(hop)
			if s.count.free == 0 {
				s.count.waiting++
				head := &customers[class.head]
				c.previous, c.next = head.previous, class.head
				customers[head.previous].next, head.previous = id, id
				lengths[class.line]++
				occupied |= class.bit
				continue
			}
			s.count.free--
			if endings.Len() == endings.Slots() {
				endings.Grow()
			}
			endSlot = endings.Occupy()
			r.endings.events = timers.Put(r.endings.events, endSlot, event{serviceEnd, 0, id})
		} else {
			if now = math.Float64frombits(end); now >= math.Float64frombits(due)-tie || now > r.horizon || now < r.now {
				r.takeEventsByParts(1, count, until)
				return
			}
			endSlot, _ = endings.Earliest()
			r.now = now
			if left = r.endings.events[endSlot].subject; occupied == 0 {
				s.count.free++
				end = math.Float64bits(endings.Set(endSlot, timers.Never))
				endings.Vacate(endSlot)
			} else {
				s.count.waiting--
				line := bits.TrailingZeros64(occupied)
				head := &customers[s.direct.firstHead+int32(line)]
				id = head.next
				c := &customers[id]
				if class, r.endings.events[endSlot].subject = p.sole[line&63], id; class == nil {
					class = &classes[c.hop]
				}
				head.next, customers[c.next].previous = c.next, c.previous
				lengths[line]--
				occupied &= occupied - meter.Count(lengths[line] == 0)
			}
		}
		// The next branch waits for this end, so it is found before the books are kept.
		if id != none {
			c := &customers[id]
			service := c.service
			if service < 0 {
				service = class.services.Next()
			}
			end, c.service = math.Float64bits(endings.Set(endSlot, after(now, service))), service
			wait := now - c.since
			wait = math.Float64frombits(math.Float64bits(wait) & -meter.Count(wait > tie))
			if recordService(class.meter, wait, service, service); node.Delays {
				r.recordDelays(class.visit, wait, service)
			}
		}
		if left != none {
			c := &customers[left]
			class := &classes[c.hop]
			class.visit.present--
			r.books.delivered++
			node.Depart(now)
			class.meter.Depart(now)
			class.meter.Sums.Jitter += class.flow.jitter(now-c.since, tie)
			r.discard(left)
		}
	}
}
