package model

import "cmp"

func (n *Node) validate(single bool) error {
	return cmp.Or(n.checkRoom(), n.checkDiscipline(), checkOwnService(n.Service, single), checkOptionalTimes("vacation", n.Vacation),
		checkNotNegative("link_rate", n.LinkRate), checkNotNegative("link_delay", n.LinkDelay),
		n.checkScheduler(), n.checkPolling(), n.checkHolds(), n.checkGate(), under("drop", n.Drop.validate()), under("averaging", n.Averaging.validate()))
}

func (n *Node) checkRoom() error {
	switch {
	case n.Servers == Unlimited && n.Bounded():
		return problem("capacity", "with infinite_servers nobody is turned away; leave it out, or give as many servers as places")
	case n.Servers != Unlimited && (n.Servers < 1 || n.Servers > MaxServers):
		return problem("servers", "%d is out of range; give from 1 to %d, or infinite_servers", n.Servers, MaxServers)
	case n.Capacity < n.Servers:
		return problem("capacity", "%d is fewer places than the %d servers; capacity counts those in service too, so give at least %[2]d, or use waiting_room",
			n.Capacity, n.Servers)
	case n.Bounded() && n.Capacity > MaxCapacity:
		return problem("capacity", "%d places are over the limit of %d; leave it out for an unbounded queue", n.Capacity, MaxCapacity)
	}
	return n.checkOverflowLevel(min(n.Capacity, MaxCapacity))
}

func (n *Node) checkOverflowLevel(most int) error {
	if n.OverflowLevel < 0 || n.OverflowLevel > most {
		return problem("overflow_level", "%d is out of range; give at most %d, the most customers that an arrival can find", n.OverflowLevel, most)
	}
	return nil
}

func (n *Node) checkDiscipline() error {
	switch {
	case disciplines[n.Discipline].name == "":
		return problem("discipline", "unknown; use fifo, lifo, random, processor_sharing or preemptive_lifo")
	case n.SharingLimit == 0:
		return nil
	case n.Discipline != ProcessorSharing:
		return problem("sharing_limit", "applies only to processor sharing; set discipline to processor_sharing, or leave it out")
	case n.Servers == Unlimited:
		return problem("sharing_limit", "with infinite_servers nothing is shared; leave it out")
	case n.SharingLimit < n.Servers || n.SharingLimit > MaxCapacity:
		return problem("sharing_limit", "%d is out of range; give from %d, the number of servers, to %d", n.SharingLimit, n.Servers, MaxCapacity)
	}
	return nil
}

func (n *Node) checkScheduler() error {
	switch scheduler, known := schedulers[n.Scheduler]; {
	case !known:
		return problem("scheduler", "unknown; use one such as priority, round_robin or weighted_fair")
	case n.Scheduler != ArrivalOrder && disciplines[n.Discipline].interrupts, scheduler.needsFIFO && n.Discipline != FIFO:
		return problem("discipline", "does not go with this scheduler; leave out one of the two")
	case n.Scheduler != ArrivalOrder && n.Servers == Unlimited:
		return problem("scheduler", "with infinite_servers there is nothing to schedule; leave it out")
	case n.Servers != 1 && scheduler.needsOneServer:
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
		case !n.haltable():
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
