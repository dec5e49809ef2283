package network

import (
	"context"
	"fmt"
	"slices"

	"github.com/tailsim/tailsim/analytic/internal/solver"
	"github.com/tailsim/tailsim/internal/feature"
	"github.com/tailsim/tailsim/simcore/model"
)

// closedNetwork is the closed flows of a product-form network, with the nodes at which they can wait.
type closedNetwork struct {
	*Problem
	// closed lists the flows. The slices below go with it.
	closed      []int
	populations []int
	// delays has the time of a cycle that is spent idle, on links and at nodes where nobody waits.
	delays []float64
	queues []closedQueue
	// strides number the vectors of populations from 0 to points-1.
	strides []int
	points  float64
}

type closedQueue struct {
	node, servers int
	// demands has each closed flow's service time in a cycle, stretched by the share of time that the open flows take.
	demands []float64
}

// closedMeans is what a method finds of the closed flows.
type closedMeans struct {
	cycleRates []float64
	// found[r][q] is what flow r finds at a queue, which is its long-run state with one fewer of that flow (the
	// arrival theorem). A last entry, for the whole population, is what open flows find.
	found    [][]congestion
	relative float64
}

// congestion describes the number k of closed customers at a queue of c servers by P(k >= c) and E max(k - c + 1, 0).
type congestion struct{ busy, ahead float64 }

// closedFeatures include limits that a population may be too small to reach. whyNoProductForm finds those that it does.
var closedFeatures = anyOrder.With(feature.Population, feature.FlowWindow, feature.ClassCapacity, feature.Drop, feature.Averaging)

func (p *Problem) hasClosedProductForm() bool {
	return p.Uses().Has(feature.Population) && p.whyNoProductForm() == ""
}

// sharedByClosed reports whether closed flows can wait at a node.
func (p *Problem) sharedByClosed(node int) bool {
	return p.traffic.Nodes[node].CanWait && slices.ContainsFunc(p.station(node).classes, func(o model.Offer) bool { return p.Flows[o.Flow].Population > 0 })
}

// queuesHold reports whether something holds at each node where closed flows can wait.
func (p *Problem) queuesHold(holds func(station) bool) bool {
	for node := range p.Nodes {
		if p.sharedByClosed(node) && !holds(p.station(node)) {
			return false
		}
	}
	return true
}

func newClosedNetwork(p *Problem) *closedNetwork {
	c := &closedNetwork{Problem: p, points: 1}
	for i, f := range p.Flows {
		if f.Population == 0 {
			continue
		}
		var idle float64
		if f.Arrival != nil {
			idle = f.Arrival.Mean()
		}
		c.closed, c.populations, c.delays = append(c.closed, i), append(c.populations, f.Population), append(c.delays, idle)
		c.strides, c.points = append(c.strides, int(min(c.points, solver.MaxOperations))), c.points*float64(f.Population+1)
	}
	for node := range p.Nodes {
		at, waits := p.station(node), p.sharedByClosed(node)
		q := closedQueue{node, at.Servers, make([]float64, len(c.closed))}
		for _, o := range at.classes {
			r, closed := slices.BinarySearch(c.closed, o.Flow)
			if !closed {
				continue
			}
			if c.delays[r] += o.Visits * at.LinkDelay; waits {
				q.demands[r] = o.Visits * o.Service.Mean() / at.spare(at.classes).Value
			} else {
				c.delays[r] += o.Visits * o.Service.Mean()
			}
		}
		if waits {
			c.queues = append(c.queues, q)
		}
	}
	return c
}

func (c *closedNetwork) checkSize(numbers, operations float64) error {
	size := fmt.Sprintf("%.3g vectors of populations at %d queues", c.points, len(c.queues))
	return solver.CheckCost(size, "use fewer closed flows or smaller populations", numbers, operations)
}

// eachPoint visits the vectors of populations after the empty one, each after all that lie below it.
func (c *closedNetwork) eachPoint(ctx context.Context, visit func(point int, counts []int)) error {
	counts := make([]int, len(c.closed))
	for point := 1; point < int(c.points); point++ {
		r := 0
		for ; counts[r] == c.populations[r]; r++ {
			counts[r] = 0
		}
		counts[r]++
		if visit(point, counts); point%256 == 1 && ctx.Err() != nil {
			return ctx.Err()
		}
	}
	return nil
}

// viewpoints returns the points of closedMeans.found.
func (c *closedNetwork) viewpoints() []int {
	var points []int
	for _, stride := range append(slices.Clone(c.strides), 0) {
		points = append(points, int(c.points)-1-stride)
	}
	return points
}

// roundings is the relative error of a method of positive terms, which carries that of each input once for each customer.
func (c *closedNetwork) roundings() float64 {
	inputs := 256 * solver.Epsilon
	for _, q := range c.queues {
		spare := c.station(q.node).spare(c.station(q.node).classes)
		inputs = max(inputs, spare.Error/spare.Value)
	}
	return float64(2+sumOf(c.populations)) * (inputs + 4*solver.Epsilon*float64(len(c.queues)+len(c.closed)))
}

// solveClosed turns a method for the closed flows into a solver of the whole network.
func solveClosed(method func(*closedNetwork, context.Context) (closedMeans, error)) func(context.Context, *Problem) (solver.Solution, error) {
	return func(ctx context.Context, p *Problem) (solver.Solution, error) {
		c := newClosedNetwork(p)
		means, err := method(c, ctx)
		if err != nil {
			return solver.Solution{}, err
		}
		cycles, nodes := make([]solver.Value, len(p.Flows)), make([]stays, len(p.Nodes))
		for r, flow := range c.closed {
			cycles[flow] = solver.Within(means.cycleRates[r], means.relative)
		}
		for node := range nodes {
			if at := p.station(node); every(at.classes, func(o model.Offer) bool { return o.Rate > 0 }) {
				if nodes[node], err = at.solveOpen(ctx); err != nil {
					return solver.Solution{}, err
				}
			} else {
				nodes[node] = c.staysAt(node, means, cycles)
			}
		}
		return p.complete(nodes, cycles), nil
	}
}

// staysAt adds the open flows to what the closed ones make of a node. With open load u on one server,
// k closed customers bring the number present to (k + u)/(1 - u) on average.
func (c *closedNetwork) staysAt(node int, means closedMeans, cycles []solver.Value) stays {
	at := c.station(node)
	q := slices.IndexFunc(c.queues, func(q closedQueue) bool { return q.node == node })
	_, erlangs := offered(at.classes)
	each := make([]stay, len(at.classes))
	for i, o := range at.classes {
		r, closed := slices.BinarySearch(c.closed, o.Flow)
		rate := cycles[o.Flow].Times(solver.Within(o.Visits, 64*solver.Epsilon))
		if !closed {
			r, rate = len(c.closed), openRate(o)
		}
		var wait, delayed solver.Value
		if q >= 0 {
			found := means.found[r][q]
			wait = solver.Within(o.Service.Mean()/float64(at.Servers)*(found.ahead+erlangs)/(1-erlangs), 2*means.relative)
			wait.Error = max(wait.Error, solver.Underflow)
			delayed = solver.Probability(erlangs+(1-erlangs)*found.busy, 2*means.relative)
		}
		if each[i] = newStay(o, rate, wait); q < 0 || !at.Interrupts() {
			each[i].delayed = rate.Times(delayed)
		}
	}
	return sumStays(each)
}
