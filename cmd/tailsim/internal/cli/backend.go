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

// with calls use with a client of --server, and explains the errors that come from the coordinator.
func (b *backend) with(cmd *cobra.Command, use func(*client.Client) error) error {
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

// dialNoise is what gRPC wraps round the cause of a failed connection.
var dialNoise = regexp.MustCompile(`connection error: desc = "(?:transport: )?(?:Error while dialing: )?(?:dial tcp\S* (?:\S+: connect: )?)?(.*)"`)

// explain replaces a gRPC error by its message and a remedy.
func (b *backend) explain(err error) error {
	answer, ok := status.FromError(err)
	switch {
	case !ok || err == nil || answer.Code() == codes.InvalidArgument:
		return err
	case answer.Code() == codes.Unavailable:
		return fmt.Errorf("%s%s", dialNoise.ReplaceAllString(answer.Message(), "$1"), b.remedy(answer.Message()))
	case answer.Code() == codes.Unauthenticated || answer.Code() == codes.PermissionDenied:
		return fmt.Errorf("%s; correct --credentials, --%s or %s", answer.Message(), b.token.flag, b.token.variable)
	case answer.Code() == codes.Unimplemented:
		return fmt.Errorf("%s is not a tailsim coordinator of this version (%s); check --server", b.server, answer.Message())
	case answer.Code() == codes.NotFound:
		problem, _, _ := strings.Cut(answer.Message(), "; ")
		return usagef("%s; `%s` shows the ids", problem, b.command("list"))
	}
	return errors.New(answer.Message())
}

// remedy says what to do about a coordinator that could not be reached. gRPC tells the cause only in words.
func (c *connection) remedy(problem string) string {
	switch {
	case strings.Contains(problem, "there is no leader"):
		return ""
	case strings.Contains(problem, "x509:"):
		return ". Give the --credentials that were made with the coordinator's, and a --server that its certificate names"
	case strings.Contains(problem, "does not look like a TLS handshake"):
		return ". It runs without credentials, so leave out --credentials, the tokens and their TAILSIM_ variables"
	case strings.Contains(problem, "server preface") && !c.secrets.given():
		return ". If it is secured, give --credentials"
	}
	return ". Start one with `tailsim coordinator`, or correct --server or TAILSIM_SERVER"
}

// command returns the command line that does something more on the same coordinators.
func (b *backend) command(words string) string {
	if b.server != defaultServer {
		words += " --server " + b.server
	}
	if b.secrets.dir != "" {
		words += " --credentials " + b.secrets.dir
	}
	return "tailsim " + words
}
