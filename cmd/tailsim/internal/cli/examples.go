package cli

import (
	"bytes"
	"fmt"
	"io"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/tailsim/tailsim/examples"
	"github.com/tailsim/tailsim/internal/input/studyfile"
	"github.com/tailsim/tailsim/internal/invalid"
)

func init() { register(groupStudy, newExamplesCommand) }

func newExamplesCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "examples [NAME]",
		Short: "List the example studies, or print one",
		Example: `  tailsim examples
  tailsim examples load-sweep > study.yaml
  tailsim examples pareto-buffer | tailsim run -`,
		Args:      takes(0, 1),
		ValidArgs: append(examples.Names(), examples.Trace),
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 {
				return listExamples(cmd.OutOrStdout())
			}
			text, err := examples.Text(args[0])
			if err != nil {
				return usagef("unknown example %q; %s", args[0], invalid.Suggest(args[0], examples.Names()))
			}
			_, err = cmd.OutOrStdout().Write(text)
			return err
		},
	}
}

func listExamples(w io.Writer) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	for _, name := range examples.Names() {
		text, err := examples.Text(name)
		if err != nil {
			return err
		}
		study, err := studyfile.Read(name, bytes.NewReader(text))
		if err != nil {
			return err
		}
		fmt.Fprintf(table, "%s\t%s\n", name, study.Spec.GetTitle())
	}
	fmt.Fprintf(table, "%s\tA synthetic trace, for tailsim fit\n", examples.Trace)
	return table.Flush()
}
