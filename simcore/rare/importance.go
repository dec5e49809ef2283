package rare

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/tailsim/tailsim/internal/feature"
	"github.com/tailsim/tailsim/simcore/model"
)

// A level is worked out at every step, so it heeds only the likeliest buffers, and the queues most likely to feed each.
const (
	mostGauges   = 8
	mostUpstream = 16
	farthestHops = 8
)

// SplitNetwork returns a Splitting without thresholds that weighs the losses of one part of a valid network: a flow or a node by
// its index in Tally.Parts, or the Total. Refine it by pilot runs, as for a single queue, until Refined has reached Target.Top.
//
// The level is the number in the buffer that is nearest to losing a customer, plus those upstream who are bound for it. Each of
// these counts as much as ln(its node's load)/ln(the buffer's load), and 1 at most, as in Villén-Altamirano, "Importance
// functions for RESTART simulation of general Jackson networks". That level sees no policer, average or Reserve: for a
// model with those, use SplitByCause.
func SplitNetwork(n *model.Network, part int) (Splitting, error) {
	if part < Total || part >= n.Parts() {
		return Splitting{}, errors.New("the network has no such part")
	}
	if err := splittingFeatures.Supports(feature.Of(n)); err != nil {
		return Splitting{}, err
	}
	traffic, target := n.Traffic(), &Target{Part: part}
	buffers, loses := findBuffers(n, traffic, part)
	if !loses {
		return Splitting{}, errors.New("this part of the network loses nobody")
	}
	itineraries := n.Itineraries()
	for _, b := range buffers[:min(len(buffers), mostGauges)] {
		// Every gauge reads Top at its limit, and one level stands for the same factor in probability on each.
		target.Top = buffers[0].limit
		scale := b.decay / buffers[0].decay
		gauge := Gauge{Offset: float64(target.Top) - scale*float64(b.limit), Terms: b.terms(n, traffic, itineraries)}
		for i := range gauge.Terms {
			gauge.Terms[i].Weight *= scale
		}
		if scale != 1 {
			// Rounding must not keep a full buffer below Top.
			gauge.Offset += 1e-6
		}
		target.Gauges = append(target.Gauges, gauge)
	}
	return Splitting{Target: target}, nil
}

// buffer is the number of one flow's customers at a node, or of all of them, from which some are lost.
type buffer struct {
	flow, node, limit int
	// decay is roughly the fall in the logarithm of the probability with each further customer.
	decay float64
}

// findBuffers lists the likeliest to overflow first.
func findBuffers(n *model.Network, traffic model.Traffic, part int) (buffers []buffer, loses bool) {
	for node, at := range traffic.Nodes {
		shared := model.Unlimited
		for _, offer := range losingOffers(n, traffic, node, part) {
			if loses = true; offer.FillsShared {
				shared = min(shared, n.Nodes[node].Capacity)
			}
			if ramp := offer.Drop; ramp != nil && !averages(&n.Nodes[node]) {
				shared = min(shared, int(ramp.From)+1, int(math.Ceil(ramp.To)))
			}
			if offer.FillsOwn && offer.Capacity < n.Nodes[node].Capacity {
				own := offer.Rate * offer.Service.Mean() / float64(n.Nodes[node].Servers)
				buffers = append(buffers, buffer{offer.Flow, node, offer.Capacity, decay(own / (1 - min(at.Load-own, 0.99)))})
			}
		}
		if shared != model.Unlimited {
			buffers = append(buffers, buffer{Total, node, shared, decay(at.Load)})
		}
	}
	slices.SortStableFunc(buffers, func(a, b buffer) int { return cmp.Compare(a.decay*float64(a.limit), b.decay*float64(b.limit)) })
	return buffers, loses
}

// decay is that of M/M/1. The load is zero where it is not known.
func decay(load float64) float64 {
	const slowest = 0.01
	return max(-math.Log(cmp.Or(load, 0.5)), slowest)
}

func (b buffer) terms(n *model.Network, traffic model.Traffic, itineraries []model.Itinerary) []Term {
	// Of all the visits to each node, bound counts those that lead on to the buffer.
	visits, bound := make([]float64, len(n.Nodes)), make([]float64, len(n.Nodes))
	for flow, it := range itineraries {
		rate, _ := n.Flows[flow].ArrivalRate()
		chances := chancesOfReaching(it, b.node)
		for hop, times := range it.Visits() {
			node, weight := it.Hops[hop].Node, cmp.Or(rate, 1)*times
			visits[node] += weight
			if b.flow == Total || b.flow == flow {
				bound[node] += weight * chances[hop]
			}
		}
	}
	upstream := b.higherPriorities(n, traffic)
	for node := range n.Nodes {
		if node != b.node && bound[node] > 0 && n.Nodes[node].Servers != model.Unlimited {
			upstream = append(upstream, Term{Total, node, min(decay(traffic.Nodes[node].Load)/b.decay, bound[node]/visits[node])})
		}
	}
	slices.SortStableFunc(upstream, func(a, b Term) int { return cmp.Compare(b.Weight, a.Weight) })
	return append([]Term{{b.flow, b.node, 1}}, upstream[:min(len(upstream), mostUpstream)]...)
}

// higherPriorities are the flows of higher priority at the node, whose customers keep the server from a flow's own buffer.
func (b buffer) higherPriorities(n *model.Network, traffic model.Traffic) (terms []Term) {
	// For M/M/1 with two priorities, the variance at equal effort is least near this weight, and a third of that at 0.
	const weight = 0.6
	if b.flow == Total || !n.Nodes[b.node].Prioritized() {
		return nil
	}
	own := n.Treatment(b.flow, b.node).Priority
	for _, offer := range traffic.Nodes[b.node].Flows {
		if offer.Priority > own {
			terms = append(terms, Term{offer.Flow, b.node, weight})
		}
	}
	return terms
}

// chancesOfReaching returns, for each hop, the chance of coming to a node within farthestHops more.
func chancesOfReaching(it model.Itinerary, node int) []float64 {
	chances := make([]float64, len(it.Hops))
	for range farthestHops {
		further := make([]float64, len(it.Hops))
		for i, hop := range it.Hops {
			for _, next := range hop.Next {
				if it.Hops[next.Hop].Node == node {
					further[i] += next.Probability
				} else {
					further[i] += next.Probability * chances[next.Hop]
				}
			}
		}
		chances = further
	}
	return chances
}
