package cli

import (
	"github.com/spf13/cobra"

	"github.com/tailsim/tailsim/client"
	"github.com/tailsim/tailsim/internal/input/studytext"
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
	return simulating(cmd, false)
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
	return simulating(cmd, true)
}

// simulating makes cmd run a study, which with sizing must have a goal, and print it.
func simulating(cmd *cobra.Command, sizing bool) *cobra.Command {
	flags, output, backend := addStudyFlags(cmd, sizing), addOutputFlags(cmd), addBackend(cmd, "")
	backend.addWorkersFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		source, err := readStudy(cmd, args[0], flags)
		if err != nil {
			return err
		}
		if sizing && source.Spec.GetSize().GetGoal() == nil {
			return studytext.ErrOneGoal
		}
		follower := &follower{cmd: cmd, backend: backend, output: output}
		if backend.isLocal() {
			return follower.runLocally(source)
		}
		return backend.withStudy(cmd, source, func(c *client.Client) error {
			study, err := c.Submit(cmd.Context(), source.Spec)
			if err != nil {
				return source.Locate(err)
			}
			notef(cmd, "Submitted to %s as study %s.", backend.server, study.GetId())
			return follower.follow(c, study.GetId())
		})
	}
	return cmd
}
