package network

import (
	"math"
	"slices"

	"github.com/tailsim/tailsim/analytic/internal/solver"
	"github.com/tailsim/tailsim/simcore/model"
)

// unknown stands for what a solver does not give. Whatever is computed from it is unknown too.
var unknown = solver.Value{Value: math.NaN()}

// stay is what one flow does at one node. All but full add up over flows.
type stay struct {
	// admitted and lost are customers per time unit. So are delayed, those of the admitted who wait, and
	// overflowed, the arrivals who find the overflow level or more.
	admitted, lost, delayed, overflowed solver.Value
	// queue and serving are the rates of the admitted times their mean wait and service time. work is the mean number of busy servers.
	queue, serving, work solver.Value
	// full is the share of time with no place left.
	full solver.Value
}

// newStay is the stay of customers who come at the given rate, are never lost, and have the given mean wait.
func newStay(o model.Offer, rate, wait solver.Value) stay {
	work := rate.Times(solver.Within(o.Service.Mean(), 64*solver.Epsilon))
	return stay{admitted: rate, queue: rate.Times(wait), serving: work, work: work, delayed: unknown, overflowed: unknown, full: unknown}
}

// openRate is the rate at which an open flow is offered to a node.
func openRate(o model.Offer) solver.Value {
	return solver.Within(o.Rate, 64*solver.Epsilon*max(1, o.Visits))
}

func (s stay) plus(t stay) stay {
	return stay{
		s.admitted.Plus(t.admitted), s.lost.Plus(t.lost), s.delayed.Plus(t.delayed), s.overflowed.Plus(t.overflowed),
		s.queue.Plus(t.queue), s.serving.Plus(t.serving), s.work.Plus(t.work), unknown,
	}
}

// stays is what a solver found at one node.
type stays struct {
	// each goes with the node's classes.
	each []stay
	// all is their sum, of which a solver may know more than of its terms.
	all stay
}

func sumStays(each []stay) stays {
	s := stays{each: each}
	for _, one := range each {
		s.all = s.all.plus(one)
	}
	return s
}

// complete derives the metrics of every node and flow, and of the total. cycles has the rates of the closed flows
// that cannot be lost, and may be nil for a port. A flow that can be lost must follow a path with no node twice.
func (p *Problem) complete(nodes []stays, cycles []solver.Value) solver.Solution {
	r := results{exact: map[model.Metric]solver.Value{}, processes: p.measures.Processes}
	flows := make([]stay, len(p.Flows))
	var total stay
	for i, node := range nodes {
		at := p.station(i)
		r.addNode(at.Name, at, node.all)
		total = total.plus(at.withLink(node.all))
		for j, o := range at.classes {
			flows[o.Flow] = flows[o.Flow].plus(at.withLink(node.each[j]))
			if p.Single && !p.Classless() {
				r.addNode(p.Flows[o.Flow].Name, at, node.each[j])
			}
		}
	}
	if p.Single {
		return solver.Solution{Exact: r.exact}
	}
	total.admitted = solver.Value{}
	anyLostLate := false
	for i, flow := range flows {
		flow.admitted = p.delivered(i, nodes, cycles)
		total.admitted = total.admitted.Plus(flow.admitted)
		lostLate := slices.ContainsFunc(p.itineraries[i].Hops[1:], func(h model.Hop) bool { return p.station(h.Node).offer(i).CanLose })
		anyLostLate = anyLostLate || lostLate
		r.addWay(p.Flows[i].Name, flow, p.isPort(), lostLate)
	}
	r.addWay("", total, p.isPort(), anyLostLate)
	return solver.Solution{Exact: r.exact}
}

// class returns the index of a flow among the classes.
func (s station) class(flow int) int {
	i, _ := slices.BinarySearchFunc(s.classes, flow, func(o model.Offer, flow int) int { return o.Flow - flow })
	return i
}

func (s station) offer(flow int) model.Offer { return s.classes[s.class(flow)] }

// withLink counts the link after the node as service, as a flow's results do.
func (s station) withLink(one stay) stay {
	one.serving = one.serving.Plus(one.admitted.Times(solver.Value{Value: s.LinkDelay}))
	return one
}

// delivered is the rate at which a flow's customers reach their destination.
func (p *Problem) delivered(flow int, nodes []stays, cycles []solver.Value) solver.Value {
	if hops := p.itineraries[flow].Hops; p.traffic.Flows[flow].CanLose || p.isPort() {
		last := hops[len(hops)-1].Node
		return nodes[last].each[p.station(last).class(flow)].admitted
	}
	if rate, open := p.Flows[flow].ArrivalRate(); open {
		return solver.Within(rate, 64*solver.Epsilon)
	}
	return cycles[flow]
}

// results collects the metrics of the parts.
type results struct {
	exact     map[model.Metric]solver.Value
	processes bool
}

func (r results) set(part string, metric model.Metric, v solver.Value) {
	if !math.IsNaN(v.Value) {
		r.exact[metric.Of(part)] = v
	}
}

func (r results) setChance(part string, metric model.Metric, v solver.Value) {
	v.Value = min(v.Value, 1)
	r.set(part, metric, v)
}

// addWay gives the metrics that flows share with nodes. Only where nobody is lost after a first
// service does Little's law give the delays of those who get through.
func (r results) addWay(part string, s stay, oneVisit, lostLate bool) {
	number := s.queue.Plus(s.serving)
	r.set(part, model.MeanNumber, number)
	r.set(part, model.Throughput, s.admitted)
	if s.lost != (solver.Value{}) {
		r.setChance(part, model.LossProbability, s.lost.Over(s.admitted.Plus(s.lost)))
	}
	if !lostLate && s.admitted.Value > s.admitted.Error {
		r.set(part, model.MeanWait, s.queue.Over(s.admitted))
		r.set(part, model.MeanSojourn, number.Over(s.admitted))
		if oneVisit {
			r.setChance(part, model.WaitProbability, s.delayed.Over(s.admitted))
		}
	}
	for metric, rate := range map[model.Metric]solver.Value{model.MeanInterdeparture: s.admitted, model.MeanInterloss: s.lost} {
		if r.processes && rate.Value > 2*rate.Error {
			r.set(part, metric, solver.Value{Value: 1}.Over(rate))
		}
	}
}

// addNode gives the metrics of a node, or of a class of a queue.
func (r results) addNode(part string, at station, s stay) {
	r.addWay(part, s, true, false)
	r.set(part, model.MeanQueue, s.queue)
	r.setChance(part, model.BlockedFraction, s.full)
	if at.Servers != model.Unlimited {
		r.setChance(part, model.Utilization, s.work.Over(solver.Value{Value: float64(at.Servers)}))
	}
	if at.OverflowLevel > 0 {
		r.setChance(part, model.OverflowProbability, s.overflowed.Over(s.admitted.Plus(s.lost)))
	}
}

// ExactOr returns a metric's exact value, or unknown.
func exactOr(s solver.Solution, metric model.Metric) solver.Value {
	if v, known := s.Exact[metric]; known {
		return v
	}
	return unknown
}
