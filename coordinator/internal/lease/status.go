package lease

import (
	"cmp"
	"slices"
	"sync/atomic"

	"google.golang.org/protobuf/types/known/timestamppb"

	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

// Counts are running totals, which can outlast a pool.
type Counts struct {
	// Units and Arrivals count each unit once, when its summary is accepted.
	Units, Arrivals atomic.Uint64
	// A lease ends in one of these ways. Lost ones ended with their worker's session.
	Succeeded, Failed, Declined, Revoked, Lost atomic.Uint64
	// Reissued units held up their round, and Resumed ones were begun in an earlier session.
	Reissued, Resumed atomic.Uint64
	// A unit that is run twice has either Matched or Mismatched.
	Matched, Mismatched atomic.Uint64
}

// Load is how busy a pool is.
type Load struct {
	Workers, Slots, BusySlots, Leases int
	// Waiting counts the units of open rounds that no worker holds or has finished.
	Waiting           uint64
	BufferedBytes     int
	ArrivalsPerSecond float64
}

// Load returns how busy the pool is.
func (p *Pool) Load() Load {
	p.mu.Lock()
	defer p.mu.Unlock()
	load := Load{Workers: len(p.workers), Slots: p.slots, BufferedBytes: p.buffered}
	for _, w := range p.workers {
		load.BusySlots += w.busy()
		load.Leases += len(w.leases)
		load.ArrivalsPerSecond += w.speed()
	}
	for _, r := range p.named {
		load.Waiting += r.end - r.fresh + uint64(len(r.retries))
	}
	return load
}

// Size counts the connected workers.
func (p *Pool) Size() int {
	p.mu.Lock()
	defer p.mu.Unlock()
	return len(p.workers)
}

// Workers describes the connected workers, in order of name.
func (p *Pool) Workers() []*pb.WorkerStatus {
	p.mu.Lock()
	list := make([]*pb.WorkerStatus, len(p.workers))
	for i, w := range p.workers {
		list[i] = &pb.WorkerStatus{
			Name: w.hello.GetName(), Slots: w.hello.GetSlots(), Version: w.hello.GetVersion(), InstructionSet: w.hello.GetInstructionSet(),
			ArrivalsPerSecond: w.speed(), BusySlots: uint32(w.busy()), Units: w.units, Draining: w.draining, JoinTime: timestamppb.New(w.joined),
		}
	}
	p.mu.Unlock()
	slices.SortStableFunc(list, func(a, b *pb.WorkerStatus) int { return cmp.Compare(a.GetName(), b.GetName()) })
	return list
}

func (w *Worker) busy() int { return min(len(w.leases), w.slots) }

func (w *Worker) speed() float64 { return float64(w.busy()) * w.pace.speed() }
