package network

import (
	"reflect"
	"slices"

	"github.com/tailsim/tailsim/analytic/internal/solver"
	"github.com/tailsim/tailsim/internal/feature"
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
)

// Features that the solvers of classes and networks start from.
var (
	// layout are those that the traffic equations and complete take care of.
	layout = feature.Set{
		feature.Classes, feature.Size, feature.RedrawSize, feature.Path, feature.Routes, feature.Overrides, feature.LinkDelay, feature.OverflowLevel,
	}
	// scheduled adds the schedulers that oneLine, readsServiceTimes and poolsServers tell apart. None rests while somebody waits.
	scheduled = layout.With(
		feature.Priority, feature.PreemptivePriority, feature.RoundRobin, feature.WeightedRoundRobin, feature.DeficitRoundRobin,
		feature.WeightedFair, feature.WeightedRandom, feature.WeightedRandomBacklog, feature.LongestQueue, feature.ShortestQueue,
		feature.Egalitarian, feature.GeneralizedSharing,
	)
	// anyOrder adds the disciplines.
	anyOrder = scheduled.With(solver.AnyDiscipline...)
	// sharedNode is for a solver that asks for isPort and sharesRoom, under which these two have no effect.
	sharedNode = anyOrder.With(feature.BackPressure, feature.ClassCapacity)
)

func every[T any](items []T, holds func(T) bool) bool {
	return !slices.ContainsFunc(items, func(item T) bool { return !holds(item) })
}

// hasExponentialGaps reports whether a flow is Poisson, or a population with exponential idle times.
func hasExponentialGaps(f model.Flow) bool { return solver.IsExponential(f.Arrival) }

// hasNoWindow reports whether a flow's window, if any, has room for all its customers.
func hasNoWindow(f model.Flow) bool {
	return f.Window == 0 || f.Population > 0 && f.Window >= f.Population && f.BatchSizes == nil
}

// isPort reports whether there is one node, which every customer visits once, straight from its source.
func (p *Problem) isPort() bool {
	return len(p.Nodes) == 1 && every(p.Flows, hasNoWindow) &&
		every(p.itineraries, func(it model.Itinerary) bool { return len(it.Hops) == 1 && len(it.Hops[0].Next) == 0 })
}

func (p *Problem) isExponentialPort() bool { return p.isPort() && every(p.Flows, hasExponentialGaps) }

// station is a node with the flows that visit it.
type station struct {
	*model.Node
	classes []model.Offer
}

func (p *Problem) station(node int) station {
	return station{&p.Nodes[node], p.traffic.Nodes[node].Flows}
}

// poolsServers reports whether several servers can carry one customer.
func (s station) poolsServers() bool { return s.Scheduler == model.Egalitarian && s.Servers > 1 }

// oneLine reports whether the scheduler has no choice to make, so that the discipline alone sets the order.
func (s station) oneLine() bool {
	return s.Scheduler == model.ArrivalOrder || len(s.classes) == 1 && !s.poolsServers() ||
		s.Prioritized() && every(s.classes, func(o model.Offer) bool { return o.Priority == s.classes[0].Priority })
}

// readsServiceTimes reports whether the order of service depends on the times that the services will take.
func (s station) readsServiceTimes() bool {
	return !s.oneLine() && (s.Scheduler == model.DeficitRoundRobin || s.Scheduler == model.WeightedFair)
}

func (s station) equalWeights() bool {
	return every(s.classes, func(o model.Offer) bool { return o.Weight == s.classes[0].Weight })
}

// treatsAlike reports whether a customer's class has no bearing on when and how fast it is served.
func (s station) treatsAlike() bool {
	return s.oneLine() && (s.Discipline != model.ProcessorSharing || s.equalWeights())
}

// symmetric reports whether the node is symmetric in Kelly's sense, and so insensitive to its laws.
func (s station) symmetric() bool {
	switch {
	case s.poolsServers():
		return false
	case s.Servers >= s.Capacity:
		return true
	case s.Discipline == model.ProcessorSharing:
		return s.equalWeights() && (s.SharingLimit == 0 || s.SharingLimit >= s.Capacity)
	default:
		return s.Discipline == model.PreemptiveLIFO && s.Servers == 1
	}
}

// admitsByCounts reports whether the ramps read the number present.
func (s station) admitsByCounts() bool { return s.Averaging == nil || s.Averaging.Weight == 1 }

// sharesRoom reports whether no class has a limit of its own on its places.
func (s station) sharesRoom() bool {
	return every(s.classes, func(o model.Offer) bool { return o.Capacity >= s.Capacity })
}

// dropChance is the chance that the shared room or a class's ramp turns away an arrival who finds the given number.
func (s station) dropChance(class, present int) float64 {
	switch ramp := s.classes[class].Drop; {
	case present >= s.Capacity:
		return 1
	case ramp != nil:
		return ramp.Chance(float64(present))
	}
	return 0
}

func (s station) exponential() bool {
	return every(s.classes, func(o model.Offer) bool { return solver.IsExponential(o.Service) })
}

// oneLaw reports whether all classes have the same law of service.
func (s station) oneLaw() bool {
	return every(s.classes, func(o model.Offer) bool { return sameLaw(o.Service, s.classes[0].Service) })
}

func (s station) oneExponentialLaw() bool { return s.exponential() && s.oneLaw() }

func sameLaw(a, b dist.Distribution) bool {
	if solver.IsExponential(a) && solver.IsExponential(b) {
		return nearlyEqual(a.Mean(), b.Mean())
	}
	return reflect.DeepEqual(a, b)
}

// nearlyEqual forgives the rounding of two ways to write one positive number.
func nearlyEqual(x, y float64) bool { return max(x, y) <= min(x, y)*(1+4*solver.Epsilon) }

// offered sums the open classes' rates, and the servers that they would keep busy.
func offered(classes []model.Offer) (rate, erlangs float64) {
	for _, o := range classes {
		rate += o.Rate
		erlangs += o.Rate * o.Service.Mean()
	}
	return rate, erlangs
}
