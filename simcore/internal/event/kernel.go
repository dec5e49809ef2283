package event

import (
	"cmp"
	"context"
	"fmt"

	"github.com/tailsim/tailsim/internal/feature"
	"github.com/tailsim/tailsim/simcore/internal/control"
	"github.com/tailsim/tailsim/simcore/internal/meter"
	"github.com/tailsim/tailsim/simcore/model"
	"github.com/tailsim/tailsim/simcore/tally"
)

// Supported lists the features that the kernel has a part for.
var Supported = feature.Set{
	feature.Markovian, feature.Batch, feature.Population, feature.BlockSource, feature.WorkloadBands, feature.Replay,
	feature.LIFO, feature.RandomOrder, feature.ProcessorSharing, feature.PreemptiveLIFO, feature.SharingLimit,
	feature.Priority, feature.PreemptivePriority, feature.RoundRobin, feature.WeightedRoundRobin, feature.DeficitRoundRobin,
	feature.WeightedFair, feature.WeightedRandom, feature.WeightedRandomBacklog, feature.LongestQueue, feature.ShortestQueue,
	feature.Egalitarian, feature.GeneralizedSharing, feature.Polling,
	feature.OverflowLevel, feature.ClassCapacity, feature.Drop, feature.Averaging, feature.Police,
	feature.Vacation, feature.TokenBucket, feature.Shaper, feature.StartWindow,
	feature.Classes, feature.Size, feature.RedrawSize, feature.Path, feature.Routes, feature.Overrides, feature.LinkDelay,
	feature.BackPressure, feature.FlowWindow,
}

// none stands for no customer, slot, flow or node, and as a hop for the way out.
const none = -1

// Kernel is what the replications of one network have in common. It serves one goroutine.
type Kernel struct {
	model       *model.Network
	measures    model.Measures
	itineraries []model.Itinerary
	// traffic lists the flows at each node. Its means and rates may differ from CPU to CPU, so they are not read.
	traffic  []model.NodeTraffic
	journeys []model.FlowTraffic
	start    Start
	equilibrium
	// clockOffsets is nil unless some link's delay need not be simulated.
	clockOffsets *clockOffsets
	// noises keeps what quadrature has found for the controls.
	noises       map[noiseKey][]control.Noise
	backlogLimit int
	timeScale
}

// New prepares to simulate a valid network whose features are Supported.
func New(n *model.Network, measures model.Measures, start Start) *Kernel {
	traffic := n.Traffic()
	k := &Kernel{
		model: n, measures: measures, start: start, itineraries: n.Itineraries(), traffic: traffic.Nodes, journeys: traffic.Flows, backlogLimit: BacklogLimit(n),
	}
	k.planStart()
	k.timeScale = newTimeScale(k)
	if !measures.Occupancy && !measures.Processes {
		k.clockOffsets = newClockOffsets(k)
	}
	return k
}

// Replication is one run of a network.
type Replication struct {
	clock
	tie float64
	// endings holds the events that free a server or a place, and comings those that bring a customer.
	endings, comings calendar
	pool

	flows []flow
	nodes []node
	hops  []hop
	// single says that the network is one queue, so that a customer's journey is its visit.
	single bool
	meters
	deadlocks deadlockSearch
	// controls is nil unless they are asked for.
	controls *controls
	promises
	cohorts cohorts
	// port is nil unless that short cut applies.
	port *port

	kernel *Kernel
	streams
	starter
	memory
	// fault, once set, ends the replication.
	fault error
}

// Start begins the replication with the given streams.
func (k *Kernel) Start(seed, replication uint64) *Replication {
	r := k.assemble(seed, replication)
	r.Restart()
	return r
}

func (k *Kernel) assemble(seed, replication uint64) *Replication {
	r := &Replication{kernel: k, streams: streams{seed, replication}, tie: k.tie, single: k.model.Single}
	r.flows, r.nodes = make([]flow, len(k.model.Flows)), make([]node, len(k.model.Nodes))
	r.buildCalendars()
	r.buildPool()
	r.buildMeters()
	for i := range r.nodes {
		r.buildNode(i)
	}
	for i := range r.flows {
		r.buildFlow(i)
	}
	r.buildBackPressure()
	if k.start.Promise != nil {
		r.buildPromises(k.start.Promise)
	}
	if k.start.Holdups {
		r.buildCohorts()
	}
	if r.port = newPort(r); k.start.Controls != nil {
		r.controls = newControls(r)
	}
	if k.start.Watch {
		r.placeWatched()
	}
	return r
}

// Run goes on until just after the given number of further arrivals from the sources. It adds what it
// measures to total, or discards it if that is nil.
func (r *Replication) Run(ctx context.Context, arrivals uint64, total *tally.Tally) error {
	const eventsPerLook = 256
	controlled := r.controls != nil && total != nil
	for arrivals > 0 {
		chunk := min(arrivals, meter.Chunk)
		if controlled {
			r.controls.begin()
		}
		for until := r.books.arrived + chunk; r.books.arrived < until && r.fault == nil; {
			if r.fault = ctx.Err(); controlled {
				r.controls.takeEvents(r, eventsPerLook, until)
			} else {
				r.takeEvents(eventsPerLook, &r.books.arrived, until)
			}
		}
		if r.fault != nil {
			return r.fault
		}
		if r.flush(total); controlled {
			total.Merge(&tally.Tally{Controls: r.controls.end()})
		}
		arrivals -= chunk
	}
	return cmp.Or(r.fault, r.Audit())
}

// Audit checks that every customer who arrived has been delivered or lost, or is really held somewhere.
func (r *Replication) Audit() error {
	const unbalanced = "the kernel's books do not balance, which is a bug: "
	held := r.comings.count(linkArrival)
	for i := range r.flows {
		held += r.flows[i].window.held()
	}
	for i := range r.nodes {
		n := &r.nodes[i]
		if census := n.station.census(); census != n.meter.Present {
			return fmt.Errorf(unbalanced+"node %d holds %d and counts %d", i, census, n.meter.Present)
		}
		held += n.meter.Present
	}
	if b := r.books; held != r.alive() || held != r.total.Present || b.arrived != b.delivered+b.lost+uint64(held) {
		return fmt.Errorf(unbalanced+"%d arrived, %d were delivered, %d lost, and %d are held", b.arrived, b.delivered, b.lost, held)
	}
	return nil
}
