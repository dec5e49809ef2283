package e2e

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"google.golang.org/protobuf/testing/protocmp"
)

func TestATraceOutlastsItsCoordinatorAndReachesAWorkerOnce(t *testing.T) {
	var rows strings.Builder
	for random, i := rand.New(rand.NewPCG(1, 2)), 0; i < 150_000; i++ {
		fmt.Fprintf(&rows, "%.9f\n", random.ExpFloat64())
	}
	path, dir := filepath.Join(t.TempDir(), "gaps.txt"), t.TempDir()
	if err := os.WriteFile(path, []byte(rows.String()), 0o600); err != nil {
		t.Fatal(err)
	}
	study := fmt.Sprintf("queue: {arrival: {empirical: {file: %q, replay: true}}, service: {exponential: {}}, capacity: 5}\n"+
		"sweep: [{field: queue.load, values: [0.7, 0.9]}]\nrun: {arrivals: 1e6}\n", path)
	want := points(t, output(t, study, "run", "-", "--format", "json"))

	coordinator := start(t, "coordinator", "--listen", "127.0.0.1:0", "--data-dir", dir)
	address := coordinator.await(t, `msg=serving address=(\S+)`)
	id := output(t, study, "submit", "-", "--server", address)
	coordinator.kill()
	start(t, "coordinator", "--listen", address, "--data-dir", dir).await(t, `msg="study running"`)
	worker := start(t, "worker", "--server", address, "--slots", "2")
	result := output(t, "", "get", id, "--wait", "--server", address, "--format", "json")
	if diff := cmp.Diff(want, points(t, result), protocmp.Transform()); diff != "" {
		t.Errorf("the cluster's points differ from the local run's:\n%s", diff)
	}
	if fetches := strings.Count(worker.logged(), "fetched a trace"); fetches != 1 || len(result) > 100_000 {
		t.Errorf("the trace was fetched %d times, and the result has %d bytes", fetches, len(result))
	}
}
