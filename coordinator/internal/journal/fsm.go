package journal

import (
	"errors"
	"io"

	"github.com/hashicorp/raft"
	"google.golang.org/protobuf/proto"

	statev1 "github.com/tailsim/tailsim/coordinator/internal/proto/tailsim/state/v1"
	"github.com/tailsim/tailsim/coordinator/internal/state"
)

// fsm adapts the state machine to Raft.
type fsm struct{ applier }

// Apply answers with an error or nil.
func (f fsm) Apply(entry *raft.Log) any {
	command := &statev1.Command{}
	if err := proto.Unmarshal(entry.Data, command); err != nil {
		f.logger.Error("skipped a damaged log entry", "index", entry.Index, "error", err)
		return err
	}
	err := f.apply(command)
	if errors.Is(err, state.ErrUnknownCommand) {
		f.logger.Error("skipped a log entry", "index", entry.Index, "error", err)
	}
	return err
}

func (f fsm) Snapshot() (raft.FSMSnapshot, error) { return snapshot{f.machine.Snapshot()}, nil }

func (f fsm) Restore(saved io.ReadCloser) error { return f.machine.Restore(saved) }

type snapshot struct{ *state.Snapshot }

func (s snapshot) Persist(sink raft.SnapshotSink) error {
	if err := s.Save(sink); err != nil {
		return errors.Join(err, sink.Cancel())
	}
	return sink.Close()
}

func (snapshot) Release() {}
