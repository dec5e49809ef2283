package lease

import (
	"fmt"
	"slices"
	"time"

	"github.com/tailsim/tailsim/coordinator/internal/probe"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

const (
	maxFailures = 3
	// One unit in this many is run twice.
	auditEvery = 100
	// A late unit runs on at most this many workers at once.
	maxCopies = 3
)

// task is a unit from its first lease until its summary is taken.
type task struct {
	round *Round
	index uint64
	unit  *pb.Unit

	leases   []*held
	due      time.Time // when its newest lease should long have ended
	late     bool
	failedOn []*Worker

	// missing counts the runs that are still needed: two at first if the unit is audited.
	missing int
	// The first run, and who made it.
	result Result
	author *Worker
}

// held is a lease.
type held struct {
	id      uint64
	task    *task
	worker  *Worker
	charged float64 // seconds
}

// suits tells whether another run on this worker would add something.
func (t *task) suits(w *Worker) bool {
	holds := slices.ContainsFunc(t.leases, func(h *held) bool { return h.worker == w })
	return !w.draining && !holds && !slices.Contains(t.failedOn, w) && (t.author != w || t.late)
}

func (t *task) lacksWorker() bool { return len(t.leases) < t.missing }

// place returns the worker for another run, or nil for now. The run waits for a worker that suits it if there is one,
// so that one broken machine can neither end a study nor confirm its own answer.
func (t *task) place(idlest *Worker) *Worker {
	p := t.round.share.pool
	if t.suits(idlest) || t.lacksWorker() && !slices.ContainsFunc(p.workers, t.suits) {
		return idlest
	}
	// Waiting for a busy worker here would leave the idlest without work.
	if w := p.idlest(t); w != nil && w.fits(t.round.sendsAhead()) {
		return w
	}
	return nil
}

// requeue puts the task in line for a worker if it lacks one, and otherwise takes it out.
func (t *task) requeue() { t.round.setWaiting(t.index, t.lacksWorker()) }

func (t *task) fail(w *Worker, reason error) {
	if t.failedOn = append(t.failedOn, w); len(t.failedOn) >= maxFailures {
		t.round.abort(fmt.Errorf("unit %d failed %d times, last on worker %q: %w", t.index, maxFailures, w.hello.GetName(), reason))
	}
}

// succeed takes the result of a run, and returns an error if it contradicts an earlier one.
func (t *task) succeed(w *Worker, result Result) error {
	counts := w.pool.counts
	switch {
	case t.author == nil:
		t.result, t.author = result, w
	case probe.Same(t.result.Summary, result.Summary):
		counts.Matched.Add(1)
	default:
		// Nothing tells which of the two is at fault, nor how many of its summaries are already in the sums.
		counts.Mismatched.Add(1)
		err := fmt.Errorf("unit %d of round %s gave one summary on worker %q (%s) and another on worker %q (%s), so no number of this study can be trusted; "+
			"take both out of service, test their hardware and submit the study again",
			t.index, t.round.name, t.author.hello.GetName(), t.result.Kernel, w.hello.GetName(), result.Kernel)
		t.round.abort(err)
		return err
	}
	if t.missing--; t.missing == 0 {
		t.revoke()
		t.round.accept(t)
	}
	return nil
}

func (t *task) revoke() {
	for len(t.leases) > 0 {
		h := t.leases[0]
		h.release(&h.worker.pool.counts.Revoked)
		h.worker.post(&pb.WorkResponse{Message: &pb.WorkResponse_Revocation{Revocation: &pb.Revocation{LeaseId: h.id}}})
	}
}
