package local_test

import (
	"context"
	"testing"

	"google.golang.org/protobuf/encoding/protojson"

	"github.com/tailsim/tailsim/internal/local"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

const trivial = `{"queue": {"arrival": {"exponential": {}}, "service": {"exponential": {}}, "capacity": 5, "load": 0.5}, "run": {"arrivals": 10000}}`

// runTrivial starts a cluster under a context that has ended, which must not matter, and runs a study on it.
func runTrivial(tb testing.TB) {
	spec := &pb.StudySpec{}
	if err := protojson.Unmarshal([]byte(trivial), spec); err != nil {
		tb.Fatal(err)
	}
	interrupted, cancel := context.WithCancel(tb.Context())
	cancel()
	cluster, err := local.Start(interrupted, 2)
	if err != nil {
		tb.Fatal(err)
	}
	study, err := cluster.Client().Submit(tb.Context(), spec)
	if err == nil {
		study, err = cluster.Client().Watch(tb.Context(), study.GetId(), 0, nil)
	}
	if err != nil || study.GetState() != pb.StudyState_STUDY_STATE_DONE {
		tb.Errorf("got %v, %v", study, err)
	}
	if err := cluster.Close(); err != nil {
		tb.Error(err)
	}
}

func TestAClusterRunsAStudyAndCloses(t *testing.T) { runTrivial(t) }

func BenchmarkTrivialStudy(b *testing.B) {
	for b.Loop() {
		runTrivial(b)
	}
}
