package cli

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"
	"google.golang.org/protobuf/encoding/protojson"

	"github.com/tailsim/tailsim/internal/input/textfile"
	"github.com/tailsim/tailsim/internal/output/render"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

func init() { register(groupStudy, newReportCommand) }

func newReportCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "report RESULT",
		Short: "Make a page, plots or a table from a saved result",
		Long: `RESULT is a file saved from --format json, or - for standard input. Without flags, its report
goes beside it: result.json gives result.html. Nothing is simulated again.`,
		Example: `  tailsim run study.yaml --format json > result.json
  tailsim report result.json
  tailsim report result.json --list
  tailsim report result.json --plot loss.pdf --plot mean_wait=wait.svg
  tailsim report result.json --format csv > result.csv`,
		Args:              takes(1, 1),
		ValidArgsFunction: cobra.FixedCompletions([]string{"json"}, cobra.ShellCompDirectiveFilterFileExt),
	}
	output := addOutputFlags(cmd)
	list := cmd.Flags().Bool("list", false, "list the plots that --plot can write")
	for _, name := range []string{"report", "plot"} {
		cmd.Flags().Lookup(name).Usage = strings.TrimPrefix(cmd.Flags().Lookup(name).Usage, "also ")
	}
	cmd.Flags().Lookup("format").DefValue = ""
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		study, err := readResult(cmd, args[0])
		switch given := cmd.Flags().Changed; {
		case err != nil:
			return err
		case *list:
			fmt.Fprint(cmd.OutOrStdout(), render.PlotNames(study, output.files.against))
		case given("format") || given("full"):
			return output.print(cmd, study)
		case !given("report") && !given("plot"):
			if err := output.files.report.Set(reportBeside(args[0])); err != nil {
				return usagef("%v; name another place with --report", err)
			}
		}
		return output.files.write(cmd, study)
	}
	return cmd
}

func reportBeside(result string) string {
	if result == "-" {
		return "report.html"
	}
	if extension(result) == "json" {
		result = strings.TrimSuffix(result, filepath.Ext(result))
	}
	return result + ".html"
}

func readResult(cmd *cobra.Command, name string) (*pb.Study, error) {
	const mostBytes = 1 << 30
	source := cmd.InOrStdin()
	if name == "-" {
		name = "<stdin>"
	} else {
		file, err := os.Open(name)
		if err != nil {
			return nil, usagef("%v", err)
		}
		defer file.Close()
		source = file
	}
	data, err := interruptible(cmd.Context(), func() ([]byte, error) { return io.ReadAll(io.LimitReader(source, mostBytes+1)) })
	switch {
	case cmd.Context().Err() != nil:
		return nil, err
	case err != nil:
		return nil, usagef("%v", err)
	case len(data) > mostBytes:
		return nil, usagef("%s is larger than 1 GiB, which no result is", name)
	}
	if data, _, err = textfile.Decode(data); err != nil {
		return nil, usagef("%s: %v", name, err)
	}
	return parseResult(cmd, name, data)
}

func parseResult(cmd *cobra.Command, name string, data []byte) (*pb.Study, error) {
	const remedy = "save one with `tailsim run STUDY --format json > result.json`"
	if !bytes.HasPrefix(bytes.TrimSpace(data), []byte("{")) {
		return nil, usagef("%s is not a JSON result; %s", name, remedy)
	}
	study := &pb.Study{}
	strict := protojson.Unmarshal(data, study)
	if strict != nil {
		if err := (protojson.UnmarshalOptions{DiscardUnknown: true}).Unmarshal(data, study); err != nil {
			return nil, usagef("%s is damaged or is not a result: %s", name, jsonProblem(err))
		}
	}
	if len(study.GetPoints()) == 0 {
		return nil, usagef("%s holds no points, so it is not a result; %s", name, remedy)
	}
	if strict != nil {
		notef(cmd, "%s has parts that this version of tailsim does not know and leaves out, first: %s", name, jsonProblem(strict))
	}
	return study, nil
}

func jsonProblem(err error) string {
	return strings.TrimSpace(strings.TrimPrefix(err.Error(), "proto:"))
}
