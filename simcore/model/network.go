package model

import "cmp"

// Network is a set of nodes and of the flows that pass through them. Its parts, for which results are kept
// apart, are the flows and then the nodes.
type Network struct {
	Nodes []Node `feature:"-"`
	Flows []Flow `feature:"-"`
	// Single marks a queue: one node without a name, which every flow visits once without naming it. The total
	// then reads like a single queue's results, and the node's part repeats it. If its only flow has
	// no name either, the queue has no classes, and no parts.
	Single bool `feature:"-"`
}

// Classless reports whether the network is a queue with no classes.
func (n *Network) Classless() bool {
	return n.Single && len(n.Nodes) == 1 && len(n.Flows) == 1 && n.Flows[0].Name == ""
}

// Parts returns the number of flows and nodes, or 0 for a queue with no classes.
func (n *Network) Parts() int {
	if n.Classless() {
		return 0
	}
	return len(n.Flows) + len(n.Nodes)
}

// PartName returns the name of a flow or, counting on from the last flow, of a node.
func (n *Network) PartName(part int) string {
	if part < len(n.Flows) {
		return n.Flows[part].Name
	}
	return n.Nodes[part-len(n.Flows)].Name
}

// Treatment returns how a node deals with a flow, with every default filled in: Service is the law of the
// service times (nil only in an invalid network), Weight is positive, and Capacity may be Unlimited.
func (n *Network) Treatment(flow, node int) Treatment {
	f, at := &n.Flows[flow], &n.Nodes[node]
	t, _ := f.treatment(at.Name)
	switch {
	case n.Sized(flow, node):
		t.Service = f.Size.Scaled(1 / at.LinkRate)
	case t.Service == nil && f.Service != nil:
		t.Service = f.Service
	case t.Service == nil:
		t.Service = at.Service
	}
	t.Weight, t.Capacity, t.Drop = cmp.Or(t.Weight, 1), cmp.Or(t.Capacity, Unlimited), cmp.Or(t.Drop, at.Drop)
	return t
}

// Sized reports whether a flow's service time at a node is its packet's size over the link rate.
// Unless the flow has RedrawSize, such times are not independent from visit to visit.
func (n *Network) Sized(flow, node int) bool {
	f, at := &n.Flows[flow], &n.Nodes[node]
	t, override := f.treatment(at.Name)
	return f.Size != nil && at.LinkRate != 0 && (override < 0 || t.Service == nil)
}
