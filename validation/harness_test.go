package validation

import (
	"runtime"
	"strings"
	"testing"

	"github.com/tailsim/tailsim/client"
	"github.com/tailsim/tailsim/internal/input/studyfile"
	"github.com/tailsim/tailsim/internal/local"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

// startCluster returns a client of a coordinator and a worker that last as long as the test.
func startCluster(t *testing.T) *client.Client {
	t.Helper()
	cluster, err := local.Start(t.Context(), runtime.GOMAXPROCS(0))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := cluster.Close(); err != nil {
			t.Error(err)
		}
	})
	return cluster.Client()
}

func parse(t *testing.T, text string) *pb.StudySpec {
	t.Helper()
	study, err := studyfile.Read(t.Name(), strings.NewReader(text))
	if err != nil {
		t.Fatal(err)
	}
	return study.Spec
}

// run simulates or sizes a study to its end, and returns its points.
func run(t *testing.T, api *client.Client, spec *pb.StudySpec) []*pb.Point {
	t.Helper()
	study, err := api.Submit(t.Context(), spec)
	if err == nil {
		study, err = api.Watch(t.Context(), study.GetId(), 0, nil)
	}
	if err != nil || study.GetState() != pb.StudyState_STUDY_STATE_DONE {
		t.Fatalf("the study did not finish: %v %s", err, study.GetError())
	}
	if _, err := api.DeleteStudy(t.Context(), &pb.DeleteStudyRequest{Id: study.GetId()}); err != nil {
		t.Fatal(err)
	}
	return study.GetPoints()
}
