package model

import (
	"slices"

	"github.com/tailsim/tailsim/simcore/dist"
)

// Flow is a class of customers with a source and a way through the nodes.
type Flow struct {
	Name string `feature:"classes"`
	// Arrival, Markovian, BatchSizes and Population are as in a Queue. A Population makes the flow closed;
	// without an Arrival, its customers start again as soon as they leave.
	Arrival    dist.Distribution  `feature:"-"`
	Markovian  *MarkovianArrivals `feature:"Markovian arrivals"`
	BatchSizes []float64          `feature:"batch"`
	Population int                `feature:"population"`
	// BlockSource and WorkloadBands are as in a Queue, and only for a Single network. The source pauses while the
	// shared room or the flow's own is full. The workload is that of all flows.
	BlockSource   bool           `feature:"block_source"`
	WorkloadBands []WorkloadBand `feature:"workload_bands"`
	// Window, if not zero, is the most customers of the flow among the nodes at once. The rest wait at the source.
	Window int `feature:"a flow's window"`
	// Size is the law of the packet sizes. A packet keeps its size, unless RedrawSize draws it afresh at each node.
	Size       dist.Distribution `feature:"size"`
	RedrawSize bool              `feature:"redraw_size"`
	// Treatment holds at every node that At does not name.
	Treatment `feature:"-"`
	At        []Override `feature:"at"`
	// Path names the nodes in the order of their visits. Routes stand in its place.
	Path   []string `feature:"path"`
	Routes []Route  `feature:"routes"`
}

// Treatment is how a node deals with one flow.
type Treatment struct {
	// Service, if not nil, replaces the node's.
	Service dist.Distribution `feature:"-"`
	// Priority and Weight count only under the schedulers that name them. A Weight of zero means 1.
	Priority int     `feature:"-"`
	Weight   float64 `feature:"-"`
	// Capacity, if not zero, is the flow's own number of places, in service included. The node's applies as well.
	Capacity int `feature:"a class's own capacity"`
	// Drop, if not nil, replaces the node's.
	Drop *Ramp `feature:"drop"`
	// Police, if not nil, drops a customer whose cost the bucket does not hold.
	Police *Bucket `feature:"police"`
}

// Override replaces a flow's Treatment at one node. Only a nil Service is inherited.
type Override struct {
	Node      string `feature:"-"`
	Treatment `feature:"-"`
}

// Route is the chance of going to one node from another, or from the source if From is empty.
// What the routes from a node leave of 1 is the chance of leaving the network there.
type Route struct {
	From, To    string  `feature:"-"`
	Probability float64 `feature:"-"`
}

// Source returns the flow's source as a Queue with no other field set.
func (f Flow) Source() Queue {
	return Queue{
		Arrival: f.Arrival, Markovian: f.Markovian, BatchSizes: f.BatchSizes,
		Population: f.Population, BlockSource: f.BlockSource, WorkloadBands: f.WorkloadBands,
	}
}

// ArrivalRate returns the customers offered per time unit, which is 0 if the gaps have no mean. It reports
// false where the rate depends on the queue, as that of a closed flow does.
func (f Flow) ArrivalRate() (float64, bool) { return f.Source().ArrivalRate() }

// treatment also returns the index in At that it came from, or -1.
func (f *Flow) treatment(node string) (Treatment, int) {
	if i := slices.IndexFunc(f.At, func(o Override) bool { return o.Node == node }); i >= 0 {
		return f.At[i].Treatment, i
	}
	return f.Treatment, -1
}
