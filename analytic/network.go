package analytic

import (
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/tailsim/tailsim/simcore/model"
)

// SolveNetwork is Solve for classes and networks. Metrics of a class, flow or node are keyed by Metric.Of.
// A queue with one class and no rules of its own is solved as the single queue that it is.
func SolveNetwork(ctx context.Context, n *model.Network, options Options) (Solution, error) {
	if err := n.Validate(); err != nil {
		return Solution{}, err
	}
	if obstacle := traceObstacle(networkLaws(n)); obstacle != "" {
		return declined(obstacle, options)
	}
	p := &network{Network: n, measures: options.Measures, traffic: n.Traffic(), itineraries: n.Itineraries()}
	q, single := p.asQueue()
	if !single || slices.ContainsFunc(networkRegistry, func(s networkSolver) bool { return strings.EqualFold(s.name, options.Solver) }) {
		return answer(ctx, p, networkRegistry, options.Solver)
	}
	solution, err := Solve(ctx, q, options)
	for part := range n.Parts() {
		repeatFor(n.PartName(part), solution.Exact)
		repeatFor(n.PartName(part), solution.Bounds)
		repeatFor(n.PartName(part), solution.Approximations)
	}
	return solution, err
}

// repeatFor gives a part the results of the total.
func repeatFor[T any](part string, results map[model.Metric]T) {
	for metric, result := range maps.Clone(results) {
		if name, _ := metric.Split(); name == "" {
			results[metric.Of(part)] = result
		}
	}
}

// network is a valid network and what is asked of it.
type network struct {
	*model.Network
	measures    model.Measures
	traffic     model.Traffic
	itineraries []model.Itinerary
}

// networkSolver is a method for classes or networks.
type networkSolver = method[*network]

func (*network) kind() string { return "classes or a network" }

func (p *network) asked() model.Measures { return p.measures }

func (p *network) asQueue() (model.Queue, bool) {
	if !p.isPort() || len(p.Flows) != 1 {
		return model.Queue{}, false
	}
	at, q := p.station(0), p.Flows[0].Source()
	own := at.classes[0]
	q.Service, q.Servers, q.Capacity = own.Service, at.Servers, min(at.Capacity, own.Capacity)
	q.Discipline, q.SharingLimit, q.OverflowLevel = at.Discipline, at.SharingLimit, at.OverflowLevel
	// A node's blocked fraction goes by the shared room alone.
	plain := at.oneLine() && at.neverRests() && at.LinkDelay == 0 && own.Drop == nil && own.Police == nil && at.Capacity == q.Capacity
	return q, plain && q.Validate() == nil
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
	case at.Shaper != nil || at.Window != nil || !at.unpoliced():
		return "of the ways to shape or police traffic, a token_bucket with exponential gaps is solved"
	case at.readsServiceTimes():
		return "the classes' waits are solved for schedulers that do not look at service times, such as weighted_round_robin or generalized_sharing"
	case at.SharingLimit != 0 || at.Discipline == model.PreemptiveLIFO:
		return "a sharing limit and preemptive LIFO are solved when the classes share their room and differ only in their Poisson rates"
	case at.Scheduler == model.PreemptivePriority && len(at.levels()) < len(at.classes) && at.exponential():
		return "with limited room, a population or several servers, preemption is solved when no two classes have the same priority"
	case !every(p.Flows, hasExponentialGaps):
		return "classes are solved when each has Poisson arrivals, or a population with exponential idle times"
	default:
		return "with any service laws, the classes' waits are solved for one server and unbounded room, under priorities, " +
			"order of arrival, equal sharing or symmetric polling; otherwise every law must be exponential"
	}
}

func (p *network) nearestNetwork() string {
	switch why := p.whyNoProductForm(); {
	case p.isTandem():
		return "where customers can be lost after their first node, the losses and each node's delays are solved, but not the delays from end to end"
	case why == "":
		return "where open and closed flows can wait at the same node, it must have one server"
	default:
		return why + "; a network is solved if it has a product form, with " + needsProductForm + ", or is one flow's path of exponential nodes"
	}
}
