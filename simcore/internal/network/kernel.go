package network

import (
	"context"
	"fmt"

	"github.com/tailsim/tailsim/simcore/internal/event"
	"github.com/tailsim/tailsim/simcore/model"
	"github.com/tailsim/tailsim/simcore/stream"
	"github.com/tailsim/tailsim/simcore/tally"
)

// lookEvery is the number of events between looks at the context.
const lookEvery = 64

// Kernel is what the replications of one network have in common. It never changes.
type Kernel struct {
	model       *model.Network
	measures    model.Measures
	itineraries []model.Itinerary
	// offers lists the flows at each node. Its means and rates may differ from CPU to CPU, so they are not read.
	offers []model.NodeTraffic
	phases []event.Phase
	timeScale
}

// New prepares to simulate a valid network.
func New(n *model.Network, measures model.Measures) *Kernel {
	k := &Kernel{model: n, measures: measures, itineraries: n.Itineraries(), offers: n.Traffic().Nodes}
	for _, f := range n.Flows {
		k.phases = append(k.phases, event.NewPhase(f.Source()))
	}
	k.timeScale = newTimeScale(k)
	return k
}

// Replication is one run of a network, which starts empty.
type Replication struct{ system system }

// Start begins the replication with the given streams.
func (k *Kernel) Start(seed, replication uint64) *Replication {
	r := &Replication{system{Kernel: k, seed: seed, replication: replication, single: k.model.Single}}
	s := &r.system
	s.buildCalendar()
	s.buildMeters()
	s.buildNodes()
	s.buildFlows()
	for i := range s.nodes {
		s.nodes[i].station.open(s)
	}
	return r
}

// Further purposes of streams.
const (
	sizeDraws = stream.Batches + 1 + iota
	routeDraws
	phaseDraws
	pauseDraws
	tokenDraws
	dropDraws
	rowDraws
)

// stream returns the stream of one purpose for a flow at a node. Either may be none.
func (s *system) stream(purpose stream.Purpose, flow, node int) *stream.Stream {
	const purposeBits, flowBits = 4, 12
	return stream.New(s.seed, s.replication, purpose|stream.Purpose((flow+1)<<purposeBits|(node+1)<<(purposeBits+flowBits)))
}

// Run goes on until just after the given number of further arrivals from the sources. It adds what it
// measures to total, or discards it if that is nil.
func (r *Replication) Run(ctx context.Context, arrivals uint64, total *tally.Tally) error {
	s := &r.system
	for arrivals > 0 {
		chunk := min(arrivals, event.ChunkArrivals)
		if err := s.run(ctx, s.books.arrived+chunk); err != nil {
			return err
		}
		if err := s.flush(total); err != nil {
			return err
		}
		arrivals -= chunk
	}
	return r.Audit()
}

func (s *system) run(ctx context.Context, until uint64) error {
	for events := 0; s.books.arrived < until && s.fault == nil; events++ {
		if events%lookEvery == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		s.step()
	}
	return s.fault
}

// Audit checks that every packet that arrived has been delivered or lost, or is really held somewhere.
func (r *Replication) Audit() error {
	s := &r.system
	held := s.travelling
	for i := range s.flows {
		held += s.flows[i].held.len()
	}
	for i := range s.nodes {
		n := &s.nodes[i]
		if census := n.station.census(); census != n.meter.present {
			return unbalanced("node %d holds %d and counts %d", i, census, n.meter.present)
		}
		held += n.meter.present
	}
	if b := s.books; held != len(s.packets)-len(s.spare) || b.arrived != b.delivered+b.lost+uint64(held) {
		return unbalanced("%d arrived, %d were delivered, %d lost, and %d are held", b.arrived, b.delivered, b.lost, held)
	}
	return nil
}

func unbalanced(format string, args ...any) error {
	return fmt.Errorf("the kernel's books do not balance, which is a bug: "+format, args...)
}
