package lease

import (
	"context"
	"fmt"
	"slices"
	"time"

	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

const (
	maxFailures = 3
	// A round's units are leased at most a window ahead of the first whose summary is not yet taken.
	minWindow, windowPerSlot = 256, 8
	// A batch stays within the entry size that Raft advises, unless one summary alone is larger.
	maxBatchBytes = 512 << 10
)

// Units describes the work of a round.
type Units struct {
	// First and End bound the indexes still to run; End is excluded.
	First, End uint64
	// Work is the size of each unit, in arrivals.
	Work uint64
	// At returns the unit with a given index.
	At func(index uint64) *pb.Unit
}

// Batch is the summaries of consecutive units.
type Batch struct {
	First     uint64
	Summaries []*pb.Summary
	Kernels   []string
}

// Round is a set of units that are being run.
type Round struct {
	account
	share *Share
	work  uint64
	at    func(uint64) *pb.Unit

	// Units below taken are handed over, below complete have summaries, and below fresh have been leased.
	taken, complete, fresh, end uint64
	tasks                       map[uint64]*task // from taken to fresh
	retries                     []uint64         // sorted; leased before and now without a worker
	completeBytes               int
	err                         error
	changed                     chan struct{}
}

type task struct {
	index    uint64
	unit     *pb.Unit
	failedOn []*Worker
	summary  *pb.Summary
	kernel   string
	bytes    int
}

// Open starts leasing a round's units. The caller must Close the round.
func (s *Share) Open(units Units) *Round {
	r := &Round{
		share: s, work: units.Work, at: units.At,
		taken: units.First, complete: units.First, fresh: units.First, end: units.End,
		tasks: map[uint64]*task{}, changed: make(chan struct{}, 1),
	}
	s.pool.mu.Lock()
	defer s.pool.mu.Unlock()
	if len(s.rounds.members) == 0 {
		s.pool.studies.add(s)
	}
	s.rounds.add(r)
	s.pool.dispatch()
	return r
}

// Close revokes the round's leases and drops its summaries.
func (r *Round) Close() {
	p := r.share.pool
	p.mu.Lock()
	defer p.mu.Unlock()
	if r.share.rounds.remove(r); len(r.share.rounds.members) == 0 {
		p.studies.remove(r.share)
	}
	if r.complete < r.fresh {
		for _, w := range p.workers {
			w.revoke(r)
		}
	}
	for _, t := range r.tasks {
		p.buffered -= t.bytes
	}
	clear(r.tasks)
	p.dispatch()
}

// Take waits for the next summaries in order. It lingers for more to join them, which saves writes to the log,
// unless that would hold up the round. It fails once a unit has failed for good.
func (r *Round) Take(ctx context.Context, linger time.Duration) (Batch, error) {
	var lingering <-chan time.Time
	for due := linger <= 0; ; {
		batch, waiting, err := r.take(due)
		if err != nil || len(batch.Summaries) > 0 {
			return batch, err
		}
		if waiting && lingering == nil {
			lingering = time.After(linger)
		}
		select {
		case <-r.changed:
		case <-lingering:
			due = true
		case <-ctx.Done():
			return Batch{}, ctx.Err()
		}
	}
}

func (r *Round) take(due bool) (batch Batch, waiting bool, err error) {
	p := r.share.pool
	p.mu.Lock()
	defer p.mu.Unlock()
	if r.err != nil || r.complete == r.taken {
		return Batch{}, false, r.err
	}
	if !due && r.complete < r.end && r.complete-r.taken < r.window()/4 && r.completeBytes < maxBatchBytes {
		return Batch{}, true, nil
	}
	batch.First = r.taken
	for bytes := 0; r.taken < r.complete; r.taken++ {
		t := r.tasks[r.taken]
		if bytes += t.bytes; bytes > maxBatchBytes && len(batch.Summaries) > 0 {
			break
		}
		batch.Summaries = append(batch.Summaries, t.summary)
		if t.kernel != "" && !slices.Contains(batch.Kernels, t.kernel) {
			batch.Kernels = append(batch.Kernels, t.kernel)
		}
		p.buffered -= t.bytes
		r.completeBytes -= t.bytes
		delete(r.tasks, r.taken)
	}
	p.dispatch()
	return batch, false, nil
}

func (r *Round) window() uint64 { return uint64(max(minWindow, windowPerSlot*r.share.pool.slots)) }

// offer is a unit that could run, and the worker for it.
type offer struct {
	round  *Round
	index  uint64
	worker *Worker
}

func (r *Round) offer(idlest *Worker) (offer, bool) {
	if r.err != nil {
		return offer{}, false
	}
	p := r.share.pool
	for _, index := range r.retries {
		// A failed unit waits for a worker that has not tried it, if there is one: one broken machine must not end a study.
		failedOn := r.tasks[index].failedOn
		untried := func(w *Worker) bool { return !w.draining && !slices.Contains(failedOn, w) }
		if untried(idlest) || !slices.ContainsFunc(p.workers, untried) {
			return offer{r, index, idlest}, true
		}
		if w := p.idlest(failedOn); w != nil {
			return offer{r, index, w}, true
		}
	}
	room := r.fresh == r.taken || (r.fresh-r.taken < r.window() && p.buffered < maxBuffered)
	return offer{r, r.fresh, idlest}, r.fresh < r.end && room
}

// claim marks an offered unit as leased.
func (r *Round) claim(index uint64) *task {
	if index == r.fresh {
		r.tasks[index] = &task{index: index, unit: r.at(index)}
		r.fresh++
	}
	r.retries = without(r.retries, index)
	return r.tasks[index]
}

func (r *Round) retry(t *task) {
	at, _ := slices.BinarySearch(r.retries, t.index)
	r.retries = slices.Insert(r.retries, at, t.index)
}

func (r *Round) fail(t *task, w *Worker, reason error) {
	if t.failedOn = append(t.failedOn, w); len(t.failedOn) < maxFailures {
		r.retry(t)
	} else if r.err == nil {
		r.err = fmt.Errorf("unit %d failed %d times, last on worker %q: %w", t.index, maxFailures, w.name, reason)
		notify(r.changed)
	}
}

func (r *Round) succeed(t *task, summary *pb.Summary, kernel string, bytes int) {
	t.summary, t.kernel, t.bytes = summary, kernel, bytes
	r.share.pool.buffered += bytes
	for r.complete < r.fresh && r.tasks[r.complete].summary != nil {
		r.completeBytes += r.tasks[r.complete].bytes
		r.complete++
		notify(r.changed)
	}
}
