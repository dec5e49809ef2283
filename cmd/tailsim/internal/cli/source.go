package cli

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tailsim/tailsim/internal/input/kendall"
	"github.com/tailsim/tailsim/internal/input/studyfile"
	"github.com/tailsim/tailsim/internal/input/studytext"
)

const studyHelp = `STUDY is a YAML or JSON file, - for standard input, or Kendall notation:
ARRIVAL/SERVICE/SERVERS[/CAPACITY[/POPULATION]][/DISCIPLINE], with laws such as M, D, U, E2,
Pareto or weibull. The capacity counts those in service too. Flags override a file.`

var studyExtensions = []string{"yaml", "yml", "json"}

// readStudy returns the study that the argument names, as the flags change it.
func readStudy(cmd *cobra.Command, argument string, flags *studytext.Flags) (*studyfile.Study, error) {
	study, err := interruptible(cmd.Context(), func() (*studyfile.Study, error) { return readSource(cmd, argument) })
	if err != nil {
		return nil, err
	}
	if study.Warning != "" {
		notef(cmd, "%s", study.Warning)
	}
	if err := flags.Apply(study); err != nil {
		return nil, err
	}
	return study, loadTraces(cmd, study, argument)
}

// interruptible keeps a read of a terminal or a pipe, which may never end, from holding up Ctrl-C.
func interruptible[T any](ctx context.Context, read func() (T, error)) (none T, _ error) {
	var value T
	done := make(chan error, 1)
	go func() {
		var err error
		value, err = read()
		done <- err
	}()
	select {
	case <-ctx.Done():
		return none, context.Cause(ctx)
	case err := <-done:
		return value, err
	}
}

func readSource(cmd *cobra.Command, argument string) (*studyfile.Study, error) {
	if argument == "-" {
		return studyfile.Read("<stdin>", cmd.InOrStdin())
	}
	info, err := os.Stat(argument)
	switch {
	case err != nil && isNotation(argument):
		return studytext.Notation(argument)
	case errors.Is(err, fs.ErrNotExist):
		return nil, usagef("%s: no such file; give a study file, or Kendall notation such as M/M/1. `tailsim examples` has files to start from", argument)
	case err == nil && info.IsDir():
		return nil, usagef("%s is a folder; name a study file in it", argument)
	}
	file, err := os.Open(argument)
	if err != nil {
		return nil, usagef("%v", err)
	}
	defer file.Close()
	return studyfile.Read(argument, file)
}

// isNotation tells Kendall notation from the path of a file that does not exist.
func isNotation(argument string) bool {
	first, _, hasSlash := strings.Cut(argument, "/")
	if !hasSlash || first == "" || slices.Contains(studyExtensions, strings.TrimPrefix(filepath.Ext(argument), ".")) {
		return false
	}
	if _, err := kendall.Parse(argument); err == nil {
		return true
	}
	_, err := os.Stat(first)
	return err != nil
}

func completeStudy(_ *cobra.Command, args []string, _ string) ([]cobra.Completion, cobra.ShellCompDirective) {
	if len(args) > 0 {
		return nil, cobra.ShellCompDirectiveNoFileComp
	}
	return studyExtensions, cobra.ShellCompDirectiveFilterFileExt
}
