package cli

import (
	"time"

	"github.com/spf13/cobra"

	"github.com/tailsim/tailsim/worker"
)

func init() { register(groupCluster, newWorkerCommand) }

func newWorkerCommand() *cobra.Command {
	var (
		remote connection
		config worker.Config
	)
	cmd := &cobra.Command{
		Use:   "worker",
		Short: "Run units of simulation for a coordinator",
		Long: `A worker connects to the coordinator and runs the units that it is given. It needs no open port and keeps
nothing. It reconnects by itself, and on SIGTERM or Ctrl-C finishes its running units before it exits.`,
		Example: `  tailsim worker
  tailsim worker --server head:7070 --slots 16`,
		Args: takes(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			if config.Slots < 0 || config.Slots > worker.MaxSlots {
				return usagef("--slots: must be from 1 to %d, or 0 for one per usable CPU", worker.MaxSlots)
			}
			if config.Drain < 0 {
				return usagef("--drain: must not be negative")
			}
			if config.ExitWhenIdle < 0 {
				return usagef("--exit-when-idle: must not be negative")
			}
			api, err := remote.dial()
			if err != nil {
				return err
			}
			defer api.Close()
			config.Conn, config.Logger = api.Conn(), daemonLogger(cmd)
			return worker.Run(cmd.Context(), config)
		},
	}
	remote.addFlags(cmd, defaultServer, workerSecret)
	cmd.Flags().IntVar(&config.Slots, "slots", 0, "run `N` units at once (default: one per usable CPU)")
	cmd.Flags().StringVar(&config.Name, "name", "", "`NAME` in the coordinator's logs (default: host and process id)")
	// Kubernetes and Slurm kill 30 seconds after SIGTERM by default.
	cmd.Flags().DurationVar(&config.Drain, "drain", 25*time.Second, "how long running units may go on after SIGTERM")
	cmd.Flags().DurationVar(&config.ExitWhenIdle, "exit-when-idle", 0, "exit after this long without work (default: never)")
	fromEnvironment(cmd.Flags(), "slots", "name", "drain", "exit-when-idle")
	addLogFlags(cmd)
	return cmd
}
