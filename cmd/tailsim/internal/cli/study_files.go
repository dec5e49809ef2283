package cli

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tailsim/tailsim/internal/output/chart"
	"github.com/tailsim/tailsim/internal/output/render"
	"github.com/tailsim/tailsim/internal/output/webpage"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

// studyFiles holds the flags that ask for a study's report and plots.
type studyFiles struct {
	report  *reportFile
	plots   plotFiles
	against string
}

func addFileFlags(cmd *cobra.Command) *studyFiles {
	f := &studyFiles{report: addReportFlag(cmd)}
	cmd.Flags().Var(&f.plots, "plot", "also write the main plot, or the one named, as `[NAME=]FILE` (.svg, .pdf or .png)")
	cmd.Flags().StringVar(&f.against, "against", "", "swept `field` on the x axis of plots (default: the one with most values)")
	_ = cmd.MarkFlagFilename("plot", plotExtensions...) // The flag exists.
	completeFlag(cmd, "against")
	return f
}

// write makes every file that it can.
func (f *studyFiles) write(cmd *cobra.Command, study *pb.Study) error {
	var failures []error
	if err := render.CheckAgainst(study, f.against); err != nil {
		failures = append(failures, usagef("--against: %v", err))
	}
	failures = append(failures, f.report.write(cmd, func() *webpage.Page { return render.Page(study, f.against) }))
	for _, plot := range f.plots {
		failures = append(failures, plot.write(cmd, study, f.against))
	}
	return errors.Join(failures...)
}

type plotFile struct{ name, path string }

// plotFiles is the value of --plot, which may be repeated.
type plotFiles []plotFile

var plotExtensions = []string{string(chart.SVG), string(chart.PDF), string(chart.PNG)}

func (p *plotFiles) String() string { return "" }
func (p *plotFiles) Type() string   { return "file" }

func (p *plotFiles) Set(text string) error {
	file := plotFile{path: text}
	// No name begins like a path, so ./load=0.8.svg is a file.
	if name, path, named := strings.Cut(text, "="); named && strings.IndexAny(name, `./\`) != 0 {
		file = plotFile{name, path}
	}
	if !slices.Contains(plotExtensions, extension(file.path)) {
		return errors.New("end the file's name in .svg, .pdf or .png")
	}
	*p = append(*p, file)
	return checkWritable(file.path)
}

func (p plotFile) write(cmd *cobra.Command, study *pb.Study, against string) error {
	figure, err := render.Plot(study, p.name, against)
	if err != nil {
		return usagef("--plot: %s was not written: %v", p.path, err)
	}
	content, err := figure.Render(chart.Format(extension(p.path)))
	if err == nil {
		err = replaceFile(p.path, content)
	}
	if err != nil {
		return fmt.Errorf("%s was not written: %w", p.path, err)
	}
	notef(cmd, "Wrote %s.", p.path)
	return nil
}
