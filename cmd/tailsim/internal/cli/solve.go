package cli

import (
	"context"
	"errors"
	"slices"

	"github.com/spf13/cobra"

	"github.com/tailsim/tailsim"
	"github.com/tailsim/tailsim/client"
	"github.com/tailsim/tailsim/internal/input/studytext"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

func init() { register(groupStudy, newSolveCommand, newValidateCommand) }

func newSolveCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "solve STUDY",
		Short: "Give exact values, without simulating",
		Long:  "Give the values of the best solver that applies. Bounds and approximations are labelled so.",
		Example: `  tailsim solve Pareto/D/1/31 --shape 2.5 --load 0.85
  tailsim solve M/M/10/10 --load 0.7
  tailsim solve E2/M/1 --load 0.9 --sweep capacity=5,10,20`,
	}
	asking(cmd, tailsim.Solve, func(ctx context.Context, c *client.Client, spec *pb.StudySpec) (*pb.Study, error) {
		response, err := c.SolveStudy(ctx, &pb.SolveStudyRequest{Spec: spec})
		return response.GetStudy(), err
	}, func(study *pb.Study) error {
		if !slices.ContainsFunc(study.GetPoints(), func(point *pb.Point) bool { return len(point.GetMetrics()) > 0 || point.GetSizing() != nil }) {
			return errors.New("no solver gives values for this model; `tailsim run` simulates it")
		}
		return nil
	})
	// They are accepted, so that a command line can change from run to solve, but do nothing.
	for _, name := range studytext.SimulationOnly() {
		cmd.Flags().Lookup(name).Hidden = true
	}
	return cmd
}

func newValidateCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "validate STUDY",
		Short: "Check a study and show how it is understood",
		Long:  "Check a study without running it, and show the model after defaults and rescaling.",
		Example: `  tailsim validate study.yaml
  tailsim validate Pareto/D/1/31 --shape 2.5 --load 0.85 --format json`,
	}
	asking(cmd, tailsim.Validate, func(ctx context.Context, c *client.Client, spec *pb.StudySpec) (*pb.Study, error) {
		response, err := c.ValidateStudy(ctx, &pb.ValidateStudyRequest{Spec: spec})
		return &pb.Study{Spec: spec, Points: response.GetPoints()}, err
	}, func(*pb.Study) error {
		notef(cmd, "The study is valid.")
		return nil
	})
	return cmd
}

// A question about a study is asked in this process, or of a server.
type (
	localQuestion  func(context.Context, *pb.StudySpec, ...tailsim.Option) (*pb.Study, error)
	remoteQuestion func(context.Context, *client.Client, *pb.StudySpec) (*pb.Study, error)
)

// asking makes cmd print the answer to a question, and end as judge says.
func asking(cmd *cobra.Command, local localQuestion, remote remoteQuestion, judge func(*pb.Study) error) {
	flags, output, backend := addStudyFlags(cmd, false), addOutputFlags(cmd), addBackend(cmd, "")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		source, err := readStudy(cmd, args[0], flags)
		if err != nil {
			return err
		}
		answer := func(study *pb.Study, err error) error {
			if err != nil {
				return source.Locate(err)
			}
			if err := output.print(cmd, study); err != nil {
				return err
			}
			return judge(study)
		}
		if backend.isLocal() {
			return answer(local(cmd.Context(), source.Spec, localOptions(source)...))
		}
		return backend.withStudy(cmd, source, func(c *client.Client) error { return answer(remote(cmd.Context(), c, source.Spec)) })
	}
}
