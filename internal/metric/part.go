package metric

import (
	"math"

	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
	"github.com/tailsim/tailsim/simcore/tally"
)

// Part is a whole model, or one of its classes, flows or nodes: what the model alone tells of its metrics.
type Part struct {
	// Name is empty for the whole, and Index counts from 1 for the rest.
	Name  string
	Index int
	// Elapsed is the time that one of its tallies stands for, or nil if the gaps have no mean. Where it counts each gap
	// at its known mean it is free of the gaps' tail; clockTail is the tail index that it has otherwise.
	Elapsed   Sum
	clockTail float64
	// Rate is its arrivals per time unit: exactly if rateKnown, and otherwise roughly.
	Rate      float64
	rateKnown bool

	CanLose, CanWait bool
	// NeverFull means that every arrival finds a free server, although the room would allow otherwise.
	NeverFull bool
	// These say which metrics it has besides the usual ones.
	Measured, fills, overflows, jitters bool
	// spansNodes leaves out mean_queue: the waits of those who are lost further on are not kept apart.
	spansNodes bool
	// mixed means that several flows make up its traffic.
	mixed bool
	// waitsTellAll means that a sojourn is a wait and a service time of one known mean.
	waitsTellAll bool

	// Servers is zero if it has no utilization, and work picks what the servers did.
	Servers int
	work    Sum
	// constantLoad, if not zero, is its utilization when nobody is lost, with no sampling error.
	constantLoad float64
	// Capacity is the most that it holds.
	Capacity int
	// EpisodeSize is about the number of customers that it takes to fill it, or its servers.
	EpisodeSize float64
	// Room is the same where customers come singly.
	Room        float64
	meanService float64
	tails       tailIndexes
}

// Own picks the part's tally from a block.
func (p *Part) Own(block *tally.Tally) *tally.Tally {
	if p.Index == 0 {
		return block
	}
	return &block.Parts[p.Index-1]
}

// Column picks one of the part's sums from each block.
func (p *Part) Column(blocks []tally.Tally, pick Sum) []float64 {
	values := make([]float64, len(blocks))
	for i := range blocks {
		values[i] = pick(p.Own(&blocks[i]))
	}
	return values
}

// NobodyWaits reports whether that is certain.
func (p *Part) NobodyWaits() bool { return !p.CanWait || p.NeverFull }

// ServiceTail is the least tail index of the times that can hold up its customers.
func (p *Part) ServiceTail() float64 { return p.tails.service }

// MeanService is the longest of the mean service times.
func (p *Part) MeanService() float64 { return p.meanService }

// RateKnown reports whether Rate is exact.
func (p *Part) RateKnown() bool { return p.rateKnown }

// InfiniteWait reports whether the mean wait is certain to be infinite.
func (p *Part) InfiniteWait() bool { return p.tails.wait <= 1 }

// Parts returns the whole of a valid model, and then each class, flow and node.
func Parts(n *model.Network) []*Part {
	traffic := n.Traffic()
	whole := newWhole(n, traffic)
	parts := []*Part{whole}
	if n.Classless() {
		return parts
	}
	// Any part can be held up by any service, and so inherits the whole's tails.
	inherit := func(canLose, canWait bool, silence float64) *Part {
		p := *whole
		p.Name, p.Index, p.CanLose, p.CanWait = n.PartName(len(parts)-1), len(parts), canLose, canWait
		if p.Measured, p.rateKnown = p.Index <= model.MaxMeasuredParts, false; p.Elapsed != nil {
			p.Elapsed = SimulatedTime
		}
		p.tails.silence, p.tails.departure = silence, min(p.tails.departure, silence)
		parts = append(parts, &p)
		return &p
	}
	for i, flow := range n.Flows {
		p := inherit(traffic.Flows[i].CanLose, traffic.Flows[i].CanWait, silenceTail(flow))
		if rate, known := flow.ArrivalRate(); known {
			p.countGaps(rate)
		}
		p.fills = n.Single && (whole.fills || flow.Capacity != 0)
	}
	for i := 0; i < len(n.Nodes) && !n.Single; i++ {
		var flows []model.Flow
		for _, offer := range traffic.Nodes[i].Flows {
			flows = append(flows, n.Flows[offer.Flow])
		}
		p := inherit(traffic.Nodes[i].CanLose, traffic.Nodes[i].CanWait, silenceTail(flows...))
		p.jitters, p.spansNodes = false, false
		p.takeNode(n.Nodes[i])
	}
	return parts
}

func newWhole(n *model.Network, traffic model.Traffic) *Part {
	p := &Part{
		CanLose: traffic.CanLose, CanWait: traffic.CanWait, Measured: true, jitters: !n.Classless(), spansNodes: !n.Single, mixed: len(n.Flows) > 1,
		Capacity: model.Unlimited, work: func(t *tally.Tally) float64 { return t.Work }, tails: newTailIndexes(n, traffic),
	}
	batch, open := 1.0, true
	for _, flow := range n.Flows {
		rate, known := flow.ArrivalRate()
		p.Rate, open, batch = p.Rate+rate, open && known, max(batch, flow.Source().MeanBatch())
	}
	for i, node := range n.Nodes {
		for _, offer := range traffic.Nodes[i].Flows {
			p.meanService, p.EpisodeSize = max(p.meanService, offer.Service.Mean()), max(p.EpisodeSize, episodeSize(node, offer)*batch)
			p.Room = max(p.Room, episodeSize(node, offer))
		}
	}
	if n.Single {
		p.takeNode(n.Nodes[0])
		p.waitsTellAll = n.Classless() && traffic.CanWait && !n.Nodes[0].Interrupts()
	}
	if open {
		p.countGaps(p.Rate)
	} else if p.Rate, p.clockTail = max(p.Rate, 1/p.meanService), p.tails.silence; p.tails.silence > 1 {
		p.Elapsed = SimulatedTime
	}
	if q, ok := n.Queue(); ok {
		p.takeQueue(q)
	}
	return p
}

// countGaps gives the part a clock from its known arrival rate.
func (p *Part) countGaps(rate float64) {
	p.Rate, p.rateKnown, p.clockTail, p.Elapsed = rate, true, math.Inf(1), nil
	if rate > 0 {
		p.Elapsed = func(t *tally.Tally) float64 { return float64(t.Arrivals) / rate }
	}
}

// takeNode gives a part the metrics of a node's servers and room.
func (p *Part) takeNode(node model.Node) {
	p.fills, p.overflows, p.Capacity = node.Bounded(), node.OverflowLevel != 0, node.Capacity
	if node.Servers != model.Unlimited {
		p.Servers = node.Servers
	}
}

// takeQueue adds what is known of a G/G/n/K queue alone. Its fast paths keep neither a clock nor the work.
func (p *Part) takeQueue(q model.Queue) {
	p.work = Service
	p.fills = p.fills && (q.Population == 0 || q.BatchSizes != nil || q.Population >= q.Capacity)
	// No service outlasts as many gaps as there are servers.
	p.NeverFull = q.Renewal() && q.Service.Quantile(1) <= float64(q.Servers)*q.Arrival.Quantile(0)*(1+1e-12)
	if _, constant := q.Service.(dist.Deterministic); constant {
		p.constantLoad, _ = q.Load()
	}
	// With one feedback and no other, the time follows from the mean gap, and so is free of the gaps' tail.
	blocked, closed := q, q
	blocked.BlockSource, closed.Population = false, 0
	switch {
	case p.rateKnown || p.Elapsed == nil:
	case blocked.Singly():
		p.clockTail, p.Elapsed = math.Inf(1), func(t *tally.Tally) float64 { return float64(t.Arrivals)*q.Arrival.Mean() + t.FullTime }
	case closed.Singly():
		// Each source is always either idle or in the system.
		gap := q.Arrival.Mean()
		p.clockTail, p.Elapsed = math.Inf(1), func(t *tally.Tally) float64 { return (float64(t.Arrivals)*gap + Stayed(t)) / float64(q.Population) }
	}
}

func episodeSize(node model.Node, offer model.Offer) float64 {
	size := max(1, node.OverflowLevel)
	if capacity := min(node.Capacity, offer.Capacity); capacity != model.Unlimited {
		size = capacity
	} else if node.Servers != model.Unlimited {
		size = max(node.Servers, size)
	}
	if offer.Drop != nil {
		return max(float64(size), offer.Drop.To)
	}
	return float64(size)
}
