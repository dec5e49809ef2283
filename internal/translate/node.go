package translate

import (
	"cmp"
	"math"
	"slices"

	"github.com/tailsim/tailsim/internal/invalid"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
	"github.com/tailsim/tailsim/simcore/model"
)

// defaultAveraging is the weight that Floyd and Jacobson use.
const defaultAveraging = 0.002

// nodeOf leaves 1 for the times whose defaults depend on the flows.
func nodeOf(m *pb.Node) (model.Node, error) {
	if err := checkFinite(m.ProtoReflect()); err != nil {
		return model.Node{}, err
	}
	var r reading
	n := model.Node{
		Name: m.GetName(), Service: r.law("service", m.GetService()), Vacation: r.law("vacation", m.GetVacation()),
		LinkRate: r.positive("link_rate", m.LinkRate, 0), LinkDelay: m.GetLinkDelay(), Quantum: r.positive("quantum", m.Quantum, 0),
		Scheduler: enumOf[model.Scheduler](m.GetScheduler()), Discipline: enumOf[model.Discipline](m.GetDiscipline()),
		Drop: r.ramp(m.GetDrop(), nil), Shaper: bucket(m.GetShaper()), BackPressure: m.GetBackPressure(),
	}
	if n.Scheduler == model.DeficitRoundRobin {
		n.Quantum = cmp.Or(n.Quantum, 1)
	}
	if p := m.GetPolling(); p != nil {
		n.Polling = &model.Polling{Switchover: r.law("polling.switchover", p.GetSwitchover()), Gated: p.GetGated(), Limit: r.count("polling.limit", p.Limit, 0)}
	}
	if a := m.GetAveraging(); a != nil {
		n.Averaging = &model.Averaging{Weight: valueOr(a.Weight, defaultAveraging), IdleTime: valueOr(a.IdleTime, 1)}
	}
	if b := m.GetTokenBucket(); b != nil {
		n.TokenBucket = &model.TokenBucket{Gap: r.law("token_bucket.gap", b.GetGap()), Depth: int(b.GetDepth())}
	}
	if w := m.GetWindow(); w != nil {
		n.Window = &model.Window{Limit: int(w.GetLimit()), Period: w.GetPeriod()}
	}
	return n, cmp.Or(setCounts(m, &n), setRoom(m, &n), r.err)
}

// setCounts refuses an explicit zero and huge values, which the model would read as "none" and "unlimited".
func setCounts(m *pb.Node, n *model.Node) error {
	n.Servers, n.Capacity = 1, model.Unlimited
	for _, count := range []struct {
		field   string
		given   *uint32
		limit   uint32
		into    *int
		without string
	}{
		{"servers", m.Servers, model.MaxServers, &n.Servers, "use infinite_servers"},
		{"capacity", m.Capacity, model.MaxCapacity, &n.Capacity, "leave it out for an unbounded queue; it counts those in service too"},
		{"sharing_limit", m.SharingLimit, model.MaxCapacity, &n.SharingLimit, "leave it out for no limit"},
		{"overflow_level", m.OverflowLevel, model.MaxCapacity, &n.OverflowLevel, "leave it out"},
	} {
		if count.given == nil {
			continue
		}
		if *count.given < 1 || *count.given > count.limit {
			return invalid.Fieldf(count.field, "%d is out of range; give from 1 to %d, or %s", *count.given, count.limit, count.without)
		}
		*count.into = int(*count.given)
	}
	return nil
}

func setRoom(m *pb.Node, n *model.Node) error {
	if m.GetInfiniteServers() {
		if m.Servers != nil {
			return invalid.Fieldf("servers", "both servers and infinite_servers are given; keep one")
		}
		n.Servers = model.Unlimited
	}
	switch {
	case m.WaitingRoom == nil:
		return nil
	case m.Capacity != nil:
		return invalid.Fieldf("waiting_room", "both capacity and waiting_room are given; keep one (capacity is waiting_room plus servers)")
	case m.GetInfiniteServers():
		return invalid.Fieldf("waiting_room", "with infinite_servers nobody waits; leave it out")
	case m.GetWaitingRoom() > uint32(model.MaxCapacity-n.Servers):
		return invalid.Fieldf("waiting_room", "%d and the servers are over the limit of %d places; leave it out for an unbounded queue",
			m.GetWaitingRoom(), model.MaxCapacity)
	}
	n.Capacity = n.Servers + int(m.GetWaitingRoom())
	return nil
}

// setTimeDefaults fills in the times that follow from the mean service times at a node.
func setTimeDefaults(m *pb.Node, node *model.Node, offers []model.Offer) {
	if len(offers) == 0 {
		return
	}
	shortest, longest := math.Inf(1), 0.0
	for _, offer := range offers {
		shortest, longest = min(shortest, offer.Service.Mean()), max(longest, offer.Service.Mean())
	}
	if node.Scheduler == model.DeficitRoundRobin && m.Quantum == nil {
		node.Quantum = longest
	}
	if node.Averaging != nil && m.GetAveraging().IdleTime == nil {
		node.Averaging.IdleTime = shortest
	}
}

func nodeMessage(n model.Node) *pb.Node {
	m := &pb.Node{
		Name: n.Name, Service: optionalLawMessage(n.Service), Vacation: optionalLawMessage(n.Vacation),
		LinkRate: numberMessage(n.LinkRate), LinkDelay: n.LinkDelay, Quantum: numberMessage(n.Quantum),
		Servers: countMessage(n.Servers), InfiniteServers: n.Servers == model.Unlimited, Capacity: countMessage(n.Capacity),
		SharingLimit: countMessage(n.SharingLimit), OverflowLevel: countMessage(n.OverflowLevel),
		Scheduler: enumMessage[pb.Scheduler](n.Scheduler), Discipline: enumMessage[pb.Discipline](n.Discipline),
		Drop: rampMessage(n.Drop), Shaper: bucketMessage(n.Shaper), BackPressure: n.BackPressure,
	}
	if p := n.Polling; p != nil {
		m.Polling = &pb.Polling{Switchover: lawMessage(p.Switchover), Gated: p.Gated, Limit: countMessage(p.Limit)}
	}
	if a := n.Averaging; a != nil {
		m.Averaging = &pb.Averaging{Weight: new(a.Weight), IdleTime: new(a.IdleTime)}
	}
	if b := n.TokenBucket; b != nil {
		m.TokenBucket = &pb.TokenBucket{Gap: lawMessage(b.Gap), Depth: uint32(b.Depth)}
	}
	if w := n.Window; w != nil {
		m.Window = &pb.Window{Limit: uint32(w.Limit), Period: w.Period}
	}
	return m
}

func describeNode(n *model.Network, node int, traffic model.NodeTraffic) *pb.Model {
	at := n.Nodes[node]
	m := &pb.Model{Name: at.Name, Servers: countMessage(at.Servers), Capacity: countMessage(at.Capacity), Features: nodeFeatures(at)}
	if at.Service != nil {
		m.Service = at.Service.String()
	}
	if at.Bounded() {
		m.WaitingRoom = new(uint32(at.Capacity - at.Servers))
	}
	if !slices.ContainsFunc(traffic.Flows, func(o model.Offer) bool {
		_, known := n.Flows[o.Flow].ArrivalRate()
		return !known
	}) {
		m.ArrivalRate = &traffic.Rate
		if at.Servers != model.Unlimited {
			m.Load = &traffic.Load
		}
	}
	return m
}

func nodeFeatures(n model.Node) []string {
	var words phrases
	words.add(n.Scheduler != model.ArrivalOrder, "%s", schedulerWords[n.Scheduler])
	words.add(n.Discipline != model.FIFO, "%s", disciplineWords[n.Discipline])
	words.add(n.SharingLimit != 0, "at most %d served together", n.SharingLimit)
	words.add(n.OverflowLevel != 0, "overflow at %d customers", n.OverflowLevel)
	words.add(n.Quantum != 0, "quantum %.6g", n.Quantum)
	words.add(n.LinkRate != 0, "link rate %.6g", n.LinkRate)
	words.add(n.LinkDelay != 0, "link delay %.6g", n.LinkDelay)
	words.add(n.Vacation != nil, "vacations %v", n.Vacation)
	words.add(n.BackPressure, "back-pressure when full")
	words.addRamp(n.Drop)
	if p := n.Polling; p != nil {
		words.add(true, "switch-over %v", p.Switchover)
		words.add(p.Gated, "gated visits")
		words.add(p.Limit != 0, "at most %d served per visit", p.Limit)
	}
	if a := n.Averaging; a != nil {
		words.add(true, "drops by an average of weight %.6g and idle time %.6g", a.Weight, a.IdleTime)
	}
	switch {
	case n.TokenBucket != nil:
		words.add(true, "bucket of %d tokens, gaps %v", n.TokenBucket.Depth, n.TokenBucket.Gap)
	case n.Shaper != nil:
		words.add(true, "shaped to rate %.6g, burst %.6g", n.Shaper.Rate, n.Shaper.Burst)
	case n.Window != nil:
		words.add(true, "at most %d started in each period of %.6g", n.Window.Limit, n.Window.Period)
	}
	return words
}

var schedulerWords = [...]string{
	model.Priority:              "strict priority",
	model.PreemptivePriority:    "preemptive-resume priority",
	model.RoundRobin:            "round robin",
	model.WeightedRoundRobin:    "weighted round robin",
	model.DeficitRoundRobin:     "deficit round robin",
	model.WeightedFair:          "weighted fair queueing",
	model.WeightedRandom:        "random choice by weight",
	model.WeightedRandomBacklog: "random choice by weight and backlog",
	model.LongestQueue:          "longest queue first",
	model.ShortestQueue:         "shortest queue first",
	model.Egalitarian:           "servers divided evenly",
	model.GeneralizedSharing:    "generalized processor sharing",
	model.CyclicPolling:         "polling",
}

var disciplineWords = [...]string{
	model.LIFO:             "last in, first out",
	model.RandomOrder:      "service in random order",
	model.ProcessorSharing: "processor sharing",
	model.PreemptiveLIFO:   "preemptive-resume last in, first out",
}
