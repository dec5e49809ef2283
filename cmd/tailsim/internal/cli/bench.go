package cli

import (
	"time"

	"github.com/spf13/cobra"

	"github.com/tailsim/tailsim/cmd/tailsim/internal/bench"
	"github.com/tailsim/tailsim/simcore"
)

func init() { register(groupOther, newBenchCommand) }

func newBenchCommand() *cobra.Command {
	const shortest, longest = 100 * time.Millisecond, time.Hour
	cmd := &cobra.Command{
		Use:   "bench",
		Short: "Measure this machine's speed on each kernel",
		Long: `Simulate a set of queues on one core, in vector lanes and on the event kernel, and print the
arrivals per CPU second of each beside those of a plain loop.`,
		Example: `  tailsim bench
  TAILSIM_CPU=avx2 tailsim bench --duration 20s --format json`,
		Args:              takes(0, 0),
		ValidArgsFunction: cobra.NoFileCompletions,
	}
	format := addFormatFlag(cmd, formatJSON, formatCSV)
	duration := cmd.Flags().Duration("duration", 4*time.Second, "CPU `time` to spend in all")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if *duration < shortest || *duration > longest {
			return usagef("--duration: %v is out of range; give from 100ms to 1h", *duration)
		}
		if _, err := simcore.InstructionSet(); err != nil {
			return usagef("%v", err)
		}
		report, err := bench.Run(cmd.Context(), *duration)
		switch {
		case err != nil:
			return err
		case format.value == formatJSON:
			return report.WriteJSON(cmd.OutOrStdout())
		case format.value == formatCSV:
			return report.WriteCSV(cmd.OutOrStdout())
		}
		return report.WriteTable(cmd.OutOrStdout())
	}
	return cmd
}
