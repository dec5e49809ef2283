package cli

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tailsim/tailsim/internal/input/kendall"
	"github.com/tailsim/tailsim/internal/input/studyfile"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

const studyHelp = `STUDY is a YAML or JSON file, - for standard input, or Kendall notation:
ARRIVAL/SERVICE/SERVERS[/CAPACITY[/POPULATION]][/DISCIPLINE], with laws such as M, D, U, E2,
Pareto or weibull. The capacity counts those in service too. Flags override a file.`

var studyExtensions = []string{"yaml", "yml", "json"}

// readStudy returns the study that the argument names, as the flags change it.
func readStudy(cmd *cobra.Command, argument string, flags *studyFlags) (*studyfile.Study, error) {
	study, err := interruptible(cmd.Context(), func() (*studyfile.Study, error) { return readSource(cmd, argument) })
	if err != nil {
		return nil, err
	}
	if study.Warning != "" {
		notef(cmd, "%s", study.Warning)
	}
	if err := flags.apply(cmd, study); err != nil {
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
		return readNotation(argument)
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

// notationRemedies turn the remedies that speak of a study file's fields into flags and notation.
var notationRemedies = strings.NewReplacer(
	"give arrival, a source's idle time, its mean", "give a source's mean idle time with --mean-gap",
	"give arrival its mean", "give --mean-gap",
	"set the arrival's scale", "give their scale, as in --set arrival.lomax.scale=2",
	"or give a capacity", "or give a capacity, as in M/M/1/50",
	", or use waiting_room", "",
)

// attributeToSet makes --set the origin of the law's parameters that the notation leaves open.
func attributeToSet(study *studyfile.Study, path string, law *pb.Distribution) {
	family := kendall.Family(law)
	parameters, fields := law.ProtoReflect().Get(family).Message(), family.Message().Fields()
	for i := range fields.Len() {
		if field := fields.Get(i); !parameters.Has(field) {
			study.Attribute(fmt.Sprintf("%s.%s.%s", path, family.Name(), field.Name()), "--set")
		}
	}
}

func readNotation(notation string) (*studyfile.Study, error) {
	queue, err := kendall.Parse(notation)
	study := studyfile.New(notation, &pb.StudySpec{Queue: queue})
	if err != nil {
		return nil, study.Locate(err)
	}
	study.Remedies = notationRemedies
	// Notation holds no numbers but counts, so the remedy for a missing one is its flag.
	attributeToSet(study, "queue.arrival", queue.GetArrival())
	attributeToSet(study, "queue.service", queue.GetService())
	for _, flag := range modelFlags {
		if path, err := flag.path(study.Spec); err == nil {
			study.Attribute(path, "--"+flag.name)
		}
	}
	return study, nil
}

func completeStudy(_ *cobra.Command, args []string, _ string) ([]cobra.Completion, cobra.ShellCompDirective) {
	if len(args) > 0 {
		return nil, cobra.ShellCompDirectiveNoFileComp
	}
	return studyExtensions, cobra.ShellCompDirectiveFilterFileExt
}
