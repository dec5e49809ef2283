package cli

import (
	"github.com/spf13/cobra"

	"github.com/tailsim/tailsim/client"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

func init() { register(groupRemote, newGetCommand, newWatchCommand) }

func newGetCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "get ID",
		Short: "Print a study's results, final or interim",
		Example: `  tailsim get ID
  tailsim get ID --wait --format csv > result.csv`,
		Args: takes(1, 1),
	}
	output, backend := addOutputFlags(cmd), addBackend(cmd, defaultServer)
	wait := cmd.Flags().Bool("wait", false, "wait for the study to end")
	cmd.ValidArgsFunction = backend.completeID
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		return backend.with(cmd, func(c *client.Client) error {
			if *wait {
				return (&follower{cmd: cmd, backend: backend, output: output}).follow(c, args[0])
			}
			response, err := c.GetStudy(cmd.Context(), &pb.GetStudyRequest{Id: args[0]})
			if err != nil {
				return err
			}
			backend.noteNoWorkers(cmd, response.GetStudy())
			return output.conclude(cmd, response.GetStudy())
		})
	}
	return cmd
}

func newWatchCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "watch ID",
		Short:   "Follow a study's estimates and progress until it ends",
		Long:    "Show a study's estimates as they narrow, and print it when it ends. Ctrl-C leaves it running.",
		Example: "  tailsim watch ID --server host:7070",
		Args:    takes(1, 1),
	}
	output, backend := addOutputFlags(cmd), addBackend(cmd, defaultServer)
	cmd.ValidArgsFunction = backend.completeID
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		return backend.with(cmd, func(c *client.Client) error {
			return (&follower{cmd: cmd, backend: backend, output: output, estimates: true}).follow(c, args[0])
		})
	}
	return cmd
}
