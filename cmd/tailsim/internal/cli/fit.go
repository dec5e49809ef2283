package cli

import (
	"github.com/spf13/cobra"

	"github.com/tailsim/tailsim/internal/input/fit"
	"github.com/tailsim/tailsim/internal/input/trace"
	"github.com/tailsim/tailsim/internal/output/render"
	"github.com/tailsim/tailsim/internal/output/webpage"
)

func init() { register(groupStudy, newFitCommand) }

func newFitCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "fit TRACE",
		Short: "Find the laws that match measured gaps or sizes",
		Long: `Describe a trace, rank the laws that could have produced it, and print the best ready to
paste into a study.

TRACE is a CSV or TSV file, one number a line, Wireshark's CSV export, a pcap or pcapng capture,
any of them gzipped, or - for standard input. Timestamps give the gaps between them.`,
		Example: `  tailsim examples trace.csv > trace.csv && tailsim fit trace.csv
  tailsim fit capture.pcapng --column length
  tailsim fit arrivals.txt --kind timestamps --report fit.html`,
		Args: takes(1, 1),
	}
	var column string
	cmd.Flags().StringVar(&column, "column", "", "`NAME` of the column, or its position from 1 (default: that of the gaps or times)")
	completeFlag(cmd, "column")
	kind := addChoice(cmd, "kind", "the `kind` of values in the column, if its name does not say", "", string(trace.Gaps), string(trace.Timestamps), string(trace.Sizes))
	decimal := addChoice(cmd, "decimal", "the decimal `mark`, if the numbers do not show it", "", trace.Point.String(), trace.Comma.String())
	output := addFormatFlag(cmd, formatJSON)
	report := addReportFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		marks := map[string]trace.Mark{trace.Point.String(): trace.Point, trace.Comma.String(): trace.Comma}
		options := trace.Options{Column: column, Kind: trace.Kind(kind.value), Decimal: marks[decimal.value]}
		fitted, err := interruptible(cmd.Context(), func() (render.Fitted, error) { return fitTrace(cmd, args[0], options) })
		if err != nil {
			return err
		}
		if w := cmd.OutOrStdout(); output.value == formatJSON {
			err = render.FitJSON(w, fitted)
		} else {
			err = render.FitTable(w, fitted, render.Layout{Width: pageWidth(w)})
		}
		if err != nil {
			return err
		}
		return report.write(cmd, func() *webpage.Page { return render.FitPage(fitted) })
	}
	return cmd
}

func fitTrace(cmd *cobra.Command, path string, options trace.Options) (f render.Fitted, err error) {
	if f.File, f.Options = path, options; path == "-" {
		f.File = "<stdin>"
		f.Trace, err = trace.Read(f.File, cmd.InOrStdin(), options)
	} else {
		f.Trace, err = trace.Open(path, options)
	}
	if err != nil {
		return f, err
	}
	if f.Analysis, err = fit.Analyse(f.Trace.Values); err != nil {
		return f, usagef("%s: %v", f.File, err)
	}
	return f, nil
}
