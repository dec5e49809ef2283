package cli

import (
	"fmt"
	"runtime"

	"github.com/spf13/cobra"

	"github.com/tailsim/tailsim/internal/version"
)

func init() { register(groupOther, newVersionCommand) }

func versionLine() string {
	return fmt.Sprintf("%s (%s, %s/%s)", version.String(), runtime.Version(), runtime.GOOS, runtime.GOARCH)
}

func newVersionCommand() *cobra.Command {
	return &cobra.Command{
		Use:               "version",
		Short:             "Print the version",
		Args:              takes(0, 0),
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(cmd *cobra.Command, _ []string) error {
			_, err := fmt.Fprintln(cmd.OutOrStdout(), "tailsim version", versionLine())
			return err
		},
	}
}
