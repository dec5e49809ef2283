package journal

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"sync"
	"time"

	"github.com/hashicorp/raft"
	raftboltdb "github.com/hashicorp/raft-boltdb/v2"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	statev1 "github.com/tailsim/tailsim/coordinator/internal/proto/tailsim/state/v1"
	"github.com/tailsim/tailsim/coordinator/internal/state"
	"github.com/tailsim/tailsim/internal/guard"
)

const (
	soleNode      = "coordinator"
	keptSnapshots = 2
	cachedEntries = 64
)

type durable struct {
	raft   *raft.Raft
	store  *raftboltdb.BoltStore
	logger *slog.Logger
}

// Open returns a journal kept in a data directory by a Raft group of one node.
func Open(dir string, machine *state.Machine, logger *slog.Logger) (Journal, error) {
	d := &durable{logger: logger}
	err := guard.Call(logger, func() (err error) { // Bolt and Raft panic on some damaged files.
		if d.store, err = openStore(dir); err != nil {
			return err
		}
		return d.start(dir, fsm{applier{machine, logger}})
	})
	if err == nil {
		return d, nil
	}
	if d.store != nil {
		err = errors.Join(err, d.store.Close())
	}
	return nil, fmt.Errorf("data directory %q: %w", dir, err)
}

func (d *durable) start(dir string, machine raft.FSM) error {
	snapshots, err := raft.NewFileSnapshotStore(dir, keptSnapshots, d.output(slog.LevelDebug))
	if err != nil {
		return err
	}
	log, err := raft.NewLogCache(cachedEntries, d.store)
	if err != nil {
		return err
	}
	config := d.config()
	address, transport := raft.NewInmemTransport(soleNode)
	members := raft.Configuration{Servers: []raft.Server{{ID: config.LocalID, Address: address}}}
	if err := raft.BootstrapCluster(config, log, d.store, snapshots, transport, members); err != nil && !errors.Is(err, raft.ErrCantBootstrap) {
		return err
	}
	d.raft, err = raft.NewRaft(config, machine, log, d.store, snapshots, transport)
	return err
}

func (d *durable) config() *raft.Config {
	config := raft.DefaultConfig()
	config.LocalID = soleNode
	config.LogLevel, config.LogOutput = "ERROR", d.output(slog.LevelError)
	// A sole voter has nobody to wait for.
	config.HeartbeatTimeout, config.ElectionTimeout, config.LeaderLeaseTimeout = 100*time.Millisecond, 100*time.Millisecond, 100*time.Millisecond
	// Concurrent commits share one write.
	config.BatchApplyCh = true
	// Raft counts entries, and ours can hold a megabyte each.
	config.SnapshotInterval, config.SnapshotThreshold, config.TrailingLogs = 5*time.Second, 1024, 256
	return config
}

func (d *durable) output(level slog.Level) io.Writer {
	return slog.NewLogLogger(d.logger.Handler(), level).Writer()
}

func (d *durable) Commit(command *statev1.Command) error {
	entry, err := proto.Marshal(command)
	if err != nil {
		return fmt.Errorf("encoding a command: %w", err)
	}
	future := d.raft.Apply(entry, 0)
	if err := future.Error(); err != nil {
		return status.Errorf(codes.Unavailable, "the coordinator could not write its log: %v", err)
	}
	refusal, _ := future.Response().(error)
	return refusal
}

func (d *durable) Lead(ctx context.Context, serve func(context.Context)) {
	resign := func() {}
	for {
		select {
		case <-ctx.Done():
			resign()
			return
		case leading := <-d.raft.LeaderCh():
			// The channel drops transitions, so even after true, true means a new term.
			resign()
			if leading {
				resign = d.beginTerm(ctx, serve)
			}
		}
	}
}

// beginTerm serves in the background, and returns a function that ends the term and waits for serve.
func (d *durable) beginTerm(ctx context.Context, serve func(context.Context)) (resign func()) {
	term, cancel := context.WithCancel(ctx)
	var serving sync.WaitGroup
	serving.Go(func() {
		if err := d.raft.Barrier(0).Error(); err != nil {
			d.logger.Error("could not take the lead", "error", err)
			return
		}
		serve(term)
	})
	return func() {
		cancel()
		serving.Wait()
	}
}

// Close takes a snapshot first, so that the next start has nothing to replay.
func (d *durable) Close() error {
	if err := d.raft.Snapshot().Error(); err != nil && !errors.Is(err, raft.ErrNothingNewToSnapshot) {
		d.logger.Warn("no closing snapshot; the next start replays the log", "error", err)
	}
	return errors.Join(d.raft.Shutdown().Error(), d.store.Close())
}
