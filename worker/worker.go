package worker

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"os"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/tailsim/tailsim/internal/cpus"
	"github.com/tailsim/tailsim/internal/kernel"
)

// MaxSlots is the most units that one worker runs at once.
const MaxSlots = 4096

const reconnectPause = 200 * time.Millisecond

// Config says how a worker runs.
type Config struct {
	// Conn leads to the coordinators. Required.
	Conn grpc.ClientConnInterface
	// Slots is how many units run at once. Zero means one per usable CPU, within the limits of a container or Slurm job.
	Slots int
	// Name stands for the worker in the coordinator's logs and errors. Empty means the host name and process id.
	Name string
	// Drain is how long running units may go on once the worker is told to stop. Zero abandons them at once.
	Drain time.Duration
	// ExitWhenIdle ends Run once no unit has run for this long, with or without a coordinator. Zero means never.
	ExitWhenIdle time.Duration
	// Logger receives events. Nil means none are logged.
	Logger *slog.Logger
}

// Run works until ctx ends, then drains and returns nil. It reconnects for as long as it takes, and returns an error
// only if the configuration is wrong or a coordinator refuses the worker.
func Run(ctx context.Context, config Config) error { return run(ctx, config, kernel.Run) }

func run(ctx context.Context, config Config, execute executor) error {
	if config.Conn == nil {
		return errors.New("a worker needs a connection to the coordinators")
	}
	if config.Slots < 0 || config.Slots > MaxSlots {
		return fmt.Errorf("a worker has 1 to %d slots, not %d", MaxSlots, config.Slots)
	}
	config.Slots = cmp.Or(config.Slots, min(cpus.Usable(), MaxSlots))
	config.Name = cmp.Or(config.Name, defaultName())
	config.Logger = cmp.Or(config.Logger, slog.New(slog.DiscardHandler))
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	s := &slots{config: config, execute: newTraceCache(config).before(execute)}
	if config.ExitWhenIdle > 0 {
		s.idle = time.AfterFunc(config.ExitWhenIdle, func() {
			config.Logger.Info("idle; exiting", "after", config.ExitWhenIdle)
			stop()
		})
		defer s.idle.Stop()
	}
	defer s.abandon()
	return stayConnected(ctx, s)
}

func stayConnected(ctx context.Context, s *slots) error {
	for warned := false; ; warned = true {
		welcomed, err := work(ctx, s)
		switch {
		case ctx.Err() != nil:
			return nil //nolint:nilerr // The session ended because the worker was told to stop.
		case refused(err):
			return fmt.Errorf("the coordinator refused this worker: %w", err)
		case welcomed || !warned:
			s.config.Logger.Warn("no coordinator; trying until one answers", "error", err)
		}
		select {
		case <-time.After(reconnectPause + rand.N(reconnectPause)):
		case <-ctx.Done():
			return nil
		}
	}
}

func defaultName() string {
	host, _ := os.Hostname()
	return fmt.Sprintf("%s/%d", cmp.Or(host, "worker"), os.Getpid())
}

// refused tells whether trying again would bring the same answer.
func refused(err error) bool {
	switch status.Code(err) {
	case codes.InvalidArgument, codes.FailedPrecondition, codes.Unauthenticated, codes.PermissionDenied, codes.Unimplemented:
		return true
	default:
		return false
	}
}
