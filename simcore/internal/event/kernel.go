package event

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
	"github.com/tailsim/tailsim/simcore/stream"
	"github.com/tailsim/tailsim/simcore/tally"
)

const (
	// maxWaiting is the most customers present where only those in service take more than one number to hold.
	maxWaiting = 1 << 24
	// maxStarted is the most where all of them may: with sharing, preemption or that many servers.
	maxStarted = 1 << 21
	// chunkArrivals are summed on their own before they join a batch. With two levels of
	// sums, 2^35 terms lose no more digits than 2^19 would.
	chunkArrivals = 1 << 17
)

// ErrBacklog marks the end of a replication whose customers would have filled the memory.
var ErrBacklog = errors.New("the backlog is too large to simulate")

func backlogError(limit int) error {
	return fmt.Errorf("%w: more than %d customers were present at once; set a smaller capacity, or lower the load", ErrBacklog, limit)
}

// Kernel is what the replications of one queue have in common. It never changes.
type Kernel struct {
	queue        model.Queue
	wanted       model.Measures
	scale        timeScale
	chain        *chain
	batchSizes   lottery
	backlogLimit int
	// plainFIFO says that runFIFO applies.
	plainFIFO bool
	// cloneable makes the state keep what Branch needs.
	cloneable bool
	// traced says that the service times are replayed.
	traced bool
}

// New prepares to simulate a valid queue.
func New(q model.Queue, measures model.Measures) *Kernel {
	k := &Kernel{queue: q, wanted: measures, scale: newTimeScale(&q), backlogLimit: maxWaiting}
	if q.Markovian != nil {
		k.chain = newChain(q.Markovian)
	}
	if q.BatchSizes != nil {
		k.batchSizes = newLottery(q.BatchSizes)
	}
	if q.Discipline == model.ProcessorSharing || q.Discipline == model.PreemptiveLIFO || q.Servers > maxStarted {
		k.backlogLimit = maxStarted
	}
	_, k.traced = dist.Replayed(q.Service)
	k.plainFIFO = q.Singly() && !k.traced && q.Discipline == model.FIFO && k.scale.tie == 0 && !measures.Processes
	return k
}

// Replication is one run of a queue, which starts empty.
type Replication struct{ system system }

// Start begins the replication with the given streams.
func (k *Kernel) Start(seed, replication uint64) *Replication {
	d := newDraws(&k.queue, seed, replication)
	if k.queue.Replays() {
		start := rowOf(stream.New(seed, replication, rowDraws))
		d.gaps.play(k.queue.Arrival, start)
		d.services.play(k.queue.Service, start)
	}
	return k.start(d)
}

func (k *Kernel) start(d draws) *Replication {
	r := &Replication{system{Kernel: k, draws: d, recorder: newRecorder(k)}}
	s := &r.system
	s.station = k.newStation()
	s.source = k.newSource(s.station)
	s.horizon = k.scale.horizon(0)
	s.due = s.source.start(&s.draws)
	return r
}

func (k *Kernel) newStation() station {
	switch q := &k.queue; q.Discipline {
	case model.ProcessorSharing:
		return &sharing{servers: q.Servers, limit: cmp.Or(q.SharingLimit, model.Unlimited), ends: newTimers()}
	case model.PreemptiveLIFO:
		return &preemptive{ends: newTimers(), ranks: newTimers()}
	default:
		return &ordered{serving: newTimers()}
	}
}

func (k *Kernel) newSource(fed station) source {
	switch q := &k.queue; {
	case k.traced:
		return newTraced(fed)
	case q.Singly():
		return renewal{}
	case q.BlockSource:
		return blocked{}
	case q.Population > 0:
		return &population{unborn: q.Population, idle: newTimers()}
	case len(q.WorkloadBands) > 0:
		return &banded{brought: &fed.(*ordered).brought}
	default:
		return &bursty{chain: k.chain, sizes: k.batchSizes}
	}
}

// Run goes on until just after the given number of further arrivals. It adds what it
// measures to total, or discards it if that is nil. It calls ctx.Err at most events, so that should be cheap.
func (r *Replication) Run(ctx context.Context, arrivals uint64, total *tally.Tally) error {
	s := &r.system
	for arrivals > 0 {
		chunk := min(arrivals, chunkArrivals)
		if err := s.run(ctx, chunk); err != nil {
			return err
		}
		s.flush(total)
		arrivals -= chunk
	}
	return s.audit()
}

// run goes on until the unflushed sums hold the given number of arrivals.
func (s *system) run(ctx context.Context, arrivals uint64) error {
	for s.sums.Arrivals < arrivals && s.fault == nil {
		if err := ctx.Err(); err != nil {
			return err
		}
		s.step()
		if s.plainFIFO {
			s.runFIFO(int(arrivals - s.sums.Arrivals))
		}
	}
	return s.fault
}

// audit compares the flushed counts with the customers that the station really holds.
func (s *system) audit() error {
	held, unreported := s.station.census()
	b := s.books
	if held != s.present || b.arrived != b.departed+b.lost+uint64(held) || b.arrived != b.served+b.lost+uint64(unreported) {
		return fmt.Errorf("the kernel's books do not balance, which is a bug: %d arrived, %d departed, %d lost, %d present; %d waits recorded, %d to come",
			b.arrived, b.departed, b.lost, held, b.served, unreported)
	}
	return nil
}
