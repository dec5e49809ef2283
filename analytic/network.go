package analytic

import (
	"fmt"

	"github.com/tailsim/tailsim/internal/feature"
	"github.com/tailsim/tailsim/simcore/model"
)

// network is a valid network and what is asked of it.
type network struct {
	*model.Network
	measures    model.Measures
	traffic     model.Traffic
	itineraries []model.Itinerary
}

// networkSolver is a method for classes or networks.
type networkSolver = method[*network]

// newNetwork asks for the measures of a valid network.
func newNetwork(n *model.Network, measures model.Measures) *network {
	return &network{Network: n, measures: measures, traffic: n.Traffic(), itineraries: n.Itineraries()}
}

func (p *network) uses() feature.Set { return feature.Of(p.Network) }

func (p *network) kind() string {
	if p.Classless() {
		return "a queue that drops or holds back customers"
	}
	return "classes or a network"
}

func (p *network) asked() model.Measures { return p.measures }

// asQueueFeatures are those that asQueue carries over, or finds to be of no effect.
var asQueueFeatures = sharedNode.With(feature.Markovian, feature.Batch, feature.Population, feature.BlockSource, feature.WorkloadBands, feature.FlowWindow)

// asQueue returns the single queue that a network of one flow and one node amounts to, if there is one.
func (p *network) asQueue() (model.Queue, bool) {
	if asQueueFeatures.Supports(p.uses()) != nil || !p.isPort() || len(p.Flows) != 1 {
		return model.Queue{}, false
	}
	at, q := p.station(0), p.Flows[0].Source()
	q.Service, q.Servers, q.Capacity = at.classes[0].Service, at.Servers, at.Capacity
	q.Discipline, q.SharingLimit, q.OverflowLevel = at.Discipline, at.SharingLimit, at.OverflowLevel
	return q, at.oneLine() && at.sharesRoom() && at.LinkDelay == 0 && q.Validate() == nil
}

func (p *network) missing(s Solution) outputs {
	missing := offersEstimates
	for i, flow := range p.Flows {
		if s.lacks(model.MeanWait.Of(flow.Name)) || p.traffic.Flows[i].CanLose && s.lacks(model.LossProbability.Of(flow.Name)) {
			missing |= offersMeans
		}
	}
	if p.isPort() {
		whole := problem{Queue: model.Queue{OverflowLevel: p.Nodes[0].OverflowLevel}, measures: p.measures}
		missing |= whole.missing(s) &^ offersMeans
	}
	return missing
}

func (p *network) nearestSolved() string {
	if !p.isPort() {
		return p.nearestNetwork()
	}
	switch at := p.station(0); {
	case at.Averaging != nil && at.Averaging.Weight < 1:
		return "drops are solved when the ramps read the number present, not its average"
	case at.readsServiceTimes():
		return "waits are solved for schedulers that do not look at service times, such as weighted_round_robin or generalized_sharing"
	case at.SharingLimit != 0 || at.Discipline == model.PreemptiveLIFO:
		return "a sharing limit and preemptive LIFO are solved when nothing is dropped early, and any classes share their room and differ only in their Poisson rates"
	case at.Scheduler == model.PreemptivePriority && len(at.levels()) < len(at.classes) && at.exponential():
		return "with limited room, a population or several servers, preemption is solved when no two classes have the same priority"
	case !every(p.Flows, hasExponentialGaps):
		return p.kind() + " can be solved when each source has Poisson arrivals, or a population with exponential idle times"
	default:
		return "with any service laws, waits are solved for one server and unbounded room, under priorities, " +
			"order of arrival, equal sharing or symmetric polling; otherwise every law must be exponential"
	}
}

func (p *network) nearestNetwork() string {
	why := p.whyNoProductForm()
	if err := closedFeatures.Supports(p.uses()); err != nil {
		why = fmt.Sprintf("the product form does not apply, because %v", err)
	}
	switch {
	case tandemSolver.check(p) == nil:
		return "where customers can be lost after their first node, the losses and each node's delays are solved, but not the delays from end to end"
	case why == "":
		return "where open and closed flows can wait at the same node, it must have one server"
	default:
		return why + "; a network is solved if it has a product form, with " + needsProductForm + ", or is one flow's path of exponential nodes"
	}
}
