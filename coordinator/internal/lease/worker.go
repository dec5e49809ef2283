package lease

import (
	"time"

	"google.golang.org/protobuf/proto"

	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

// Worker is one worker's session.
type Worker struct {
	pool  *Pool
	name  string
	slots int

	heard    time.Time
	draining bool
	leases   map[uint64]held
	long     int // leases of units that are not short
	outbox   []*pb.WorkResponse
	mail     chan struct{}
	dropped  chan struct{}
}

type held struct {
	round *Round
	task  *task
}

// Join adds a worker. The caller must make it Leave.
func (p *Pool) Join(name string, slots int, now time.Time) *Worker {
	w := &Worker{
		pool: p, name: name, slots: slots, heard: now,
		leases: map[uint64]held{}, mail: make(chan struct{}, 1), dropped: make(chan struct{}),
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.workers = append(p.workers, w)
	p.slots += slots
	p.dispatch()
	return w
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
func (w *Worker) Heard(now time.Time) {
	w.pool.mu.Lock()
	defer w.pool.mu.Unlock()
	w.heard = now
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

// Succeed ends a lease with a verified summary.
func (w *Worker) Succeed(lease uint64, summary *pb.Summary, kernel string) {
	bytes := proto.Size(summary)
	w.settle(lease, func(r *Round, t *task) { r.succeed(t, summary, kernel, bytes) })
}

// Fail ends a lease, and counts that against the unit.
func (w *Worker) Fail(lease uint64, reason error) {
	w.settle(lease, func(r *Round, t *task) { r.fail(t, w, reason) })
}

// Decline ends a lease whose unit was not run.
func (w *Worker) Decline(lease uint64) { w.settle(lease, (*Round).retry) }

// settle ignores a lease that has already ended, so a late or repeated report counts for nothing.
func (w *Worker) settle(lease uint64, outcome func(*Round, *task)) {
	w.pool.mu.Lock()
	defer w.pool.mu.Unlock()
	if h, ok := w.leases[lease]; ok {
		w.release(lease)
		outcome(h.round, h.task)
		w.pool.dispatch()
	}
}

// fits tells whether the worker has a free slot or, for a short unit, a slot that will soon be free.
func (w *Worker) fits(work uint64) bool {
	room := w.slots
	if work <= shortUnit {
		room += w.slots - w.long
	}
	return !w.draining && len(w.leases) < room
}

func (w *Worker) grant(r *Round, t *task) {
	w.pool.leases++
	w.leases[w.pool.leases] = held{r, t}
	if r.work > shortUnit {
		w.long++
	}
	w.post(&pb.WorkResponse{Message: &pb.WorkResponse_Lease{Lease: &pb.Lease{Id: w.pool.leases, Unit: t.unit}}})
}

func (w *Worker) release(lease uint64) {
	if w.leases[lease].round.work > shortUnit {
		w.long--
	}
	delete(w.leases, lease)
}

func (w *Worker) revoke(r *Round) {
	for lease, h := range w.leases {
		if h.round == r {
			w.release(lease)
			w.post(&pb.WorkResponse{Message: &pb.WorkResponse_Revocation{Revocation: &pb.Revocation{LeaseId: lease}}})
		}
	}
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
	for lease, h := range w.leases {
		w.release(lease)
		h.round.retry(h.task)
	}
}
