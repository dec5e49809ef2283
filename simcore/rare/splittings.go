package rare

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/tailsim/tailsim/internal/feature"
	"github.com/tailsim/tailsim/simcore/model"
)

// delayLevels are few enough for each to keep a bin of its own.
const delayLevels = 256

// Splittings is SplitByCause for any event but a mean. Only a loss has more than one cause.
func Splittings(n *model.Network, part int, e Event) ([]Splitting, error) {
	if e.Kind == Loss {
		return SplitByCause(n, part)
	}
	if err := cmp.Or(splittingFeatures.Supports(feature.Of(n)), e.check()); err != nil {
		return nil, err
	}
	node := max(part-len(n.Flows), 0)
	switch {
	case part < Total || part >= n.Parts():
		return nil, errors.New("the network has no such part")
	case e.ofDelays():
		return splitDelays(n, part, e)
	case !n.Single && part < len(n.Flows):
		return nil, errors.New("only a node fills or overflows")
	}
	traffic, itineraries, limit := n.Traffic(), n.Itineraries(), n.Nodes[node].Capacity
	if e.Kind == Overflow {
		limit = cmp.Or(n.Nodes[node].OverflowLevel, model.Unlimited)
	}
	var buffers []buffer
	if limit != model.Unlimited {
		buffers = append(buffers, buffer{Total, node, limit, decay(traffic.Nodes[node].Load)})
	}
	if n.Single && e.Kind == Full && part >= 0 && part < len(n.Flows) && traffic.Nodes[0].Flows[part].Capacity < limit {
		buffers = append(buffers, buffer{part, 0, traffic.Nodes[0].Flows[part].Capacity, decay(traffic.Nodes[0].Load)})
	}
	if buffers == nil {
		return nil, errors.New("it has no limit to reach")
	}
	target := buffers[0].target(n, traffic, itineraries, part)
	for _, own := range buffers[1:] {
		gauge := Gauge{Offset: 1e-6, Terms: own.terms(n, traffic, itineraries)}
		for i := range gauge.Terms {
			gauge.Terms[i].Weight *= float64(target.Top) / float64(own.limit)
		}
		target.Gauges = append(target.Gauges, gauge)
	}
	target.Cause = nil
	return []Splitting{{Target: target}}, nil
}

// splitDelays counts a customer ahead as ln(1/load)/(1 - load) of its share of a service. In M/M/1, that much more time is as likely
// as one more customer, so every way to a long delay climbs at the same pace.
func splitDelays(n *model.Network, part int, e Event) ([]Splitting, error) {
	target, traffic := &Target{Part: part, Top: delayLevels, Paces: make([]float64, len(n.Nodes))}, n.Traffic()
	for i, at := range traffic.Nodes {
		var work, count float64
		for _, offer := range at.Flows {
			work, count = work+cmp.Or(offer.Rate, 1)*offer.Service.Mean(), count+cmp.Or(offer.Rate, 1)
		}
		if load := min(cmp.Or(at.Load, 0.7), 0.999); count > 0 && n.Nodes[i].Servers != model.Unlimited {
			target.Paces[i] = work / count / float64(n.Nodes[i].Servers) * -math.Log(load) / (1 - load)
		}
	}
	if e.Kind == SojournAbove && !n.Single && part < len(n.Flows) {
		target.Calm = math.Inf(1)
		for flow, it := range n.Itineraries() {
			links := 0.0
			for hop, visits := range it.Visits() {
				links += math.Floor(min(visits+1e-9, 1)) * n.Nodes[it.Hops[hop].Node].LinkDelay
			}
			if part == Total || part == flow {
				target.Calm = min(target.Calm, links)
			}
		}
	}
	if e.IsMean() || e.Time <= target.Calm {
		return nil, errors.New("it needs a delay to climb towards")
	}
	if part >= 0 && part < len(n.Flows) {
		target.Gauges = target.newcomers(n, traffic, e)
	}
	return []Splitting{{Target: target}}, nil
}

// newcomers returns gauges of the queues in which the flow waits behind other traffic, which may build them while none of its customers is there.
// Each reads the lower, the less likely one is to come in time. Top stands for a fall of about e^20.
func (t *Target) newcomers(n *model.Network, traffic model.Traffic, e Event) (gauges []Gauge) {
	const fall = 20
	for node, at := range traffic.Nodes {
		own := slices.IndexFunc(at.Flows, func(o model.Offer) bool { return o.Flow == t.Part })
		queue := &n.Nodes[node]
		if own < 0 || len(at.Flows) == 1 || t.Paces[node] == 0 || queue.Discipline != model.FIFO || queue.Scheduler != model.ArrivalOrder && !queue.Prioritized() {
			continue
		}
		weight, share := t.Paces[node]/(e.Time-t.Calm)*float64(t.Top), cmp.Or(at.Flows[own].Rate, 1)/cmp.Or(at.Rate, 1)
		gauge := Gauge{Offset: float64(t.Top)*math.Log(min(share/max(1-at.Load, share), 1))/fall - weight*float64(queue.Servers)}
		for _, offer := range at.Flows {
			if !queue.Prioritized() || offer.Priority >= at.Flows[own].Priority {
				gauge.Terms = append(gauge.Terms, Term{offer.Flow, node, weight})
			}
		}
		gauges = append(gauges, gauge)
	}
	return gauges
}
