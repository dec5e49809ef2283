package validation

import (
	"testing"

	"github.com/tailsim/tailsim"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

func parse(t *testing.T, text string) *pb.StudySpec {
	t.Helper()
	spec, err := tailsim.ParseStudy([]byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return spec
}

// run simulates or sizes a study to its end, and returns its points.
func run(t *testing.T, spec *pb.StudySpec) []*pb.Point {
	t.Helper()
	study, err := tailsim.Run(t.Context(), spec, tailsim.WithWarnings(nil))
	if err != nil {
		t.Fatal(err)
	}
	return study.GetPoints()
}
