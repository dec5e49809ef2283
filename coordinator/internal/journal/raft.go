package journal

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hashicorp/raft"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	statev1 "github.com/tailsim/tailsim/coordinator/internal/proto/tailsim/state/v1"
	"github.com/tailsim/tailsim/coordinator/internal/state"
)

const (
	cachedEntries = 64
	pooledConns   = 3
	peerTimeout   = 10 * time.Second
)

var errClosed = errors.New("the coordinator is stopping")

// Replica is a journal kept in a data directory by one member of a Raft group, which may be the only one.
type Replica struct {
	config  Config
	dir     directory
	raft    *raft.Raft
	network *network
	// alive ends at Close, or earlier with the reason why the replica cannot go on.
	alive      context.Context
	halt       context.CancelCauseFunc
	background sync.WaitGroup

	joining sync.Mutex
	cluster string // empty while this member waits to found or join one
	// changing lets the members be read and changed in one step.
	changing sync.Mutex
	// caughtUp is the last term in which this member led with all earlier commands applied.
	caughtUp atomic.Uint64
}

// Open starts a replica that applies its log to the machine. If it has peers, the caller must call ServePeers.
func Open(config Config, machine *state.Machine) (*Replica, error) {
	if err := config.check(); err != nil {
		return nil, err
	}
	r := newReplica(config)
	if err := r.attempt(func() error { return r.start(machine) }); err != nil {
		return nil, errors.Join(err, r.release())
	}
	if r.clusterID() == "" {
		r.background.Go(r.foundOrWait)
	}
	return r, nil
}

func newReplica(config Config) *Replica {
	r := &Replica{config: config, dir: directory{path: config.Dir}}
	r.alive, r.halt = context.WithCancelCause(context.Background())
	r.network = newNetwork(r)
	return r
}

// attempt opens the directory and runs f, and returns what went wrong with either.
func (r *Replica) attempt(f func() error) error {
	if err := overDamage(func() error {
		if err := r.dir.open(r.halt); err != nil {
			return err
		}
		return f()
	}); err != nil {
		r.halt(err)
	}
	return r.Err()
}

func (r *Replica) start(machine *state.Machine) error {
	if err := r.recognize(); err != nil {
		return err
	}
	log, err := raft.NewLogCache(cachedEntries, r.dir.store)
	if err != nil {
		return err
	}
	transport := lockstep{raft.NewNetworkTransport(r.network, pooledConns, peerTimeout, raftLog{r, slog.LevelDebug})}
	if r.raft, err = raft.NewRaft(r.raftConfig(), r.fsm(machine), log, r.dir.store, r.dir.snapshots, transport); err != nil {
		return errors.Join(err, transport.Close())
	}
	if members := len(r.servers()); members > 1 && len(r.config.Peers) == 0 {
		return fmt.Errorf("it belongs to a cluster of %d members; give --peers", members)
	}
	return nil
}

// lockstep sends a follower one batch of entries at a time. Raft's pipeline deadlocks if a batch fails while others
// are in flight: nobody reads their answers, and the sender waits for room for ever, even through a shutdown.
type lockstep struct{ *raft.NetworkTransport }

func (lockstep) AppendEntriesPipeline(raft.ServerID, raft.ServerAddress) (raft.AppendPipeline, error) {
	return nil, raft.ErrPipelineReplicationNotSupported
}

func (r *Replica) fsm(machine *state.Machine) fsm {
	return fsm{applier{machine, r.config.Logger}, r.alive, r.halt}
}

// recognize checks that a used directory is this member's, and learns its cluster.
func (r *Replica) recognize() error {
	if !r.dir.used {
		return r.dir.store.forgetTerm()
	}
	who, err := r.dir.identity()
	if err == nil && who.ID != r.config.id() {
		err = fmt.Errorf("it belongs to member %q, not %q; correct --node-id or --data-dir, or give its studies "+
			"to a new cluster with `tailsim cluster recover`", who.ID, r.config.id())
	}
	r.cluster = who.Cluster
	return err
}

// Halted is closed once the replica has been closed or has failed.
func (r *Replica) Halted() <-chan struct{} { return r.alive.Done() }

// Err returns why the replica has failed, or nil.
func (r *Replica) Err() error {
	if cause := context.Cause(r.alive); cause != nil && !errors.Is(cause, errClosed) {
		return fmt.Errorf("data directory %q: %w", r.config.Dir, cause)
	}
	return nil
}

func unavailable(cause error) error {
	return status.Errorf(codes.Unavailable, "the coordinator could not write its log: %v", cause)
}

// await starts an operation of Raft's and waits for it. Those under way when Raft stops would never end.
func await[F raft.Future](r *Replica, start func() F) (future F, err error) {
	done := make(chan error, 1)
	var started F
	go func() {
		started = start()
		done <- started.Error()
	}()
	select {
	case err = <-done:
		return started, err
	case <-r.alive.Done():
		return future, context.Cause(r.alive)
	}
}

func (r *Replica) barrier() error {
	_, err := await(r, func() raft.Future { return r.raft.Barrier(0) })
	return err
}

// Commit implements Journal.
func (r *Replica) Commit(command *statev1.Command) error {
	entry, err := proto.Marshal(command)
	if err != nil {
		return fmt.Errorf("encoding a command: %w", err)
	}
	future, err := await(r, func() raft.ApplyFuture { return r.raft.Apply(entry, 0) })
	if err != nil {
		return unavailable(err)
	}
	refusal, _ := future.Response().(error)
	return refusal
}

// Close takes a snapshot first, so that the next start has nothing to replay.
func (r *Replica) Close() error {
	_, err := await(r, r.raft.Snapshot)
	if err != nil && !errors.Is(err, raft.ErrNothingNewToSnapshot) && r.Err() == nil {
		r.config.Logger.Warn("no closing snapshot; the next start replays the log", "error", err)
	}
	return r.release()
}

func (r *Replica) release() (err error) {
	r.halt(errClosed)
	r.background.Wait()
	if r.raft != nil {
		err = r.raft.Shutdown().Error()
	}
	return errors.Join(err, r.dir.close())
}

// rest waits, and tells whether ctx is still alive.
func rest(ctx context.Context, pause time.Duration) bool {
	select {
	case <-time.After(pause):
		return true
	case <-ctx.Done():
		return false
	}
}
