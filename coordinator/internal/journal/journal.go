// Package journal orders commands, keeps them, and applies them to the state machine: through Raft on disk, or in
// memory for a coordinator that lives no longer than its one study.
package journal

import (
	"context"
	"log/slog"

	statev1 "github.com/tailsim/tailsim/coordinator/internal/proto/tailsim/state/v1"
	"github.com/tailsim/tailsim/coordinator/internal/state"
	"github.com/tailsim/tailsim/internal/guard"
)

// Journal is a log of commands in front of a state machine.
type Journal interface {
	// Commit returns once the command is kept and applied, with the machine's answer. After UNAVAILABLE the command may
	// or may not take effect. The caller must not change the command afterwards.
	Commit(command *statev1.Command) error
	// Lead calls serve for each term in which this node leads, once the machine holds all earlier commands. The term's
	// context ends with the term, and serve must then return. Lead returns when ctx has ended and serve has returned.
	Lead(ctx context.Context, serve func(term context.Context))
	// Close releases the storage. Call it after Lead has returned.
	Close() error
}

// InMemory returns a journal that keeps nothing and leads at once.
func InMemory(machine *state.Machine, logger *slog.Logger) Journal {
	return memory{applier{machine, logger}}
}

type memory struct{ applier }

func (m memory) Commit(command *statev1.Command) error { return m.apply(command) }

func (memory) Lead(ctx context.Context, serve func(context.Context)) { serve(ctx) }

func (memory) Close() error { return nil }

type applier struct {
	machine *state.Machine
	logger  *slog.Logger
}

// apply contains a panic, which would otherwise strike again at each replay and keep the coordinator from starting.
func (a applier) apply(command *statev1.Command) error {
	return guard.Call(a.logger, func() error { return a.machine.Apply(command) })
}
