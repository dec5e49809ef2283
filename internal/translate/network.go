package translate

import (
	"cmp"
	"math"

	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/tailsim/tailsim/internal/invalid"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
	"github.com/tailsim/tailsim/simcore/model"
)

// IsNetwork reports whether a study's model is a network or a queue with classes, and so goes through Network in place of Queue.
func IsNetwork(spec *pb.StudySpec) bool {
	return spec.GetNetwork() != nil || len(spec.GetQueue().GetClasses()) > 0
}

// Network returns the valid network that a study describes, with defaults filled in and gaps rescaled to the load
// asked for. Errors are *invalid.Error, with paths from the study's root. The network shares the message's lists.
func Network(spec *pb.StudySpec) (*model.Network, error) {
	if spec.GetNetwork() == nil {
		m, err := singleNode(spec.GetQueue())
		if err != nil {
			return nil, invalid.Under("queue", err)
		}
		return networkOf(m, true)
	}
	if spec.GetQueue() != nil {
		return nil, invalid.Fieldf("network", "both queue and network are given; keep one")
	}
	return networkOf(spec.GetNetwork(), false)
}

// singleNode restates a queue with classes as a network. The node takes the fields that have the same names.
func singleNode(q *pb.Queue) (*pb.Network, error) {
	node := new(pb.Node)
	from, to := q.ProtoReflect(), node.ProtoReflect()
	fields := from.Descriptor().Fields()
	for i := range fields.Len() {
		field := fields.Get(i)
		if !from.Has(field) || field.Name() == "classes" || field.Name() == "load" {
			continue
		}
		if twin := to.Descriptor().Fields().ByName(field.Name()); twin != nil {
			to.Set(twin, from.Get(field))
			continue
		}
		if new(pb.Flow).ProtoReflect().Descriptor().Fields().ByName(field.Name()) != nil {
			return nil, invalid.Fieldf(string(field.Name()), "with classes, each class has its own; move it there")
		}
		return nil, invalid.Fieldf(string(field.Name()), "does not go with classes; leave out one of the two")
	}
	m := &pb.Network{Nodes: []*pb.Node{node}, Flows: q.GetClasses()}
	if q != nil {
		m.Load = q.Load
	}
	return m, nil
}

// refuseClassRules keeps a single-class queue from ignoring the fields that only classes bring to life.
func refuseClassRules(m *pb.Queue, _ *model.Queue) error {
	fields := m.ProtoReflect().Descriptor().Fields()
	for _, name := range []protoreflect.Name{
		"scheduler", "link_rate", "quantum", "polling", "vacation", "drop", "averaging", "token_bucket", "shaper", "window",
	} {
		if m.ProtoReflect().Has(fields.ByName(name)) {
			return invalid.Fieldf(string(name), "needs classes; list at least one, as in classes: [{name: all, arrival: ...}]")
		}
	}
	if len(m.GetClasses()) > 0 {
		return invalid.Fieldf("classes", "this needs a queue of one class; give arrival and service in their place")
	}
	return nil
}

func networkOf(m *pb.Network, single bool) (*model.Network, error) {
	n := &model.Network{Single: single}
	root, flows := "network", "network.flows"
	nodePath := func(i int) string { return element("network.nodes", i) }
	if single {
		root, flows, nodePath = "queue", "queue.classes", func(int) string { return "queue" }
	}
	if len(m.GetNodes()) > model.MaxNodes || len(m.GetFlows()) > model.MaxFlows {
		// Validation words the limit, and need not read the elements.
		n.Nodes, n.Flows = make([]model.Node, len(m.GetNodes())), make([]model.Flow, len(m.GetFlows()))
		return nil, fromParameter(n.Validate())
	}
	for i, message := range m.GetNodes() {
		node, err := nodeOf(message)
		if err != nil {
			return nil, invalid.Under(nodePath(i), err)
		}
		n.Nodes = append(n.Nodes, node)
	}
	for i, message := range m.GetFlows() {
		flow, err := flowOf(message)
		if err != nil {
			return nil, invalid.Under(element(flows, i), err)
		}
		n.Flows = append(n.Flows, flow)
	}
	if err := n.ValidateShape(); err != nil {
		return nil, fromParameter(err)
	}
	traffic := n.Traffic()
	for i, message := range m.GetNodes() {
		setTimeDefaults(message, &n.Nodes[i], traffic.Nodes[i].Flows)
	}
	if err := setNetworkLoad(m.Load, n, traffic); err != nil {
		return nil, invalid.Under(root, err)
	}
	if err := n.Validate(); err != nil {
		return nil, fromParameter(err)
	}
	return n, nil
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

// setNetworkLoad rescales the gaps of every flow by one factor, so that the busiest node is offered the load.
func setNetworkLoad(load *float64, n *model.Network, traffic model.Traffic) error {
	if load == nil {
		return nil
	}
	if err := cmp.Or(finite("load", *load), positive("load", load)); err != nil {
		return err
	}
	for _, f := range n.Flows {
		if rate, open := f.ArrivalRate(); !open || rate == 0 {
			return invalid.Fieldf("load", "%s has a population or gaps without a mean, so no scale gives this load; leave it out and give each arrival its scale", f.Name)
		}
	}
	busiest := 0.0
	for _, node := range traffic.Nodes {
		busiest = max(busiest, node.Load)
	}
	if busiest == 0 {
		return invalid.Fieldf("load", "it is per server, and there are infinitely many; leave it out and give each arrival its mean")
	}
	for i := range n.Flows {
		source := n.Flows[i].Source()
		if err := stretchGaps(&source, busiest / *load); err != nil {
			return err
		}
		n.Flows[i].Arrival, n.Flows[i].Markovian = source.Arrival, source.Markovian
	}
	return nil
}
