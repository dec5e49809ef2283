package network

import (
	"github.com/tailsim/tailsim/simcore/internal/event"
	"github.com/tailsim/tailsim/simcore/internal/vector"
	"github.com/tailsim/tailsim/simcore/model"
)

// offer brings a packet to the node of its hop, and reports whether it got in.
func (s *system) offer(id int32) bool {
	p := &s.packets[id]
	b := s.hops[p.hop].berth
	n := b.node
	s.books.offered++
	if b.flow.RedrawSize {
		p.size = b.flow.sizes.Next()
	}
	level := float64(n.meter.present)
	if n.average != nil {
		level = n.average.update(s.now, level)
	}
	// Only a packet that comes from a node has had a next hop.
	if n.BackPressure && p.next != none {
		n.reserved--
	} else if s.refuses(b, p, level) {
		n.meter.refused(s.now)
		return false
	}
	n.meter.admitted(s.now)
	b.present++
	p.since, p.service = s.now, -1
	n.station.admit(s, b, id)
	return true
}

// refuses applies the rules in the order in which a port does: the policer, then the room and the ramp.
func (s *system) refuses(b *berth, p *packet, level float64) bool {
	if b.policer != nil && !b.policer.conforms(s.now, p.size) {
		return true
	}
	if n := b.node; n.meter.present+n.reserved >= n.Capacity || b.present >= b.capacity {
		return true
	}
	if b.ramp == nil {
		return false
	}
	chance := b.ramp.Chance(level)
	return chance == 1 || chance > 0 && b.drops.Next() < chance
}

// average is RED's moving average of the number present.
type average struct {
	model.Averaging
	// logKept is the logarithm of 1 - Weight.
	logKept float64
	value   float64
	// since is the time of the last departure or update.
	since float64
}

func newAverage(s *system, m *model.Averaging) *average {
	if m == nil || m.Weight == 1 {
		return nil
	}
	a := &average{Averaging: *m, logKept: vector.ScalarLog1p(-m.Weight)}
	keep(s, &a.value)
	s.keepTimes(&a.since)
	return a
}

func (a *average) update(now, present float64) float64 {
	const vanishing = -700
	if present > 0 {
		a.value += float64(a.Weight * (present - a.value))
	} else {
		a.value *= vector.ScalarExp(max(a.logKept*((now-a.since)/a.IdleTime), vanishing))
	}
	a.since = now
	return a.value
}

// bucket fills at a steady rate. It starts full.
type bucket struct {
	model.Bucket
	// level is what it held at the time since, which in a shaper may lie ahead.
	level, since float64
}

func newBucket(s *system, m *model.Bucket) *bucket {
	if m == nil {
		return nil
	}
	b := &bucket{Bucket: *m, level: m.Burst}
	keep(s, &b.level)
	s.keepTimes(&b.since)
	return b
}

func (b *bucket) fill(now float64) {
	if now > b.since {
		b.level, b.since = min(b.level+float64(b.Rate*(now-b.since)), b.Burst), now
	}
}

// holds forgives rounding, so that traffic at exactly the bucket's rate conforms.
func (b *bucket) holds(cost float64) bool { return b.level >= cost*(1-event.Closeness) }

// conforms takes the cost from the bucket if it is there.
func (b *bucket) conforms(now, cost float64) bool {
	b.fill(now)
	if !b.holds(cost) {
		return false
	}
	b.level = max(b.level-cost, 0)
	return true
}
