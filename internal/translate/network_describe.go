package translate

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
	"github.com/tailsim/tailsim/simcore/model"
)

// DescribeNetwork returns a valid network as it was understood, for showing to the user. A queue with classes
// has its one node at the top level. Kendall is a short title, such as "3 classes, 1 server".
func DescribeNetwork(n *model.Network) *pb.Model {
	traffic := n.Traffic()
	var m *pb.Model
	if n.Single {
		m = describeNode(n, 0, traffic.Nodes[0])
		m.Kendall = counted(len(n.Flows), "class", "classes") + ", " + counted(n.Nodes[0].Servers, "server", "servers")
	} else {
		m = &pb.Model{Kendall: counted(len(n.Flows), "flow", "flows") + ", " + counted(len(n.Nodes), "node", "nodes")}
		for i := range n.Nodes {
			m.Nodes = append(m.Nodes, describeNode(n, i, traffic.Nodes[i]))
		}
	}
	total, open := 0.0, true
	for i, f := range n.Flows {
		rate, known := f.ArrivalRate()
		total, open = total+rate, open && known
		m.Flows = append(m.Flows, describeFlow(n, i))
	}
	if open {
		m.ArrivalRate = &total
	}
	return m
}

func counted(n int, one, many string) string {
	switch n {
	case 1:
		return "1 " + one
	case model.Unlimited:
		return "infinite " + many
	}
	return fmt.Sprintf("%d %s", n, many)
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

// phrases is a list of features in words.
type phrases []string

func (p *phrases) add(holds bool, format string, args ...any) {
	if holds {
		*p = append(*p, fmt.Sprintf(format, args...))
	}
}

func (p *phrases) addRamp(r *model.Ramp) {
	if r != nil {
		p.add(r.From == r.To, "dropped from %.6g present", r.To)
		p.add(r.From != r.To, "drop chance 0 to %.6g between %.6g and %.6g present", r.Max, r.From, r.To)
	}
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
	if !slices.ContainsFunc(traffic.Flows, func(o model.Offer) bool { return n.Flows[o.Flow].Population != 0 }) {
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
	words = append(words, features(model.Queue{Discipline: n.Discipline, SharingLimit: n.SharingLimit, OverflowLevel: n.OverflowLevel})...)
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

func describeFlow(n *model.Network, flow int) *pb.Model {
	f := n.Flows[flow]
	m := &pb.Model{Name: f.Name, Capacity: countMessage(f.Capacity)}
	if f.Arrival != nil || f.Markovian != nil {
		m.Arrival = describeArrivals(f.Source())
	}
	service := f.Service
	if n.Single {
		service = n.Treatment(flow, 0).Service
	}
	if service != nil {
		m.Service = service.String()
	}
	if rate, known := f.ArrivalRate(); known {
		m.ArrivalRate = &rate
		if servers := n.Nodes[0].Servers; n.Single && servers != model.Unlimited {
			m.Load = new(rate * service.Mean() / float64(servers))
		}
	}
	words := phrases(features(f.Source()))
	words.add(len(f.Path) > 0, "path %s", abridged(f.Path, " > "))
	words.add(len(f.Routes) > 0, "routes %s", abridged(each(f.Routes, func(r model.Route) string {
		return fmt.Sprintf("%s > %s %.6g", cmp.Or(r.From, "(source)"), r.To, r.Probability)
	}), ", "))
	words.add(f.Size != nil, "sizes %v", f.Size)
	words.add(f.RedrawSize, "sizes drawn afresh at each node")
	words.add(f.Window != 0, "window of %d", f.Window)
	words = append(words, treatmentFeatures(n, f.Treatment)...)
	for _, o := range f.At {
		there := treatmentFeatures(n, o.Treatment)
		there.add(o.Service != nil, "service %v", o.Service)
		there.add(o.Capacity != 0, "%d places", o.Capacity)
		words.add(len(there) > 0, "at %s: %s", o.Node, strings.Join(there, ", "))
	}
	m.Features = words
	return m
}

// treatmentFeatures leaves out a priority or weight that no node heeds.
func treatmentFeatures(n *model.Network, t model.Treatment) phrases {
	var words phrases
	words.add(slices.ContainsFunc(n.Nodes, model.Node.Prioritized), "priority %d", t.Priority)
	words.add(slices.ContainsFunc(n.Nodes, model.Node.Weighted), "weight %.6g", cmp.Or(t.Weight, 1))
	words.addRamp(t.Drop)
	if t.Police != nil {
		words.add(true, "policed to rate %.6g, burst %.6g", t.Police.Rate, t.Police.Burst)
	}
	return words
}

func abridged(steps []string, separator string) string {
	const mostListed = 12
	if len(steps) > mostListed {
		steps = append(slices.Clone(steps[:mostListed-2]), fmt.Sprintf("(%d more)", len(steps)-mostListed+1), steps[len(steps)-1])
	}
	return strings.Join(steps, separator)
}
