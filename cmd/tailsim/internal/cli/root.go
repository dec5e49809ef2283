// Package cli is the tailsim command line: one file to a command, each of which calls register.
package cli

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/tailsim/tailsim/internal/invalid"
)

// The headings under which help lists commands.
const (
	groupStudy   = "study"
	groupRemote  = "remote"
	groupCluster = "cluster"
	groupOther   = ""
)

type registration struct {
	group string
	build []func() *cobra.Command
}

var registered []registration

// register adds commands to tailsim. Call it from init in the command's file.
// A command's context ends at the first SIGINT or SIGTERM; a second signal ends the process.
func register(group string, build ...func() *cobra.Command) {
	registered = append(registered, registration{group, build})
}

// Main runs one command line and returns its exit status.
func Main(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	ctx, stop := signal.NotifyContext(ctx, os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop)

	root := newRoot()
	root.SetArgs(append([]string{}, args...))
	root.SetIn(stdin)
	root.SetOut(stdout)
	root.SetErr(stderr)
	refuseUnknownTopics(root)
	return report(ctx, stderr, root.ExecuteContext(ctx))
}

func newRoot() *cobra.Command {
	root := &cobra.Command{
		Use:   "tailsim",
		Short: "Simulate and solve queues with heavy-tailed traffic",
		Long: `tailsim tells how much a queue loses, how long its customers wait and how large its buffer
must be. It simulates with confidence intervals and checks itself against exact results.`,
		Example: `  tailsim run Pareto/D/1/31 --shape 2.5 --load 0.85
  tailsim size Pareto/D/1 --shape 2.5 --load 0.85 --loss 1e-6
  tailsim examples load-sweep > study.yaml && tailsim run study.yaml`,
		Version:           versionLine(),
		Args:              knownCommand,
		RunE:              func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
		PersistentPreRunE: func(cmd *cobra.Command, _ []string) error { return readEnvironment(cmd.Flags()) },
		SilenceErrors:     true,
		SilenceUsage:      true,
	}
	root.SetFlagErrorFunc(flagError)
	root.AddGroup(
		&cobra.Group{ID: groupStudy, Title: "Studies:"},
		&cobra.Group{ID: groupRemote, Title: "Studies on a coordinator:"},
		&cobra.Group{ID: groupCluster, Title: "Running a cluster:"},
	)
	for _, entry := range registered {
		for _, build := range entry.build {
			cmd := build()
			cmd.GroupID = entry.group
			root.AddCommand(cmd)
		}
	}
	return root
}

// refuseUnknownTopics makes errors of "help bogus" and "completion bogus", for which cobra prints help and succeeds.
func refuseUnknownTopics(root *cobra.Command) {
	root.InitDefaultHelpCmd()
	root.InitDefaultCompletionCmd()
	for _, cmd := range root.Commands() {
		switch cmd.Name() {
		case "help":
			cmd.Args = func(_ *cobra.Command, args []string) error {
				topic, rest, _ := root.Find(args) // What it cannot find is left in rest.
				return knownCommand(topic, rest)
			}
		case "completion":
			cmd.Args, cmd.RunE = knownCommand, root.RunE
		}
	}
}

func knownCommand(cmd *cobra.Command, args []string) error {
	if len(args) == 0 {
		return nil
	}
	var names []string
	for _, sub := range cmd.Commands() {
		if sub.IsAvailableCommand() {
			names = append(names, sub.Name())
		}
	}
	if len(names) == 0 {
		return usagef("%s has no command %q", cmd.CommandPath(), args[0])
	}
	return usagef("unknown command %q; %s", args[0], invalid.Suggest(args[0], names))
}

// takes accepts from least to most arguments, and otherwise shows how the command is used.
func takes(least, most int) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		usage := fmt.Sprintf("the form is %q; see %s --help", cmd.UseLine(), cmd.CommandPath())
		switch {
		case len(args) < least:
			return usagef("an argument is missing: %s", usage)
		case len(args) > most:
			return usagef("unexpected argument %q: %s", args[most], usage)
		}
		return nil
	}
}
