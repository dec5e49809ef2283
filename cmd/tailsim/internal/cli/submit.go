package cli

import (
	"cmp"
	"crypto/rand"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/tailsim/tailsim/client"
	"github.com/tailsim/tailsim/internal/output/render"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

func init() { register(groupRemote, newSubmitCommand) }

func newSubmitCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "submit STUDY",
		Short: "Start a study on a coordinator and print its id",
		Long:  "Start a study on a coordinator, print its id and return at once.",
		Example: `  id=$(tailsim submit study.yaml --server host:7070)
  tailsim get "$id" --wait --server host:7070`,
	}
	flags, backend := addStudyFlags(cmd, false), addBackend(cmd, defaultServer)
	requestID := cmd.Flags().String("request-id", "", "any `text`; submitting with it again returns the same study")
	completeFlag(cmd, "request-id")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		source, err := readStudy(cmd, args[0], flags)
		if err != nil {
			return err
		}
		source.Attribute("request_id", "--request-id")
		return backend.withStudy(cmd, source, func(c *client.Client) error {
			response, err := c.SubmitStudy(cmd.Context(), &pb.SubmitStudyRequest{Spec: source.Spec, RequestId: cmp.Or(*requestID, rand.Text())})
			if err != nil {
				return source.Locate(err)
			}
			backend.noteNoWorkers(cmd, response.GetStudy())
			_, err = fmt.Fprintln(cmd.OutOrStdout(), render.Plain(response.GetStudy().GetId()))
			return err
		})
	}
	return cmd
}
