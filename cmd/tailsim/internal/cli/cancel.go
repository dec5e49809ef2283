package cli

import (
	"math"

	"github.com/spf13/cobra"

	"github.com/tailsim/tailsim/client"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

func init() { register(groupRemote, newCancelCommand, newDeleteCommand) }

func newCancelCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "cancel ID...",
		Short:   "End studies, and keep what is known",
		Example: "  tailsim cancel ID --server host:7070",
	}
	return forEachID(cmd, func(c *client.Client, b *backend, id string) error {
		response, err := c.CancelStudy(cmd.Context(), &pb.CancelStudyRequest{Id: id})
		switch {
		case err != nil:
			return err
		case response.GetStudy().GetState() == pb.StudyState_STUDY_STATE_CANCELLED:
			notef(cmd, "Study %s is cancelled; `%s` shows what is known.", id, b.command("get "+id))
		default:
			notef(cmd, "Study %s had already ended.", id)
		}
		return nil
	})
}

func newDeleteCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "delete ID...",
		Short:   "Forget studies that have ended, and their results",
		Example: "  tailsim delete ID --server host:7070",
	}
	return forEachID(cmd, func(c *client.Client, _ *backend, id string) error {
		_, err := c.DeleteStudy(cmd.Context(), &pb.DeleteStudyRequest{Id: id})
		if err == nil {
			notef(cmd, "Study %s is deleted.", id)
		}
		return err
	})
}

// forEachID makes cmd act on its arguments in turn, and stop at the first that fails.
func forEachID(cmd *cobra.Command, act func(c *client.Client, b *backend, id string) error) *cobra.Command {
	backend := addBackend(cmd, defaultServer)
	cmd.Args, cmd.ValidArgsFunction = takes(1, math.MaxInt), backend.completeID
	cmd.RunE = func(cmd *cobra.Command, ids []string) error {
		return backend.with(cmd, func(c *client.Client) error {
			for _, id := range ids {
				if err := act(c, backend, id); err != nil {
					return err
				}
			}
			return nil
		})
	}
	return cmd
}
