// Package leader does what only the leading coordinator may: it plans rounds, runs solvers, leases units and commits
// what comes of them. All it holds can be rebuilt from the state machine, and is, at the start of each term.
package leader

import (
	"context"
	"crypto/rand"
	"log/slog"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/tailsim/tailsim/coordinator/internal/journal"
	"github.com/tailsim/tailsim/coordinator/internal/lease"
	statev1 "github.com/tailsim/tailsim/coordinator/internal/proto/tailsim/state/v1"
	"github.com/tailsim/tailsim/coordinator/internal/state"
	"github.com/tailsim/tailsim/coordinator/internal/study"
	"github.com/tailsim/tailsim/internal/invalid"
	"github.com/tailsim/tailsim/internal/version"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

const (
	maxRunning         = 10_000
	idLength           = 16 // of base 32, so 80 bits
	heartbeatsPerLease = 5
	// Late units are looked for this often.
	longestTick = 100 * time.Millisecond
)

// ErrTermOver tells a caller to try again, and so reach the next leader.
var ErrTermOver = status.Error(codes.Unavailable, "the coordinator is starting, stopping or not leading; try again")

// Node is what outlasts a term.
type Node struct {
	Machine *state.Machine
	Journal journal.Journal
	Solver  *Solver
	Logger  *slog.Logger
	// Lease is how long a silent worker keeps its units.
	Lease time.Duration
	// Counts is required.
	Counts *Counts
}

// Counts are totals over all of a node's terms.
type Counts struct {
	lease.Counts
	// Refused counts the workers that failed the probe.
	Refused atomic.Uint64
}

// Leader is a node during one term. It is safe for concurrent use.
type Leader struct {
	node     Node
	term     context.Context
	began    time.Time
	pool     *lease.Pool
	planning *gate

	mu      sync.Mutex
	runs    map[string]*run
	running sync.WaitGroup
}

// New resumes the running studies. The caller must call Run.
func New(term context.Context, node Node) *Leader {
	pool := lease.NewPool(node.Lease, time.Now, &node.Counts.Counts)
	l := &Leader{node: node, term: term, began: time.Now(), pool: pool, planning: newGate(node.Logger), runs: map[string]*run{}}
	for _, id := range node.Machine.Running() {
		l.run(id, nil)
	}
	return l
}

// Run looks after leases until the term ends, and then waits for the studies to come to rest.
func (l *Leader) Run() {
	l.running.Go(l.expireTraces)
	ticker := time.NewTicker(min(longestTick, l.node.Lease/heartbeatsPerLease))
	defer ticker.Stop()
	for l.term.Err() == nil {
		select {
		case <-ticker.C:
			l.pool.Tick()
		case <-l.term.Done():
		}
	}
	l.mu.Lock() // Whoever starts a run holds the lock, and from here on sees that the term is over.
	clear(l.runs)
	l.mu.Unlock()
	l.running.Wait()
}

// run returns the run of a study, starting it if need be, or nil if the study is not running or the term is over.
// The plan may be nil.
func (l *Leader) run(id string, plan *study.Study) *run {
	l.mu.Lock()
	defer l.mu.Unlock()
	if r, ok := l.runs[id]; ok {
		return r
	}
	record, err := l.node.Machine.Outline(id)
	if err != nil || record.End != nil || l.term.Err() != nil {
		return nil
	}
	r := newRun(l, record, plan)
	l.runs[id] = r
	l.running.Go(func() {
		r.conduct(record)
		l.mu.Lock()
		defer l.mu.Unlock()
		delete(l.runs, id)
		close(r.done)
	})
	return r
}

// Plan validates a caller's spec, which may come from a later version.
func Plan(spec *pb.StudySpec) (*study.Study, error) {
	plan, err := study.New(spec)
	if err != nil {
		return nil, err
	}
	if part := version.UnknownPart(spec.ProtoReflect()); part != "" {
		return nil, invalid.Fieldf("spec", "has a %s that the coordinator, tailsim %s, does not fully know; upgrade the coordinator", part, version.String())
	}
	return plan, nil
}

// Submit accepts a study and returns its id.
func (l *Leader) Submit(spec *pb.StudySpec, requestID string) (string, error) {
	// A repeated request is answered from its study, whose traces may be gone by now.
	if id, err := l.node.Machine.Repeated(requestID, spec); id != "" || err != nil {
		return id, err
	}
	plan, err := Plan(spec)
	if err != nil {
		return "", err
	}
	if l.full() {
		return "", status.Errorf(codes.ResourceExhausted, "%d studies are running, which is the limit; wait or cancel some", maxRunning)
	}
	id := strings.ToLower(rand.Text()[:idLength])
	submit := &statev1.Submit{Spec: spec, RequestId: requestID, Points: uint32(plan.Points()), Time: timestamppb.Now(), Version: version.String()}
	if err := l.node.Journal.Commit(&statev1.Command{StudyId: id, Change: &statev1.Command_Submit{Submit: submit}}); err != nil {
		return "", err
	}
	if first, _ := l.node.Machine.Repeated(requestID, spec); first != "" { // The same request may have come twice at once.
		id = first
	}
	l.run(id, plan)
	return id, nil
}

func (l *Leader) full() bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return len(l.runs) >= maxRunning
}

// Cancel asks a study to end. Await tells when it has.
func (l *Leader) Cancel(id string) {
	if r := l.run(id, nil); r != nil {
		r.stop(errCancelled)
	}
}

// Delete forgets a study that has ended.
func (l *Leader) Delete(id string) error {
	if _, err := l.node.Machine.Outline(id); err != nil {
		return err
	}
	return l.node.Journal.Commit(&statev1.Command{StudyId: id, Change: &statev1.Command_Delete{Delete: &statev1.Delete{}}})
}

// Await returns a study as soon as it has ended, or as it stands when the timeout fires. A nil timeout never does.
func (l *Leader) Await(ctx context.Context, id string, timeout <-chan time.Time) (*pb.Study, error) {
	if r := l.run(id, nil); r != nil {
		select {
		case <-r.done:
		case <-timeout:
		case <-ctx.Done():
			return nil, status.FromContextError(ctx.Err()).Err()
		}
	}
	return l.Get(id)
}
