package cli

import (
	"github.com/spf13/cobra"

	"github.com/tailsim/tailsim/internal/input/studyfile"
	"github.com/tailsim/tailsim/internal/input/studytext"
)

// addStudyFlags makes cmd a command that takes a STUDY, and with sizing a goal for it.
func addStudyFlags(cmd *cobra.Command, sizing bool) *studytext.Flags {
	cmd.Args, cmd.ValidArgsFunction = takes(1, 1), completeStudy
	cmd.Long += "\n\n" + studyHelp
	flags := studytext.AddFlags(cmd.Flags(), sizing)
	for name, choices := range flags.Choices() {
		completeFlag(cmd, name, choices...)
	}
	for _, name := range []string{"sweep", "set"} {
		_ = cmd.RegisterFlagCompletionFunc(name, completeField) // The flag exists.
	}
	return flags
}

// completeFlag makes the shell offer the choices, and no file names, as the flag's value.
func completeFlag(cmd *cobra.Command, name string, choices ...string) {
	_ = cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(choices, cobra.ShellCompDirectiveNoFileComp)) // The flag exists.
}

func completeField(_ *cobra.Command, _ []string, typed string) ([]cobra.Completion, cobra.ShellCompDirective) {
	return studyfile.Continuations(typed), cobra.ShellCompDirectiveNoFileComp | cobra.ShellCompDirectiveNoSpace
}
