package cli

import (
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/tailsim/tailsim/internal/output/render"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

// The values of --format.
const (
	formatTable = "table"
	formatJSON  = "json"
	formatCSV   = "csv"
)

// addFormatFlag offers a table, which is the default, and the other formats.
func addFormatFlag(cmd *cobra.Command, others ...string) *choice {
	return addChoice(cmd, "format", "`format` of the output", formatTable, append([]string{formatTable}, others...)...)
}

// output holds the flags that say how a study is shown.
type output struct {
	format *choice
	full   bool
	files  *studyFiles
}

func addOutputFlags(cmd *cobra.Command) *output {
	o := &output{format: addFormatFlag(cmd, formatJSON, formatCSV)}
	cmd.Flags().BoolVar(&o.full, "full", false, "in a table, show every metric of a sweep and every row of an occupancy")
	o.files = addFileFlags(cmd)
	return o
}

// print shows a study and then writes its files. A failure of one never costs the other.
func (o *output) print(cmd *cobra.Command, study *pb.Study) error {
	return errors.Join(o.show(cmd, study), o.files.write(cmd, study))
}

func (o *output) show(cmd *cobra.Command, study *pb.Study) error {
	w := cmd.OutOrStdout()
	switch o.format.value {
	case formatJSON:
		return render.JSON(w, study)
	case formatCSV:
		return render.CSV(w, study)
	}
	return render.Table(w, study, render.Layout{Width: pageWidth(w), Full: o.full})
}

// conclude prints a study, and returns the error that its outcome stands for.
func (o *output) conclude(cmd *cobra.Command, study *pb.Study) error {
	return errors.Join(o.print(cmd, study), outcomeOf(study))
}

func outcomeOf(study *pb.Study) error {
	if study.GetState() == pb.StudyState_STUDY_STATE_FAILED {
		return fmt.Errorf("the study failed: %s", study.GetError())
	}
	if n := render.Disagreements(study); n > 0 && study.GetState() != pb.StudyState_STUDY_STATE_RUNNING {
		return &exitError{exitDisagrees, fmt.Sprintf("simulation and solver disagree on %d of the values. "+
			"Chance does this to one study in 1000; if another --seed repeats it, trust neither", n)}
	}
	return nil
}

// terminalWidth returns zero if w is not a terminal that can redraw a line.
func terminalWidth(w io.Writer) int {
	file, ok := w.(*os.File)
	if !ok || os.Getenv("TERM") == "dumb" {
		return 0
	}
	columns, _, err := term.GetSize(int(file.Fd()))
	if err != nil {
		return 0
	}
	return columns
}

func pageWidth(w io.Writer) int {
	const narrowest, widest = 60, 100
	if columns := terminalWidth(w); columns > 0 {
		return min(max(columns, narrowest), widest)
	}
	return widest
}

// notef tells the user something on standard error, where it cannot spoil the output.
func notef(cmd *cobra.Command, format string, args ...any) {
	fmt.Fprintln(cmd.ErrOrStderr(), render.Plain(fmt.Sprintf(format, args...)))
}
