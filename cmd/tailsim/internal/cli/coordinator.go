package cli

import (
	"context"
	"errors"
	"log/slog"
	"time"

	"github.com/spf13/cobra"

	"github.com/tailsim/tailsim/coordinator"
	"github.com/tailsim/tailsim/internal/version"
)

func init() { register(groupCluster, newCoordinatorCommand) }

type coordinatorFlags struct {
	ports   ports
	secrets secrets
	member  member
	lease   time.Duration
}

func newCoordinatorCommand() *cobra.Command {
	var flags coordinatorFlags
	cmd := &cobra.Command{
		Use:   "coordinator",
		Short: "Keep studies and share their work among workers",
		Long: `The coordinator serves the gRPC API, hands units of work to the workers that connect to it, and keeps
studies in its data directory. It can be stopped or killed at any time: studies resume when it starts again.
With --peers, three or five coordinators keep copies, and work goes on while most of them run.`,
		Example: `  tailsim coordinator --data-dir /var/lib/tailsim
  tailsim coordinator --listen :7070 --credentials secrets/coordinator --node-id a --peers a=node1,b=node2,c=node3`,
		Args: takes(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error { return flags.serve(cmd.Context(), daemonLogger(cmd)) },
	}
	flags.ports.addFlags(cmd)
	flags.secrets.addFlags(cmd, authoritySecret, certificateSecret, keySecret, clientSecret, workerSecret)
	flags.member.addFlags(cmd)
	cmd.Flags().DurationVar(&flags.lease, "lease", 30*time.Second, "how long a silent worker keeps its units")
	fromEnvironment(cmd.Flags(), "lease")
	addLogFlags(cmd)
	return cmd
}

// config checks the flags and reads the credentials.
func (f *coordinatorFlags) config(logger *slog.Logger) (config coordinator.Config, err error) {
	if config, err = f.member.config(); err != nil {
		return config, err
	}
	if f.lease < time.Second {
		return config, usagef("--lease: must be at least 1s")
	}
	config.Lease, config.Logger = f.lease, logger
	config.Security, err = f.secrets.security()
	return config, err
}

func (f *coordinatorFlags) serve(ctx context.Context, logger *slog.Logger) error {
	config, err := f.config(logger)
	if err != nil {
		return err
	}
	open, err := f.ports.open(config)
	defer open.close()
	if err != nil {
		return err
	}
	node, err := coordinator.New(config)
	if err != nil {
		return err
	}
	logger.Info("serving", "address", open.api.Addr().String(), "data_dir", config.DataDir, "version", version.String(), "secured", config.Security != nil)
	served := open.serve(node, logger)
	select {
	case err = <-served:
	case <-ctx.Done():
		logger.Info("stopping")
	}
	return errors.Join(err, node.Close())
}
