package experiment

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/tailsim/tailsim/analytic"
	"github.com/tailsim/tailsim/internal/translate"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
	"github.com/tailsim/tailsim/simcore/rare"
	"github.com/tailsim/tailsim/simcore/tally"
)

// network is a subject with classes, or with several nodes.
type network struct{ *model.Network }

func (n network) describe() *pb.Model { return translate.DescribeNetwork(n.Network) }

func (n network) ship(unit *pb.Unit) { unit.Network = translate.NetworkMessage(n.Network) }

func (network) lanesApply(model.Measures) bool { return false }

func (n network) solve(ctx context.Context, options analytic.Options) (analytic.Solution, error) {
	return analytic.SolveNetwork(ctx, n.Network, options)
}

// splitting relies on the whole's index less one being rare.Total.
func (n network) splitting(p *part) (rare.Splitting, error) {
	return rare.SplitNetwork(n.Network, p.index-1)
}

func (network) jumpsApply() bool { return false }

func (network) importancePlans() ([]rare.Plan, error) {
	return nil, errors.New("it takes only a single queue with one class")
}

func (n network) parts() []*part {
	traffic := n.Traffic()
	whole := n.whole(traffic)
	// Any part can be held up by any service, and so inherits the whole's tails.
	inherit := func(index int, canLose, canWait bool) *part {
		p := *whole
		p.name, p.index, p.canLose, p.canWait = n.PartName(index-1), index, canLose, canWait
		if p.measured, p.rateKnown = index <= model.MaxMeasuredParts, false; p.elapsed != nil {
			p.elapsed = simulatedTime
		}
		return &p
	}
	parts := []*part{whole}
	for i, flow := range n.Flows {
		p := inherit(len(parts), traffic.Flows[i].CanLose, traffic.Flows[i].CanWait)
		if rate, known := flow.ArrivalRate(); known {
			p.elapsed = nil
			p.countGaps(rate)
		}
		p.fills = n.Single && (whole.fills || flow.Capacity != 0)
		parts = append(parts, p)
	}
	if n.Single {
		return parts
	}
	for i, node := range n.Nodes {
		if at := traffic.Nodes[i]; len(at.Flows) > 0 {
			p := inherit(1+len(n.Flows)+i, at.CanLose, at.CanWait)
			p.jitters, p.spansNodes = false, false
			p.takeNode(node)
			parts = append(parts, p)
		}
	}
	return parts
}

func (n network) whole(traffic model.Traffic) *part {
	p := &part{
		canLose: traffic.CanLose, canWait: traffic.CanWait, jitters: true, spansNodes: !n.Single, mixed: len(n.Flows) > 1, measured: true, capacity: model.Unlimited, busyShare: 1,
		work: func(t *tally.Tally) float64 { return t.Work },
	}
	gap, rate, open, batch := math.Inf(1), 0.0, true, 1.0
	for _, flow := range n.Flows {
		own, known := flow.ArrivalRate()
		rate, open, batch = rate+own, open && known, max(batch, flow.Source().MeanBatch())
		if flow.Arrival != nil {
			gap = min(gap, flow.Arrival.TailIndex())
		}
	}
	p.tails = newTails(gap, math.Inf(1), overload{}, true)
	for i, node := range n.Nodes {
		p.addNode(node, traffic.Nodes[i])
	}
	p.episodeSize *= batch
	if len(n.Flows) > 1 {
		// While one flow is silent the others have the servers to themselves, so a long gap is an episode too.
		p.tails.length, p.tails.area = min(p.tails.length, gap), min(p.tails.area, gap)
	}
	// Only where it is certain is a mean called infinite; elsewhere the warning on its variance stands.
	if node := n.Nodes[0]; !n.Single || node.Servers != 1 || node.Interrupts() || traffic.CanLose || !open {
		p.tails.wait = math.Inf(1)
	}
	if n.Single {
		p.takeNode(n.Nodes[0])
	}

	p.rate, p.clockTail = max(rate, 1/p.meanService), gap
	if open {
		p.countGaps(rate)
	} else if gap > 1 {
		p.elapsed = simulatedTime
	}
	p.addSources(n.Flows)
	if p.tails.silence = gap; len(n.Flows) > 1 || !open {
		// Other sources fill the silence: the variance of idle times is finite or not by more than one law.
		p.tails.silence = max(gap, math.Nextafter(2, 3))
	}
	p.tails.departure = min(p.tails.silence, max(p.tails.service, math.Nextafter(2, 3)))
	return p
}

// addNode allows for the services of one more node.
func (p *part) addNode(node model.Node, traffic model.NodeTraffic) {
	var laws []dist.Distribution
	// A node is safe from a backlog only if every flow's number there is limited.
	bounded := true
	for _, offer := range traffic.Flows {
		laws, bounded = append(laws, offer.Service), bounded && (offer.CanLose || offer.Rate == 0)
		p.episodeSize = max(p.episodeSize, episodeSize(node.Servers, min(node.Capacity, offer.Capacity), node.OverflowLevel))
		if offer.Drop != nil {
			p.episodeSize = max(p.episodeSize, offer.Drop.To)
		}
	}
	if node.Vacation != nil {
		laws = append(laws, node.Vacation)
	}
	if node.Polling != nil && node.Polling.Switchover != nil {
		laws = append(laws, node.Polling.Switchover)
	}
	jumps := jumpsToOverload(node.Servers, node.SharingLimit, node.Discipline, traffic.Load)
	for _, law := range laws {
		own := newTails(p.tails.gap, law.TailIndex(), jumps, bounded || node.Bounded())
		p.tails.service, p.tails.wait = min(p.tails.service, own.service), min(p.tails.wait, own.wait)
		p.tails.length, p.tails.area = min(p.tails.length, own.length), min(p.tails.area, own.area)
		p.meanService = max(p.meanService, law.Mean())
		p.squareWaits = p.squareWaits || jumps.least == 1 && !bounded && !node.Bounded() && own.gap > 1
		p.addLump(serviceLump(law, 0))
	}
}

func (p *part) addLump(l lump) {
	if !slices.ContainsFunc(p.lumps, func(known lump) bool { return known.what == l.what && known.law.String() == l.law.String() }) {
		p.lumps = append(p.lumps, l)
	}
}

// addSources allows for the rare and slow parts of the flows' arrivals.
func (p *part) addSources(flows []model.Flow) {
	for i := range p.lumps {
		p.lumps[i].customers = p.rate
	}
	for _, flow := range flows {
		own, _ := flow.ArrivalRate()
		p.phaseArrivals = max(p.phaseArrivals, arrivalsPerPhaseEpisode(flow.Markovian, p.rate))
		lumps := sourceLumps(flow.Source())
		// A power tail of the gaps is judged by its index alone.
		if len(flows) > 1 && own > 0 && flow.Arrival != nil && math.IsInf(flow.Arrival.TailIndex(), 1) {
			lumps = append(lumps, lump{law: flow.Arrival, what: "gaps", perArrival: 1, customers: p.rate, lasts: true, calms: true})
		}
		for _, l := range lumps {
			l.perArrival *= own / p.rate
			p.addLump(l)
		}
	}
}

// takeNode gives a part the metrics of a node's servers and room.
func (p *part) takeNode(node model.Node) {
	p.fills, p.overflows, p.capacity = node.Bounded(), node.OverflowLevel != 0, node.Capacity
	if node.Servers != model.Unlimited {
		p.servers = node.Servers
	}
}
