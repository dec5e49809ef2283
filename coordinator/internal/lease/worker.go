package lease

import (
	"sync/atomic"
	"time"
	"unsafe"

	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

// Worker is one worker's session.
type Worker struct {
	pool      *Pool
	hello     *pb.Hello
	slots     int
	inProcess bool
	joined    time.Time

	heard    time.Time
	draining bool
	leases   map[uint64]*held
	long     int // leases of units that are not short
	units    uint64
	pace     pace
	outbox   []*pb.WorkResponse
	mail     chan struct{}
	dropped  chan struct{}
}

// Result is a run of a unit.
type Result struct {
	// Summary is verified, and has this many Bytes.
	Summary *pb.Summary
	Bytes   int
	Kernel  string
	// RunTime is zero if unknown.
	RunTime time.Duration
}

// memory is roughly what the summary takes once decoded, when each tally has room for all its fields.
func (r Result) memory() int {
	return r.Bytes + len(r.Summary.GetTallies())*int(unsafe.Sizeof(pb.Tally{}))
}

// Join adds a worker, and returns the new ids of the leases that it may keep by their old ones. The units of a worker
// in this process are not run twice. The caller must make the worker Leave.
func (p *Pool) Join(hello *pb.Hello, inProcess bool) (w *Worker, resumed map[uint64]uint64) {
	w = &Worker{
		pool: p, hello: hello, slots: int(hello.GetSlots()), inProcess: inProcess, joined: p.now(), heard: p.now(),
		leases: map[uint64]*held{}, mail: make(chan struct{}, 1), dropped: make(chan struct{}),
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.workers = append(p.workers, w)
	p.slots += w.slots
	resumed = map[uint64]uint64{}
	for _, kept := range hello.GetKept() {
		if r, ok := p.named[kept.GetRound()]; ok && r.wants(kept.GetIndex()) {
			p.counts.Resumed.Add(1)
			resumed[kept.GetId()] = w.grant(r.claim(kept.GetIndex(), w)).id
		}
	}
	p.dispatch()
	return w, resumed
}

// Mail signals that Collect may have something.
func (w *Worker) Mail() <-chan struct{} { return w.mail }

// Dropped is closed when the worker has left or expired.
func (w *Worker) Dropped() <-chan struct{} { return w.dropped }

// Collect returns the leases and revocations that are yet to be sent to the worker.
func (w *Worker) Collect() []*pb.WorkResponse {
	w.pool.mu.Lock()
	defer w.pool.mu.Unlock()
	messages := w.outbox
	w.outbox = nil
	return messages
}

// Heard renews all the worker's leases.
func (w *Worker) Heard() {
	w.pool.mu.Lock()
	defer w.pool.mu.Unlock()
	w.heard = w.pool.now()
}

// Drain stops new leases to the worker.
func (w *Worker) Drain() {
	w.pool.mu.Lock()
	defer w.pool.mu.Unlock()
	w.draining = true
	w.pool.dispatch()
}

// Leave removes the worker, and leases its units again.
func (w *Worker) Leave() {
	w.pool.mu.Lock()
	defer w.pool.mu.Unlock()
	w.drop()
	w.pool.dispatch()
}

// Unit returns the unit of a lease, or nil if the worker does not hold that lease.
func (w *Worker) Unit(lease uint64) *pb.Unit {
	w.pool.mu.Lock()
	defer w.pool.mu.Unlock()
	if h, ok := w.leases[lease]; ok {
		return h.task.unit
	}
	return nil
}

// Succeed ends a lease with a result. An error says that another run of the unit gave another summary; the round has then failed.
func (w *Worker) Succeed(lease uint64, result Result) (mismatch error) {
	w.settle(lease, &w.pool.counts.Succeeded, func(h *held) {
		w.units++
		if result.RunTime > 0 {
			h.record(result.RunTime.Seconds())
		}
		mismatch = h.task.succeed(w, result)
	})
	return mismatch
}

// Fail ends a lease, and counts that against the unit.
func (w *Worker) Fail(lease uint64, reason error) {
	w.settle(lease, &w.pool.counts.Failed, func(h *held) { h.task.fail(w, reason) })
}

// Abort ends a lease and its round, for a reason that would recur on any worker.
func (w *Worker) Abort(lease uint64, reason error) {
	w.settle(lease, &w.pool.counts.Failed, func(h *held) { h.task.round.abort(reason) })
}

// Decline ends a lease whose unit was not run.
func (w *Worker) Decline(lease uint64) {
	w.settle(lease, &w.pool.counts.Declined, func(h *held) { h.bill(0) })
}

// settle ignores a lease that has already ended, so a late or repeated report counts for nothing.
func (w *Worker) settle(lease uint64, count *atomic.Uint64, outcome func(*held)) {
	w.pool.mu.Lock()
	defer w.pool.mu.Unlock()
	if h, ok := w.leases[lease]; ok {
		h.release(count)
		outcome(h)
		h.task.requeue()
		w.pool.dispatch()
	}
}

// fits tells whether the worker has a free slot or, for a unit that is sent ahead, a slot that will soon be free.
func (w *Worker) fits(ahead bool) bool {
	room := w.slots
	if ahead {
		room += w.slots - w.long
	}
	return !w.draining && len(w.leases) < room
}

// grant leases a unit, and charges its study and round for the time that it should take.
func (w *Worker) grant(t *task) *held {
	p, r := w.pool, t.round
	p.leases++
	h := &held{id: p.leases, task: t, worker: w, charged: r.seconds()}
	p.studies.charge(r.share, h.charged)
	r.share.rounds.charge(r, h.charged)

	const year = 365 * 24 * 3600 // Much longer would overflow a Duration.
	patience := float64(lateFactor+len(w.leases)/w.slots) * min(h.charged, year)
	t.due = p.now().Add(lateGrace + time.Duration(patience*float64(time.Second)))
	if t.late && !t.lacksWorker() {
		p.counts.Reissued.Add(1)
	}
	if r.work > shortUnit {
		w.long++
	}
	w.leases[h.id], t.leases = h, append(t.leases, h)
	t.requeue()
	return h
}

func (w *Worker) send(h *held) {
	lease := &pb.Lease{Id: h.id, Unit: h.task.unit, Round: h.task.round.name, Index: h.task.index}
	w.post(&pb.WorkResponse{Message: &pb.WorkResponse_Lease{Lease: lease}})
}

func (h *held) release(count *atomic.Uint64) {
	count.Add(1)
	if h.task.round.work > shortUnit {
		h.worker.long--
	}
	delete(h.worker.leases, h.id)
	h.task.leases = without(h.task.leases, h)
}

// record learns from how long the unit ran.
func (h *held) record(seconds float64) {
	r := h.task.round
	for _, p := range []*pace{&r.pace, &r.share.pace, &h.worker.pace} {
		p.add(r.work, seconds)
	}
	h.bill(seconds)
}

// bill corrects what the lease was charged.
func (h *held) bill(seconds float64) {
	h.task.round.owed += seconds - h.charged
	h.task.round.share.owed += seconds - h.charged
}

func (w *Worker) post(message *pb.WorkResponse) {
	w.outbox = append(w.outbox, message)
	notify(w.mail)
}

func (w *Worker) drop() {
	select {
	case <-w.dropped:
		return
	default:
	}
	close(w.dropped)
	w.pool.workers = without(w.pool.workers, w)
	w.pool.slots -= w.slots
	for _, h := range w.leases {
		h.release(&w.pool.counts.Lost)
		h.task.requeue()
	}
}
