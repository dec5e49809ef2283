package model

import (
	"cmp"
	"fmt"
	"math"

	"github.com/tailsim/tailsim/simcore/dist"
)

func (n *Node) validate() error {
	room := Queue{Servers: n.Servers, Capacity: n.Capacity, Discipline: n.Discipline, SharingLimit: n.SharingLimit, OverflowLevel: n.OverflowLevel}
	return cmp.Or(room.checkSizes(), room.checkDiscipline(), checkOptionalTimes("service", n.Service), checkOptionalTimes("vacation", n.Vacation),
		checkNotNegative("link_rate", n.LinkRate), checkNotNegative("link_delay", n.LinkDelay),
		n.checkScheduler(), n.checkPolling(), n.checkHolds(), n.checkGate(), under("drop", n.Drop.validate()), under("averaging", n.Averaging.validate()))
}

func checkOptionalTimes(field string, law dist.Distribution) error {
	if law == nil {
		return nil
	}
	return checkService(field, law)
}

func checkNotNegative(field string, x float64) error {
	if !(x >= 0 && x <= math.MaxFloat64) {
		return problem(field, "%v is out of range; give a finite number from 0", x)
	}
	return nil
}

func checkPositive(field string, x float64) error {
	if !(x > 0 && x <= math.MaxFloat64) {
		return problem(field, "%v is out of range; give a finite number above 0", x)
	}
	return nil
}

func checkCount(field string, n, least int) error {
	if n < least || n > MaxCapacity {
		return problem(field, "%d is out of range; give from 1 to %d", n, MaxCapacity)
	}
	return nil
}

func (n *Node) checkScheduler() error {
	inOrder := n.Scheduler == PreemptivePriority || n.Scheduler == DeficitRoundRobin || n.Scheduler == WeightedFair ||
		n.Scheduler == GeneralizedSharing || n.Scheduler == CyclicPolling
	switch {
	case n.Scheduler < ArrivalOrder || n.Scheduler > CyclicPolling:
		return problem("scheduler", "unknown; use one such as priority, round_robin or weighted_fair")
	case n.Scheduler != ArrivalOrder && n.Discipline >= ProcessorSharing, inOrder && n.Discipline != FIFO:
		return problem("discipline", "does not go with this scheduler; leave out one of the two")
	case n.Scheduler != ArrivalOrder && n.Servers == Unlimited:
		return problem("scheduler", "with infinite_servers there is nothing to schedule; leave it out")
	case n.Servers != 1 && (n.Scheduler == GeneralizedSharing || n.Scheduler == CyclicPolling):
		return problem("servers", "this scheduler needs one server; leave servers out")
	case n.Scheduler == DeficitRoundRobin:
		return checkPositive("quantum", n.Quantum)
	case n.Quantum != 0:
		return problem("quantum", "applies only to the scheduler deficit_round_robin; choose that, or leave it out")
	}
	return nil
}

func (n *Node) checkPolling() error {
	switch {
	case n.Polling == nil && n.Scheduler == CyclicPolling:
		return problem("polling", "missing; give at least its switchover, the law of the time from one class to the next")
	case n.Polling == nil:
		return nil
	case n.Scheduler != CyclicPolling:
		return problem("polling", "applies only to the scheduler polling; choose that, or leave it out")
	case n.Vacation != nil:
		return problem("vacation", "a polling server never rests; leave it out")
	}
	return under("polling", cmp.Or(checkService("switchover", n.Polling.Switchover), checkCount("limit", n.Polling.Limit, 0)))
}

// checkHolds checks the features that keep a server from starting.
func (n *Node) checkHolds() error {
	gate := ""
	for _, hold := range []struct {
		field       string
		given       bool
		needsSingle bool
	}{
		{"vacation", n.Vacation != nil, true},
		{"token_bucket", n.TokenBucket != nil, true},
		{"shaper", n.Shaper != nil, false},
		{"window", n.Window != nil, false},
	} {
		switch {
		case !hold.given:
		case n.Interrupts() || n.Scheduler == Egalitarian:
			return problem(hold.field, "needs services that are neither shared nor interrupted; change the scheduler or discipline, or give it a node of its own")
		case hold.needsSingle && n.Servers != 1:
			return problem(hold.field, "needs one server; leave servers out")
		case gate != "":
			return problem(hold.field, "does not go with %s; keep one, or give each a node of its own", gate)
		case hold.field != "vacation":
			gate = hold.field
		}
	}
	if n.BackPressure && !n.Bounded() {
		return problem("back_pressure", "an unbounded node is never full; give a capacity, or leave it out")
	}
	return nil
}

func (n *Node) checkGate() error {
	switch {
	case n.TokenBucket != nil:
		return under("token_bucket", cmp.Or(checkService("gap", n.TokenBucket.Gap), checkCount("depth", n.TokenBucket.Depth, 1)))
	case n.Window != nil:
		return under("window", cmp.Or(checkCount("limit", n.Window.Limit, 1), checkPositive("period", n.Window.Period)))
	}
	return under("shaper", n.Shaper.validate())
}

func (b *Bucket) validate() error {
	if b == nil {
		return nil
	}
	return cmp.Or(checkPositive("rate", b.Rate), checkPositive("burst", b.Burst))
}

func (r *Ramp) validate() error {
	switch {
	case r == nil:
		return nil
	case !(r.To > 0 && r.To <= MaxCapacity):
		return problem("to", "%v is out of range; give the number present from which all are dropped, above 0 and at most %d", r.To, MaxCapacity)
	case !(r.From >= 0 && r.From <= r.To):
		return problem("from", "%v is out of range; give from 0 up to the value of to, %v", r.From, r.To)
	case !(r.Max > 0 && r.Max <= 1):
		return problem("max", "%v is out of range; give a chance above 0 and at most 1", r.Max)
	}
	return nil
}

func (a *Averaging) validate() error {
	switch {
	case a == nil:
		return nil
	case !(a.Weight >= 1e-9 && a.Weight <= 1):
		return problem("weight", "%v is out of range; give from 1e-9 to 1, such as 0.002", a.Weight)
	}
	return checkPositive("idle_time", a.IdleTime)
}

func (f *Flow) validate(nodes map[string]int, single bool) error {
	if err := cmp.Or(f.checkSource(), checkCount("window", f.Window, 0), checkOptionalTimes("size", resampled(f.Size)), f.checkReplayedSize(),
		f.check(f.Size)); err != nil {
		return err
	}
	switch {
	case f.RedrawSize && f.Size == nil:
		return problem("redraw_size", "there is no size to draw; give one, or leave it out")
	case single && len(f.Path)+len(f.Routes)+len(f.At) > 0, single && f.Window != 0:
		return problem("", "path, routes, at and window belong to the flows of a network; leave them out, or describe a network")
	case single && f.Size != nil && f.Service != nil:
		return problem("size", "both size and service are given; keep one")
	case single:
		return nil
	}
	return cmp.Or(f.checkWay(nodes), f.checkOverrides(nodes))
}

func (f *Flow) checkSource() error {
	source := f.Source()
	if f.Population < 0 {
		return problem("population", "%d is out of range; give from 1 to %d, or leave it out for an open flow", f.Population, MaxPopulation)
	}
	if f.Population == 0 || f.Arrival != nil || f.Markovian != nil {
		if err := source.checkArrivals(); err != nil {
			return err
		}
	}
	return cmp.Or(source.checkBatches(), source.checkSource())
}

func (t *Treatment) check(size dist.Distribution) error {
	if t.Weight != 0 && !(t.Weight >= 1/maxWeight && t.Weight <= maxWeight) {
		return problem("weight", "%v is out of range; give from %g to %g", t.Weight, 1/maxWeight, maxWeight)
	}
	if err := cmp.Or(checkOptionalTimes("service", t.Service), checkCount("capacity", t.Capacity, 0),
		under("drop", t.Drop.validate()), under("police", t.Police.validate())); err != nil {
		return err
	}
	if t.Police != nil && (size == nil && t.Police.Burst < 1 || size != nil && size.CDF(t.Police.Burst) == 0) {
		return problem("police.burst", "%v lets nobody through, since a customer costs its size, or 1 without one; give more", t.Police.Burst)
	}
	return nil
}

func checkNode(field, name string, nodes map[string]int) error {
	if _, known := nodes[name]; !known {
		return problem(field, "there is no node named %.70q; use a name from network.nodes", name)
	}
	return nil
}

func (f *Flow) checkWay(nodes map[string]int) error {
	switch {
	case len(f.Path) > 0 && len(f.Routes) > 0:
		return problem("routes", "both path and routes are given; keep one")
	case len(f.Routes) > 0:
		return checkRoutes(f.Routes, nodes)
	case len(f.Path) == 0:
		return problem("path", "missing; list the nodes that the flow visits, or give routes")
	}
	for i, name := range f.Path {
		if err := checkNode(fmt.Sprintf("path[%d]", i), name, nodes); err != nil {
			return err
		}
	}
	return nil
}

func checkRoutes(routes []Route, nodes map[string]int) error {
	sums := map[string]float64{}
	for i, route := range routes {
		field := fmt.Sprintf("routes[%d]", i)
		if err := checkNode(field+".from", route.From, nodes); err != nil && route.From != "" {
			return err
		}
		if err := checkNode(field+".to", route.To, nodes); err != nil {
			return err
		}
		if !(route.Probability > 0 && route.Probability <= 1) {
			return problem(field+".probability", "%v is out of range; give a chance above 0 and at most 1", route.Probability)
		}
		if sums[route.From] += route.Probability; sums[route.From] > 1+sumTolerance {
			return problem(field+".probability", "the routes from %s add up to %.10g with this one; make them add up to 1 at most",
				cmp.Or(route.From, "the source"), sums[route.From])
		}
	}
	if sums[""] < 1-sumTolerance {
		return problem("routes", "the routes from the source, which are those without from, add up to %.10g; make them add up to 1", sums[""])
	}
	return nil
}

func (f *Flow) checkOverrides(nodes map[string]int) error {
	seen := map[string]bool{}
	for i, override := range f.At {
		field := fmt.Sprintf("at[%d]", i)
		if err := cmp.Or(checkNode("node", override.Node, nodes), override.check(f.Size)); err != nil {
			return under(field, err)
		}
		if seen[override.Node] {
			return problem(field+".node", "%s is named twice; merge the two entries", override.Node)
		}
		seen[override.Node] = true
	}
	return nil
}
