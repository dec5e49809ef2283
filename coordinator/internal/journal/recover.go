package journal

import (
	"crypto/rand"
	"errors"
	"fmt"

	"github.com/hashicorp/raft"

	"github.com/tailsim/tailsim/coordinator/internal/state"
)

// Recover makes a stopped member's directory the seed of a new cluster, and returns the state that it holds.
func Recover(config Config) (*state.Machine, error) {
	if dir := (directory{path: config.Dir}); !dir.has(logFile) {
		return nil, fmt.Errorf("%q is not a data directory; correct --data-dir", config.Dir)
	}
	machine := state.New()
	return machine, seed(config, func(r *Replica) error {
		if !r.dir.used {
			return errors.New("it holds nothing; recover from a member that has data")
		}
		return nil
	}, func(r *Replica, members raft.Configuration, transport raft.Transport) error {
		return raft.RecoverCluster(r.raftConfig(), r.fsm(machine), r.dir.store, r.dir.store, r.dir.snapshots, transport, members)
	})
}

// Restore makes an empty directory the seed of a new cluster with the given state.
func Restore(config Config, machine *state.Machine) error {
	// Entry 1 stands for the founding of a cluster, which this one is past.
	const index, term = 2, 1
	return seed(config, func(r *Replica) error {
		if r.dir.used {
			return errors.New("it is in use; move it aside or choose another, since a restore overwrites nothing")
		}
		return nil
	}, func(r *Replica, members raft.Configuration, transport raft.Transport) error {
		sink, err := r.dir.snapshots.Create(raft.SnapshotVersionMax, index, term, members, index, transport)
		if err == nil {
			err = snapshot{machine.Snapshot()}.Persist(sink)
		}
		if err != nil {
			return unwritable(err)
		}
		return nil
	})
}

// seed fills a directory so that its member alone votes, and admits its peers as they come up empty. The cluster
// gets a new name, so a survivor of the old one that comes back can neither lead it nor be counted in it.
func seed(config Config, suits func(*Replica) error, fill func(*Replica, raft.Configuration, raft.Transport) error) error {
	if err := config.check(); err != nil {
		return err
	}
	r := newReplica(config)
	err := r.attempt(func() error {
		if err := suits(r); err != nil {
			return err
		}
		if err := r.dir.setIdentity(identity{config.id(), rand.Text()}); err != nil {
			return err
		}
		_, transport := raft.NewInmemTransport("")
		return fill(r, config.members(raft.Nonvoter), transport)
	})
	return errors.Join(err, r.release())
}
