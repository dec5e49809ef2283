package journal

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/hashicorp/raft"
	"google.golang.org/protobuf/proto"

	statev1 "github.com/tailsim/tailsim/coordinator/internal/proto/tailsim/state/v1"
	"github.com/tailsim/tailsim/coordinator/internal/state"
)

// fsm adapts the state machine to Raft. An entry that it cannot understand halts the node, since skipping the entry
// would part this replica's state from the others'. From then on it applies and saves nothing.
type fsm struct {
	applier
	alive context.Context
	halt  func(error)
}

// Apply answers with an error or nil.
func (f fsm) Apply(entry *raft.Log) any {
	if f.alive.Err() != nil {
		return unavailable(context.Cause(f.alive))
	}
	command := &statev1.Command{}
	unreadable := proto.Unmarshal(entry.Data, command)
	if unreadable == nil && len(command.ProtoReflect().GetUnknown()) > 0 {
		unreadable = state.ErrUnknownCommand
	}
	if unreadable == nil {
		if unreadable = f.apply(command); !errors.Is(unreadable, state.ErrUnknownCommand) {
			return unreadable
		}
	}
	f.halt(fmt.Errorf("cannot apply entry %d of the log: %w", entry.Index, unreadable))
	return unavailable(unreadable)
}

func (f fsm) Snapshot() (raft.FSMSnapshot, error) {
	if f.alive.Err() != nil {
		return nil, context.Cause(f.alive)
	}
	return snapshot{f.machine.Snapshot()}, nil
}

func (f fsm) Restore(saved io.ReadCloser) error {
	err := f.machine.Restore(saved)
	if err != nil {
		f.halt(damaged(snapshotDir, err))
	}
	return err
}

type snapshot struct{ *state.Snapshot }

func (s snapshot) Persist(sink raft.SnapshotSink) error {
	if err := s.Save(sink); err != nil {
		return errors.Join(err, sink.Cancel())
	}
	return sink.Close()
}

func (snapshot) Release() {}
