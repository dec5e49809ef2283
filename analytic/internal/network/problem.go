// Package network solves queues with classes or rules of their own, and networks.
package network

import (
	"fmt"

	"github.com/tailsim/tailsim/analytic/internal/solver"
	"github.com/tailsim/tailsim/internal/feature"
	"github.com/tailsim/tailsim/simcore/model"
)

// Problem is a valid network and what is asked of it.
type Problem struct {
	*model.Network
	measures    model.Measures
	traffic     model.Traffic
	itineraries []model.Itinerary
}

// method is a solver of classes or networks.
type method = solver.Method[*Problem]

// NewProblem asks for the measures of a valid network.
func NewProblem(n *model.Network, measures model.Measures) *Problem {
	return &Problem{Network: n, measures: measures, traffic: n.Traffic(), itineraries: n.Itineraries()}
}

// Uses implements solver.Question.
func (p *Problem) Uses() feature.Set { return feature.Of(p.Network) }

// Kind implements solver.Question.
func (p *Problem) Kind() string {
	if p.Classless() {
		return "a queue that drops or holds back customers"
	}
	return "classes or a network"
}

// Asked implements solver.Question.
func (p *Problem) Asked() model.Measures { return p.measures }

// asQueueFeatures are those that AsQueue carries over, or finds to be of no effect.
var asQueueFeatures = sharedNode.With(feature.Markovian, feature.Batch, feature.Population, feature.BlockSource, feature.WorkloadBands, feature.FlowWindow)

// AsQueue returns the single queue that a network of one flow and one node amounts to, if there is one.
func (p *Problem) AsQueue() (model.Queue, bool) {
	if asQueueFeatures.Supports(p.Uses()) != nil || !p.isPort() || len(p.Flows) != 1 {
		return model.Queue{}, false
	}
	at, q := p.station(0), p.Flows[0].Source()
	q.Service, q.Servers, q.Capacity = at.classes[0].Service, at.Servers, at.Capacity
	q.Discipline, q.SharingLimit, q.OverflowLevel = at.Discipline, at.SharingLimit, at.OverflowLevel
	return q, at.oneLine() && at.sharesRoom() && at.LinkDelay == 0 && q.Validate() == nil
}

// Missing implements solver.Question.
func (p *Problem) Missing(s solver.Solution) solver.Outputs {
	missing := solver.Estimates
	for i, flow := range p.Flows {
		if s.Lacks(model.MeanWait.Of(flow.Name)) || p.traffic.Flows[i].CanLose && s.Lacks(model.LossProbability.Of(flow.Name)) {
			missing |= solver.Means
		}
	}
	if p.isPort() {
		whole := solver.Problem{Queue: model.Queue{OverflowLevel: p.Nodes[0].OverflowLevel}, Measures: p.measures}
		missing |= whole.Missing(s) &^ solver.Means
	}
	return missing
}

// NearestSolved implements solver.Question.
func (p *Problem) NearestSolved() string {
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
		return p.Kind() + " can be solved when each source has Poisson arrivals, or a population with exponential idle times"
	default:
		return "with any service laws, waits are solved for one server and unbounded room, under priorities, " +
			"order of arrival, equal sharing or symmetric polling; otherwise every law must be exponential"
	}
}

func (p *Problem) nearestNetwork() string {
	why := p.whyNoProductForm()
	if err := closedFeatures.Supports(p.Uses()); err != nil {
		why = fmt.Sprintf("the product form does not apply, because %v", err)
	}
	switch {
	case Tandem.Check(p) == nil:
		return "where customers can be lost after their first node, the losses and each node's delays are solved, but not the delays from end to end"
	case why == "":
		return "where open and closed flows can wait at the same node, it must have one server"
	default:
		return why + "; a network is solved if it has a product form, with " + needsProductForm + ", or is one flow's path of exponential nodes"
	}
}
