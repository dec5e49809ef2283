package cli

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"time"

	"github.com/spf13/cobra"

	"github.com/tailsim/tailsim/coordinator"
	"github.com/tailsim/tailsim/internal/version"
)

func init() { register(groupCluster, newCoordinatorCommand) }

type coordinatorFlags struct {
	listen   string
	dataDir  string
	lease    time.Duration
	insecure bool
}

func newCoordinatorCommand() *cobra.Command {
	var flags coordinatorFlags
	cmd := &cobra.Command{
		Use:   "coordinator",
		Short: "Keep studies and share their work among workers",
		Long: `The coordinator serves the gRPC API, hands units of work to the workers that connect to it, and keeps
studies in its data directory. It can be stopped or killed at any time: studies resume when it starts again.`,
		Example: `  tailsim coordinator --data-dir /var/lib/tailsim
  tailsim coordinator --listen 10.0.0.5:7070 --insecure`,
		Args: takes(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error { return flags.serve(cmd.Context(), daemonLogger(cmd)) },
	}
	cmd.Flags().StringVar(&flags.listen, "listen", defaultServer, "where to serve the API, as `HOST:PORT`")
	cmd.Flags().StringVar(&flags.dataDir, "data-dir", "tailsim-data", "`DIR` in which studies are kept")
	cmd.Flags().DurationVar(&flags.lease, "lease", 30*time.Second, "how long a silent worker keeps its units")
	cmd.Flags().BoolVar(&flags.insecure, "insecure", false, "serve beyond loopback, without encryption or authentication")
	_ = cmd.MarkFlagDirname("data-dir") // The flag exists.
	fromEnvironment(cmd.Flags(), "listen", "data-dir", "lease", "insecure")
	addLogFlags(cmd)
	return cmd
}

// address checks the flags and returns where to listen.
func (f *coordinatorFlags) address() (*net.TCPAddr, error) {
	if f.dataDir == "" {
		return nil, usagef("--data-dir: name a directory in which to keep studies")
	}
	if f.lease < time.Second {
		return nil, usagef("--lease: must be at least 1s")
	}
	address, err := net.ResolveTCPAddr("tcp", f.listen)
	if err != nil {
		return nil, usagef("--listen: %v; write HOST:PORT, such as %s", err, defaultServer)
	}
	if !address.IP.IsLoopback() && !f.insecure {
		return nil, usagef("--listen: %q is not a loopback address, and anyone who reaches it could read, run and delete studies; "+
			"use %s, or add --insecure on a network that you trust", f.listen, defaultServer)
	}
	return address, nil
}

func (f *coordinatorFlags) serve(ctx context.Context, logger *slog.Logger) error {
	address, err := f.address()
	if err != nil {
		return err
	}
	listener, err := net.ListenTCP("tcp", address)
	if err != nil {
		return err
	}
	defer listener.Close()
	node, err := coordinator.New(coordinator.Config{DataDir: f.dataDir, Lease: f.lease, Logger: logger})
	if err != nil {
		return err
	}
	logger.Info("serving", "address", listener.Addr().String(), "data_dir", f.dataDir, "version", version.String())
	served := make(chan error, 1)
	go func() { served <- node.Serve(listener) }()
	select {
	case err = <-served:
	case <-ctx.Done():
		logger.Info("stopping")
	}
	return errors.Join(err, node.Close())
}
