package event

import (
	"github.com/tailsim/tailsim/simcore/internal/feed"
	"github.com/tailsim/tailsim/simcore/internal/meter"
	"github.com/tailsim/tailsim/simcore/internal/vector"
	"github.com/tailsim/tailsim/simcore/model"
)

// rule can turn a customer away at a node, besides the limits on its room. The first that refuses ends the matter.
type rule interface {
	refuses(r *Replication, v *visit, id int32) bool
	cause(v *visit) Cause
}

// newRules lists a flow's rules at a node in the order of a port: the policer, and then the ramp.
func newRules(r *Replication, n *node, offer model.Offer) (rules []rule) {
	if offer.Police != nil {
		rules = append(rules, policer{newBucket(r, *offer.Police)})
	}
	if offer.Drop != nil {
		n.notable = max(n.notable, int(offer.Drop.To)+1)
		rules = append(rules, &ramp{*offer.Drop, feed.Uniform(r.stream(dropDraws, int32(offer.Flow), n.number))})
	}
	return rules
}

// offer brings a customer to the node of its hop, and reports whether it got in.
func (r *Replication) offer(v *visit, id int32) bool {
	n, c := v.node, &r.customers[id]
	r.books.offered++
	c.since, c.service = r.now, -1
	var admitted bool
	if v.plain {
		if admitted = !v.full(); v.drawsOnArrival {
			c.service = v.services.Next()
		}
	} else {
		admitted = r.examine(v, id)
	}
	if !admitted {
		if v.plain {
			r.cause = v.roomCause()
		}
		if n.meter.Refuse(r.now); v.class != nil {
			v.class.Refuse(r.now)
		}
		return false
	}
	r.enter(v, id)
	return true
}

// enter hands an admitted customer to the station.
func (r *Replication) enter(v *visit, id int32) {
	n := v.node
	if n.meter.Admit(r.now); v.class != nil {
		v.class.Admit(r.now)
	}
	v.present++
	n.station.admit(r, v, id)
	for _, o := range n.observers {
		o.entered(r, id)
	}
}

// examine decides on an arrival where there is more to that than the room.
func (r *Replication) examine(v *visit, id int32) (admitted bool) {
	n := v.node
	if v.flow.RedrawSize {
		r.sizes[id] = v.flow.sizes.Next()
	}
	if v.drawsOnArrival {
		r.customers[id].service = r.drawService(v, id)
	}
	if v.class != nil {
		// A class overflows by the number of all classes.
		v.class.Sums.Overflowed += meter.Count(n.meter.Present >= n.meter.OverflowLevel)
	}
	if n.average != nil {
		n.average.update(r.now, float64(n.meter.Present))
	}
	if n.inflow != nil && n.inflow.expects(r, id) {
		return true
	}
	for _, rule := range v.rules {
		if rule.refuses(r, v, id) {
			r.cause = rule.cause(v)
			return false
		}
	}
	r.cause = v.roomCause()
	return !v.full()
}

// isPlain reports whether examine would do no more than draw a service time and look at the room.
func (v *visit) isPlain() bool {
	n := v.node
	return !v.flow.RedrawSize && (!v.drawsOnArrival || v.services != nil) && (v.class == nil || n.OverflowLevel == 0) && n.average == nil && n.inflow == nil && len(v.rules) == 0
}

func (v *visit) full() bool { return v.node.meter.Present >= v.node.room || v.present >= v.capacity }

// policer takes a customer's cost from its bucket, if it is there.
type policer struct{ *bucket }

func (p policer) refuses(r *Replication, _ *visit, id int32) bool {
	cost := r.cost(id)
	if p.fill(r.now); !p.holds(cost) {
		return true
	}
	p.level = max(p.level-cost, 0)
	return false
}

// ramp drops by the number at the node, or by its average.
type ramp struct {
	model.Ramp
	choices feed.Feed
}

func (d *ramp) refuses(_ *Replication, v *visit, _ int32) bool {
	level := float64(v.node.meter.Present)
	if v.node.average != nil {
		level = v.node.average.value
	}
	chance := d.Chance(level)
	return chance == 1 || chance > 0 && d.choices.Next() < chance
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

func newAverage(r *Replication, n *node) *average {
	if n.Averaging == nil || n.Averaging.Weight == 1 {
		return nil
	}
	a := &average{Averaging: *n.Averaging, logKept: vector.ScalarLog1p(-n.Averaging.Weight)}
	keep(r, "the average", &a.value)
	r.keepTime(&a.since)
	r.whenLoaded(func() { a.value = float64(min(n.notable, n.Capacity)) })
	n.observers = append(n.observers, a)
	return a
}

func (a *average) update(now, present float64) {
	const vanishing = -700
	if present > 0 {
		a.value += float64(a.Weight * (present - a.value))
	} else {
		a.value *= vector.ScalarExp(max(a.logKept*((now-a.since)/a.IdleTime), vanishing))
	}
	a.since = now
}

func (*average) entered(*Replication, int32) {}

func (a *average) left(r *Replication, _ int32) { a.since = r.now }
