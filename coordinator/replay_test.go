package coordinator_test

import (
	"os"
	"slices"
	"testing"

	"github.com/tailsim/tailsim/coordinator"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

func TestATraceCanBeFetchedStraightAfterACrash(t *testing.T) {
	live, crashed, values := t.TempDir(), t.TempDir(), []float64{3, 1, 2}
	c := start(t, coordinator.Config{DataDir: live})
	digest := must(c.Upload(c.ctx, values))
	must(0, os.CopyFS(crashed, os.DirFS(live)))

	c = start(t, coordinator.Config{DataDir: crashed})
	chunk, err := must(pb.NewWorkerServiceClient(c.Conn()).FetchTrace(c.ctx, &pb.FetchTraceRequest{Digest: digest})).Recv()
	if !slices.Equal(chunk.GetValues(), values) {
		t.Errorf("got %v, %v", chunk, err)
	}
}
