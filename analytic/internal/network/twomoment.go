package network

import (
	"context"
	"errors"
	"maps"
	"math"
	"slices"

	"github.com/tailsim/tailsim/analytic/internal/solver"
	"github.com/tailsim/tailsim/internal/feature"
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
)

// TwoMoment takes every stream as a renewal process known by its rate and its squared coefficient of variation,
// in the manner of Whitt, "The Queueing Network Analyzer", with equations 4.54 to 4.56 of Franzl's thesis.
var TwoMoment = method{
	Name:     "two-moment",
	Features: scheduled.With(feature.LIFO, feature.RandomOrder),
	Needs:    "laws with finite variances, no loss, and one line at each node",
	Applies: func(p *Problem) bool {
		for node := range p.Nodes {
			at := p.station(node)
			if !at.oneLine() || at.Interrupts() || !every(at.classes, func(o model.Offer) bool { return hasVariance(o.Service) }) {
				return false
			}
		}
		return !p.traffic.CanLose && every(p.Flows, func(f model.Flow) bool { return hasVariance(f.Arrival) })
	},
	Offers: solver.Estimates,
	Solve:  approximateNetwork,
}

func hasVariance(law dist.Distribution) bool { return !math.IsInf(law.Moment(2), 1) }

// streamNode is a node's part in the equations. Variations are squared coefficients of variation, less the 1 of a Poisson stream.
type streamNode struct {
	rate, load float64
	// arrivals and services are variations, and outside is the part of the former that comes from the sources.
	arrivals, services, outside float64
	// from has the rate of the customers who come from each node.
	from map[int]float64
}

func (p *Problem) streamNodes() []streamNode {
	nodes := make([]streamNode, len(p.Nodes))
	for i := range nodes {
		at := p.station(i)
		rate, erlangs := offered(at.classes)
		rest, _ := at.residual(at.classes)
		nodes[i] = streamNode{rate: rate, load: p.traffic.Nodes[i].Load, services: 2*rest.Value*rate/(erlangs*erlangs) - 2, from: map[int]float64{}}
	}
	for flow, it := range p.itineraries {
		gaps := p.Flows[flow].Arrival
		rate := 1 / gaps.Mean()
		for _, b := range it.Entry {
			to := &nodes[it.Hops[b.Hop].Node]
			to.outside += rate * b.Probability / to.rate * b.Probability * (gaps.Moment(2)*rate*rate - 2)
		}
		for hop, visits := range it.Visits() {
			for _, b := range it.Hops[hop].Next {
				nodes[it.Hops[b.Hop].Node].from[it.Hops[hop].Node] += rate * visits * b.Probability
			}
		}
	}
	return nodes
}

// settleVariations sweeps until the linear equations hold. A merge averages variations by rate, a split multiplies
// one by its share, and departures have that of the services as far as the load squared, and otherwise that of the arrivals.
func (p *Problem) settleVariations(nodes []streamNode) (settled bool) {
	const tolerance, mostSweeps = 1e-9, 1000
	sources := make([][]int, len(nodes))
	for i := range nodes {
		sources[i] = slices.Sorted(maps.Keys(nodes[i].from))
	}
	for range mostSweeps {
		var change float64
		for i := range nodes {
			sum := nodes[i].outside
			for _, j := range sources[i] {
				from, rate, busy := &nodes[j], nodes[i].from[j], nodes[j].load*nodes[j].load
				departures := (1-busy)*from.arrivals + busy*from.services/math.Sqrt(float64(p.Nodes[j].Servers))
				sum += rate / nodes[i].rate * rate / from.rate * departures
			}
			change, nodes[i].arrivals = max(change, math.Abs(sum-nodes[i].arrivals)/(2+sum)), sum
		}
		if change < tolerance {
			return true
		}
	}
	return false
}

func approximateNetwork(ctx context.Context, p *Problem) (solver.Solution, error) {
	streams, nodes := p.streamNodes(), make([]stays, len(p.Nodes))
	if !p.settleVariations(streams) {
		return solver.Solution{}, errors.New("the streams' variations did not settle, since customers go round a loop too often")
	}
	for i, stream := range streams {
		at := p.station(i)
		erlang, err := at.erlang(ctx, at.classes)
		if err != nil {
			return solver.Solution{}, err
		}
		wait, each := erlang.Exact[model.MeanWait].Value*max(1+(stream.arrivals+stream.services)/2, 0), make([]stay, len(at.classes))
		for class, o := range at.classes {
			each[class] = newStay(o, openRate(o), solver.Value{Value: wait})
		}
		nodes[i] = sumStays(each)
	}
	solution := solver.Solution{Approximations: map[model.Metric][]solver.Value{}}
	for key, v := range p.complete(nodes, nil).Exact {
		if _, metric := key.Split(); slices.Contains([]model.Metric{model.MeanWait, model.MeanSojourn, model.MeanQueue, model.MeanNumber}, metric) {
			solution.Approximations[key] = []solver.Value{{Value: v.Value}}
		}
	}
	return solution, nil
}
