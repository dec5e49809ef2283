package cli

import (
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/spf13/cobra"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/tailsim/tailsim/client"
	"github.com/tailsim/tailsim/internal/cpus"
	"github.com/tailsim/tailsim/internal/local"
	"github.com/tailsim/tailsim/worker"
)

// backend is the coordinator that a command talks to: those of --server, or without any, one in this process.
type backend struct {
	connection
	// optional lets the command do without --server.
	optional bool
	workers  int
}

// addBackend gives cmd the connection flags. An empty fallback makes a coordinator in this process the default.
func addBackend(cmd *cobra.Command, fallback string) *backend {
	b := &backend{optional: fallback == ""}
	b.addFlags(cmd, fallback, clientSecret)
	return b
}

func (b *backend) addWorkersFlag(cmd *cobra.Command) {
	cmd.Flags().IntVar(&b.workers, "workers", cpus.Usable(), "simulate on `N` CPUs of this machine")
	completeFlag(cmd, "workers")
}

func (b *backend) isLocal() bool { return b.optional && b.server == "" }

// with calls use with a client, and explains the errors that come from the coordinator.
func (b *backend) with(cmd *cobra.Command, use func(*client.Client) error) error {
	if b.isLocal() {
		return b.withLocal(cmd, use)
	}
	if cmd.Flags().Changed("workers") {
		return usagef("--workers is for runs on this machine, but the study goes to %s; leave it out, or give --server ''", b.server)
	}
	remote, err := b.dial()
	if err != nil {
		return err
	}
	defer remote.Close()
	return b.explain(use(remote))
}

func (b *backend) withLocal(cmd *cobra.Command, use func(*client.Client) error) error {
	if cmd.Flags().Changed("workers") && (b.workers < 1 || b.workers > worker.MaxSlots) {
		return usagef("--workers: %d is out of range; give from 1 to %d", b.workers, worker.MaxSlots)
	}
	cluster, err := local.Start(cmd.Context(), b.workers)
	if err != nil {
		return err
	}
	defer cluster.Close()
	return b.explain(use(cluster.Client()))
}

// dialNoise is what gRPC wraps round the cause of a failed connection.
var dialNoise = regexp.MustCompile(`connection error: desc = "transport: Error while dialing: (?:dial tcp\S* (?:\S+: connect: )?)?(.*)"`)

// explain replaces a gRPC error by its message and a remedy.
func (b *backend) explain(err error) error {
	answer, ok := status.FromError(err)
	switch {
	case !ok || err == nil || answer.Code() == codes.InvalidArgument:
		return err
	case answer.Code() == codes.Unavailable && !b.isLocal():
		return fmt.Errorf("%s. Start one with `tailsim coordinator`, or correct --server or TAILSIM_SERVER",
			dialNoise.ReplaceAllString(answer.Message(), "$1"))
	case answer.Code() == codes.Unimplemented:
		return fmt.Errorf("%s is not a tailsim coordinator of this version (%s); check --server", b.server, answer.Message())
	case answer.Code() == codes.NotFound:
		problem, _, _ := strings.Cut(answer.Message(), "; ")
		return usagef("%s; `%s` shows the ids", problem, b.command("list"))
	}
	return errors.New(answer.Message())
}

// command returns the command line that does something more on the same coordinators.
func (b *backend) command(words string) string {
	if b.server == defaultServer {
		return "tailsim " + words
	}
	return "tailsim " + words + " --server " + b.server
}
