package model

import (
	"cmp"
	"slices"

	"github.com/tailsim/tailsim/simcore/dist"
)

// Network is a set of nodes and of the flows that pass through them. Its parts, for which results are kept
// apart, are the flows and then the nodes.
type Network struct {
	Nodes []Node
	Flows []Flow
	// Single marks a queue with classes: one node without a name, which every flow visits once without naming
	// it. The total then reads like a single queue's results, and the node's part repeats it.
	Single bool
}

// Node is a queue that flows share. Servers and Capacity are required, and mean what they do in a Queue.
type Node struct {
	Name string
	// Service is the law of the service times of flows that bring none.
	Service dist.Distribution
	// LinkRate, if not zero, makes the service time of a flow with a Size its packet's size over this rate.
	LinkRate float64
	// LinkDelay is the time from the end of a service to the next node, or to the destination.
	LinkDelay         float64
	Servers, Capacity int
	// Scheduler picks a flow. Discipline orders the customers of that flow, or with ArrivalOrder all of them.
	// ProcessorSharing is discriminatory: each customer's share is in proportion to its flow's Weight.
	Scheduler  Scheduler
	Discipline Discipline
	// SharingLimit and OverflowLevel are as in a Queue.
	SharingLimit, OverflowLevel int
	// Quantum is the service time that DeficitRoundRobin credits to a flow of weight 1 in each round.
	Quantum float64
	// Polling goes with the scheduler CyclicPolling.
	Polling *Polling
	// Vacation, if not nil, is the law of the time that the server goes away for whenever it finds nobody waiting.
	Vacation dist.Distribution
	// Drop is the ramp of the flows that have none of their own.
	Drop *Ramp
	// Averaging, if not nil, makes every ramp read an average of the number present, as RED and WRED do.
	Averaging *Averaging
	// TokenBucket, Shaper and Window hold back the start of a service. A node has one of them at most.
	TokenBucket *TokenBucket
	Shaper      *Bucket
	Window      *Window
	// BackPressure makes a server upstream reserve a place here before it starts on a customer who comes here next,
	// and halt until it can. Such a customer is always admitted. Those from outside can still be lost.
	BackPressure bool
}

// Scheduler is a rule for choosing among the flows at a node.
type Scheduler int

// The schedulers. Only PreemptivePriority and GeneralizedSharing interrupt or slow a service.
const (
	// ArrivalOrder keeps all flows in one line.
	ArrivalOrder Scheduler = iota
	// Priority serves the largest Priority first. Flows of equal priority share a line.
	Priority
	// PreemptivePriority also interrupts a service of lower priority, which later resumes where it stopped.
	PreemptivePriority
	// RoundRobin serves one customer of each flow in turn.
	RoundRobin
	// WeightedRoundRobin serves, in pass r = 0, 1, ..., one customer of each flow whose whole Weight is above r.
	WeightedRoundRobin
	// DeficitRoundRobin credits Weight times Node.Quantum in each round, and serves while the credit covers the service time.
	DeficitRoundRobin
	// WeightedFair serves first the customer who would finish first under GeneralizedSharing.
	WeightedFair
	// WeightedRandom draws one of the flows that wait, in proportion to Weight (WRQ).
	WeightedRandom
	// WeightedRandomBacklog draws in proportion to Weight times the number waiting (WRQ+).
	WeightedRandomBacklog
	// LongestQueue serves the flow with the most waiting, and breaks ties at random.
	LongestQueue
	// ShortestQueue serves the flow with the fewest waiting, of those with any, and breaks ties at random.
	ShortestQueue
	// Egalitarian divides the servers evenly among the flows present. A flow's servers jointly carry one customer.
	Egalitarian
	// GeneralizedSharing serves the first customer of every flow at once, at rates in proportion to Weight.
	GeneralizedSharing
	// CyclicPolling visits the flows in turn, as Node.Polling says.
	CyclicPolling
)

// Polling describes the visits of a polling server. With neither Gated nor Limit a visit lasts until the flow is empty.
type Polling struct {
	// Switchover is the law of the time from one flow to the next, which is paid at empty ones too.
	Switchover dist.Distribution
	// Gated serves only those who were waiting when the visit began.
	Gated bool
	// Limit, if not zero, is the most customers served in a visit.
	Limit int
}

// Ramp drops an arrival with a chance that depends on the number at the node, of all flows, in service included.
type Ramp struct {
	// The chance is 0 up to From, rises in a line towards Max at To, and is 1 from To on. A threshold has From = To.
	From, To, Max float64
}

// Chance returns the chance of a drop when the number present, or its average, is x.
func (r Ramp) Chance(x float64) float64 {
	switch {
	case x >= r.To:
		return 1
	case x <= r.From:
		return 0
	}
	return r.Max * (x - r.From) / (r.To - r.From)
}

// Averaging is the moving average of Floyd and Jacobson, "Random early detection gateways for congestion avoidance".
// An arrival that finds x > 0 present moves it by Weight*(x - average). While the node is empty it
// shrinks by the factor 1 - Weight in each IdleTime.
type Averaging struct{ Weight, IdleTime float64 }

// TokenBucket gives whole tokens at random times. A service needs one to start, and removes it when it ends.
type TokenBucket struct {
	// Gap is the law of the time between tokens. A full bucket pauses them, and the gap starts afresh.
	Gap   dist.Distribution
	Depth int
}

// Bucket fills at a steady Rate up to Burst. A customer costs its size, or 1 if its flow has no Size.
type Bucket struct{ Rate, Burst float64 }

// Window lets at most Limit services start in each Period. Unused allowance expires.
type Window struct {
	Limit  int
	Period float64
}

// Flow is a class of customers with a source and a way through the nodes.
type Flow struct {
	Name string
	// Arrival, Markovian, BatchSizes and Population are as in a Queue. A Population makes the flow closed;
	// without an Arrival, its customers start again as soon as they leave.
	Arrival    dist.Distribution
	Markovian  *MarkovianArrivals
	BatchSizes []float64
	Population int
	// Window, if not zero, is the most customers of the flow among the nodes at once. The rest wait at the source.
	Window int
	// Size is the law of the packet sizes. A packet keeps its size, unless RedrawSize draws it afresh at each node.
	Size       dist.Distribution
	RedrawSize bool
	// Treatment holds at every node that At does not name.
	Treatment
	At []Override
	// Path names the nodes in the order of their visits. Routes stand in its place.
	Path   []string
	Routes []Route
}

// Treatment is how a node deals with one flow.
type Treatment struct {
	// Service, if not nil, replaces the node's.
	Service dist.Distribution
	// Priority and Weight count only under the schedulers that name them. A Weight of zero means 1.
	Priority int
	Weight   float64
	// Capacity, if not zero, is the flow's own number of places, in service included. The node's applies as well.
	Capacity int
	// Drop, if not nil, replaces the node's.
	Drop *Ramp
	// Police, if not nil, drops a customer whose cost the bucket does not hold.
	Police *Bucket
}

// Override replaces a flow's Treatment at one node. Only a nil Service is inherited.
type Override struct {
	Node string
	Treatment
}

// Route is the chance of going to one node from another, or from the source if From is empty.
// What the routes from a node leave of 1 is the chance of leaving the network there.
type Route struct {
	From, To    string
	Probability float64
}

// Bounded reports whether the shared room is finite.
func (n Node) Bounded() bool { return n.Capacity != Unlimited }

// Gated reports whether a bucket or a window holds back services.
func (n Node) Gated() bool { return n.TokenBucket != nil || n.Shaper != nil || n.Window != nil }

// Interrupts reports whether a service can be slowed or interrupted. A wait is then the sojourn less the service time.
func (n Node) Interrupts() bool {
	return n.Scheduler == PreemptivePriority || n.Scheduler == GeneralizedSharing || n.Discipline == ProcessorSharing || n.Discipline == PreemptiveLIFO
}

// Prioritized reports whether the flows' priorities count.
func (n Node) Prioritized() bool { return n.Scheduler == Priority || n.Scheduler == PreemptivePriority }

// Weighted reports whether the flows' weights count.
func (n Node) Weighted() bool {
	return n.Discipline == ProcessorSharing || n.Scheduler == GeneralizedSharing ||
		n.Scheduler >= WeightedRoundRobin && n.Scheduler <= WeightedRandomBacklog
}

// Source returns the flow's source as a Queue with no other field set.
func (f Flow) Source() Queue {
	return Queue{Arrival: f.Arrival, Markovian: f.Markovian, BatchSizes: f.BatchSizes, Population: f.Population}
}

// ArrivalRate returns the customers offered per time unit, which is 0 if the gaps have no mean. It reports false for a closed flow.
func (f Flow) ArrivalRate() (float64, bool) { return f.Source().ArrivalRate() }

// Parts returns the number of flows and nodes.
func (n *Network) Parts() int { return len(n.Flows) + len(n.Nodes) }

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

// treatment also returns the index in At that it came from, or -1.
func (f *Flow) treatment(node string) (Treatment, int) {
	if i := slices.IndexFunc(f.At, func(o Override) bool { return o.Node == node }); i >= 0 {
		return f.At[i].Treatment, i
	}
	return f.Treatment, -1
}
