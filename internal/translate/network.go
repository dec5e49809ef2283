package translate

import (
	"cmp"
	"fmt"

	"github.com/tailsim/tailsim/internal/invalid"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
	"github.com/tailsim/tailsim/simcore/model"
)

// Model returns the valid queue or network that a study describes, with defaults filled in and times rescaled to the
// means and load asked for. Errors are *invalid.Error, with paths from the study's root. It shares the message's lists.
func Model(spec *pb.StudySpec) (*model.Network, error) {
	switch queue := spec.GetQueue(); {
	case queue == nil && spec.GetNetwork() == nil:
		return nil, invalid.Fieldf("queue", "missing; describe the queue, with at least its arrival and service")
	case queue == nil:
		return networkOf(spec.GetNetwork(), nil)
	case spec.GetNetwork() != nil:
		return nil, invalid.Fieldf("network", "both queue and network are given; keep one")
	}
	m, err := splitQueue(spec.GetQueue())
	if err = cmp.Or(checkFinite(spec.GetQueue().ProtoReflect()), err); err != nil {
		return nil, invalid.Under("queue", err)
	}
	return networkOf(m, spec.GetQueue())
}

// networkOf takes the queue that the network restates, if it does.
func networkOf(m *pb.Network, queue *pb.Queue) (*model.Network, error) {
	n := &model.Network{Single: queue != nil}
	root, nodePath, flowPath := "network", func(i int) string { return element("network.nodes", i) }, func(i int) string { return element("network.flows", i) }
	if n.Single {
		root, nodePath, flowPath = "queue", func(int) string { return "queue" }, func(i int) string { return element("queue.classes", i) }
		if len(queue.GetClasses()) == 0 {
			flowPath = nodePath
		} else if m.GetFlows()[0].GetName() == "" {
			return nil, invalid.Fieldf(flowPath(0)+".name", "missing; give one, such as voice or edge")
		}
	}
	n.Nodes, n.Flows = make([]model.Node, len(m.GetNodes())), make([]model.Flow, len(m.GetFlows()))
	if len(n.Nodes) > model.MaxNodes || len(n.Flows) > model.MaxFlows {
		// Validation words the limit, and need not read the elements.
		return nil, fromParameter(n.Validate())
	}
	var r reading
	for i, message := range m.GetFlows() {
		var err error
		n.Flows[i], err = flowOf(message)
		r.note(flowPath(i), err)
	}
	for i, message := range m.GetNodes() {
		var err error
		n.Nodes[i], err = nodeOf(message)
		r.note(nodePath(i), err)
	}
	if len(queue.GetWorkloadBands()) > 0 {
		r.note(root, setBands(queue.GetWorkloadBands(), &n.Flows[0], n.Nodes[0].Service))
	}
	if r.err != nil {
		return nil, r.err
	}
	if err := n.ValidateShape(); err != nil {
		return nil, fromParameter(err)
	}
	for i, traffic := range n.Traffic().Nodes {
		setTimeDefaults(m.GetNodes()[i], &n.Nodes[i], traffic.Flows)
	}
	if err := setLoad(m.Load, n); err != nil {
		return nil, invalid.Under(root, err)
	}
	if err := n.Validate(); err != nil {
		return nil, fromParameter(err)
	}
	return n, nil
}

// Describe returns a valid model as it was understood, for showing to the user. A queue has its one node at the top level,
// and without classes its flow too. With classes or a network, Kendall is a short title, such as "3 classes, 1 server".
func Describe(n *model.Network) *pb.Model {
	traffic := n.Traffic()
	if n.Classless() {
		m, flow, q := describeNode(n, 0, traffic.Nodes[0]), describeFlow(n, 0), n.Flows[0].Source()
		q.Service, q.Servers, q.Capacity, q.Discipline = n.Treatment(0, 0).Service, n.Nodes[0].Servers, n.Nodes[0].Capacity, n.Nodes[0].Discipline
		m.Kendall, m.Arrival, m.Service, m.Features = q.Kendall(), flow.GetArrival(), flow.GetService(), append(m.Features, flow.GetFeatures()...)
		return m
	}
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
