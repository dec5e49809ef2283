package lease

import (
	"cmp"
	"context"
	"slices"
	"time"

	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

const (
	// A round's units are leased at most a window ahead of the first whose summary is not yet taken.
	minWindow, windowPerSlot = 256, 8
	// Raft compacts its log by the number of entries, so this bounds the disk. One summary alone may be larger.
	maxBatchBytes = 128 << 10
	// Until a study's first unit is back, its units are expected to run at this many arrivals per second.
	assumedSpeed = 2e7
	// Units of fewer seconds than this are sent ahead even at the end of a round.
	briefUnit = 0.02
	// A unit is late after this many times its expected seconds, one more if it waits for its slot, and the grace.
	lateFactor, lateGrace = 2, 250 * time.Millisecond
)

// Units describes the work of a round.
type Units struct {
	// Name is unique among open rounds, and stands for the same units under every leader.
	Name string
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
	name  string
	pace  pace
	work  uint64
	at    func(uint64) *pb.Unit

	// Units below taken are handed over, below complete have summaries, and below fresh have been leased.
	taken, complete, fresh, end uint64
	tasks                       map[uint64]*task // from taken to fresh
	retries                     []uint64         // sorted; below fresh, and in line for a worker
	completeBytes               int
	err                         error
	changed                     chan struct{}
}

// Open starts leasing a round's units. The caller must Close the round.
func (s *Share) Open(units Units) *Round {
	r := &Round{
		share: s, name: units.Name, work: units.Work, at: units.At,
		taken: units.First, complete: units.First, fresh: units.First, end: units.End,
		tasks: map[uint64]*task{}, changed: make(chan struct{}, 1),
	}
	s.pool.mu.Lock()
	defer s.pool.mu.Unlock()
	if len(s.rounds.members) == 0 {
		s.pool.studies.add(s)
	}
	s.rounds.add(r)
	s.pool.named[r.name] = r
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
	delete(p.named, r.name)
	for _, t := range r.tasks {
		if t.revoke(); t.missing == 0 {
			p.buffered -= t.result.memory()
		}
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
		result := r.tasks[r.taken].result
		if bytes += result.Bytes; bytes > maxBatchBytes && len(batch.Summaries) > 0 {
			break
		}
		batch.Summaries = append(batch.Summaries, result.Summary)
		if result.Kernel != "" && !slices.Contains(batch.Kernels, result.Kernel) {
			batch.Kernels = append(batch.Kernels, result.Kernel)
		}
		p.buffered -= result.memory()
		r.completeBytes -= result.Bytes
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
	for _, index := range r.retries {
		if w := r.tasks[index].place(idlest); w != nil {
			return offer{r, index, w}, true
		}
	}
	return offer{r, r.fresh, idlest}, r.hasFresh()
}

func (r *Round) hasFresh() bool {
	room := r.fresh == r.taken || (r.fresh-r.taken < r.window() && r.share.pool.buffered < maxBuffered)
	return r.fresh < r.end && room
}

// seconds is how long a unit is expected to hold a slot.
func (r *Round) seconds() float64 {
	return float64(r.work) / cmp.Or(r.pace.speed(), r.share.pace.speed(), assumedSpeed)
}

// sendsAhead tells whether the next unit may wait on a worker for a slot. The last of a round go to whichever slot is
// free first.
func (r *Round) sendsAhead() bool {
	p := r.share.pool
	return r.work <= shortUnit && (len(p.workers) == 1 || r.end-r.fresh > uint64(p.slots) || r.seconds() < briefUnit)
}

// claim returns the task of a unit that is about to be leased to a worker. Any fresh units before it get in line.
func (r *Round) claim(index uint64, w *Worker) *task {
	for p := r.share.pool; r.fresh <= index; r.fresh++ {
		t := &task{round: r, index: r.fresh, unit: r.at(r.fresh), missing: 1}
		if !w.inProcess {
			if p.remote++; p.remote%auditEvery == 0 {
				t.missing++
			}
		}
		r.tasks[t.index] = t
		t.requeue()
	}
	return r.tasks[index]
}

// wants tells whether a run of a unit that was begun in an earlier session is still of use.
func (r *Round) wants(index uint64) bool {
	if t, ok := r.tasks[index]; ok {
		return t.missing > 0
	}
	// The workers that widened the window under the last leader may not all be back.
	const widestWindow = 1 << 17
	return r.fresh <= index && index < r.end && index-r.taken < widestWindow
}

func (r *Round) setWaiting(index uint64, waiting bool) {
	switch at, found := slices.BinarySearch(r.retries, index); {
	case waiting && !found:
		r.retries = slices.Insert(r.retries, at, index)
	case found && !waiting:
		r.retries = slices.Delete(r.retries, at, at+1)
	}
}

// reissueLate puts overdue units in line for another worker, once nothing else can take the round further.
func (r *Round) reissueLate(now time.Time) {
	if r.hasFresh() {
		return
	}
	for _, t := range r.tasks {
		if t.missing > 0 && len(t.leases) < maxCopies && !t.due.IsZero() && now.After(t.due) {
			t.late = true
			r.setWaiting(t.index, true)
		}
	}
}

func (r *Round) abort(reason error) {
	if r.err == nil {
		r.err = reason
		notify(r.changed)
	}
}

// accept counts a task that has had all its runs.
func (r *Round) accept(t *task) {
	p := r.share.pool
	p.counts.Units.Add(1)
	p.counts.Arrivals.Add(r.work)
	p.buffered += t.result.memory()
	for r.complete < r.fresh && r.tasks[r.complete].missing == 0 {
		r.completeBytes += r.tasks[r.complete].result.Bytes
		r.complete++
		notify(r.changed)
	}
}
