package cli

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tailsim/tailsim/client"
	"github.com/tailsim/tailsim/internal/input/studyfile"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

func init() { register(groupStudy, newRunCommand, newSizeCommand) }

func newRunCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "run STUDY",
		Short: "Simulate a study and check it against exact results",
		Long: `Simulate until the loss and the wait are known to 1%, and set each estimate beside its exact
value where a solver applies. Ctrl-C prints what is known so far; a study on --server goes on.`,
		Example: `  tailsim run Pareto/D/1/31 --shape 2.5 --load 0.85
  tailsim run M/M/10 --load 0.9 --measure quantiles
  tailsim run M/D/1/20 --sweep load=0.8,0.9,1 --format csv
  tailsim run study.yaml --precision 0.001 --server host:7070`,
	}
	return simulating(cmd, nil, func(*pb.StudySpec) error { return nil })
}

var goalFlags = []fieldFlag{
	{name: "loss", usage: "goal: lose at most this `share` of customers", path: at("size.loss")},
	{name: "overflow", usage: "goal: at most this `share` find an unbounded queue that full", path: at("size.overflow")},
	{name: "mean-wait", usage: "goal: a mean wait of at most this `time`", path: at("size.mean_wait")},
	{name: "wait-probability", usage: "goal: at most this `share` have to wait", path: at("size.wait_probability")},
}

func newSizeCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "size STUDY",
		Short: "Find the smallest buffer or number of servers that meets a goal",
		Long: `Find the smallest capacity that meets a goal for the loss or overflow, or the fewest servers
that meet one for the wait: exactly where a solver applies, and otherwise by simulation.`,
		Example: `  tailsim size Pareto/D/1 --shape 2.5 --load 0.85 --loss 1e-6
  tailsim size M/M/1 --mean-gap 0.5 --mean-service 4 --wait-probability 0.2
  tailsim size M/D/1 --loss 1e-9 --sweep load=0.7,0.8,0.9`,
	}
	var goals []string
	for _, flag := range goalFlags {
		goals = append(goals, "--"+flag.name)
	}
	vary := fieldFlag{name: "vary", usage: "`what` to search over", path: at("size.vary"), choices: studyfile.Choices(pb.Dimension(0).Descriptor())}
	return simulating(cmd, append(slices.Clone(goalFlags), vary), func(spec *pb.StudySpec) error {
		given := 0
		for _, flag := range goalFlags {
			if cmd.Flags().Changed(flag.name) {
				given++
			}
		}
		if given > 1 || spec.GetSize().GetGoal() == nil {
			return usagef("size needs exactly one goal; give one of %s", strings.Join(goals, ", "))
		}
		return nil
	})
}

// simulating makes cmd submit a study that passes check, wait for it and print it.
func simulating(cmd *cobra.Command, own []fieldFlag, check func(*pb.StudySpec) error) *cobra.Command {
	flags, output, backend := addStudyFlags(cmd, own...), addOutputFlags(cmd), addBackend(cmd, "")
	backend.addWorkersFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		source, err := readStudy(cmd, args[0], flags)
		if err != nil {
			return err
		}
		if err := check(source.Spec); err != nil {
			return err
		}
		return backend.withStudy(cmd, source, func(c *client.Client) error {
			study, err := c.Submit(cmd.Context(), source.Spec)
			if err != nil {
				return source.Locate(err)
			}
			if !backend.isLocal() {
				notef(cmd, "Submitted to %s as study %s.", backend.server, study.GetId())
			}
			return (&follower{cmd: cmd, backend: backend, output: output}).follow(c, study.GetId())
		})
	}
	return cmd
}
