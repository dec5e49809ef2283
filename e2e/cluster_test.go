package e2e

import (
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/testing/protocmp"

	"github.com/tailsim/tailsim/client"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

const study = `{
  "queue": {"arrival": {"lomax": {"shape": 2.5}}, "service": {"deterministic": {"value": 1}}, "capacity": 31, "load": 0.85},
  "sweep": [{"field": "queue.load", "values": [0.85, 0.9]}],
  "run": {"seed": 7, "precision": 0.015, "kernel": "KERNEL_EVENT"}
}`

func output(t *testing.T, stdin string, args ...string) string {
	t.Helper()
	var stderr strings.Builder
	cmd := command(t, args...)
	cmd.Stdin, cmd.Stderr = strings.NewReader(stdin), &stderr
	stdout, err := cmd.Output()
	if err != nil {
		t.Fatalf("%v: %v\n%s", args, err, &stderr)
	}
	return strings.TrimSpace(string(stdout))
}

func points(t *testing.T, text string) []*pb.Point {
	t.Helper()
	result := &pb.Study{}
	if err := protojson.Unmarshal([]byte(text), result); err != nil || result.GetState() != pb.StudyState_STUDY_STATE_DONE {
		t.Fatalf("%v in %s", err, text)
	}
	return result.GetPoints()
}

// awaitProgress returns a running study's simulated arrivals once they exceed a number.
func awaitProgress(t *testing.T, api *client.Client, id string, beyond uint64) uint64 {
	t.Helper()
	for deadline := time.Now().Add(patience); time.Now().Before(deadline); time.Sleep(5 * time.Millisecond) {
		response, err := api.GetStudy(t.Context(), &pb.GetStudyRequest{Id: id})
		if response.GetStudy().GetState() != pb.StudyState_STUDY_STATE_RUNNING {
			t.Fatalf("the study must still be running, and is %v: %v", response.GetStudy().GetState(), err)
		}
		if arrivals := response.GetStudy().GetProgress().GetArrivals(); arrivals > beyond {
			return arrivals
		}
	}
	t.Fatal("the study made no progress")
	return 0
}

func TestKillingAWorkerAndTheCoordinatorChangesNoResult(t *testing.T) {
	want := points(t, output(t, study, "run", "-", "--workers", "2", "--format", "json"))

	dir := t.TempDir()
	coordinator := start(t, "coordinator", "--listen", "127.0.0.1:0", "--data-dir", dir)
	address := coordinator.await(t, `msg=serving address=(\S+)`)
	api, err := client.Dial([]string{address})
	if err != nil {
		t.Fatal(err)
	}
	defer api.Close()
	victim, survivor := start(t, "worker", "--server", address, "--slots", "1"), start(t, "worker", "--server", address, "--slots", "1")
	victim.await(t, "msg=connected")
	survivor.await(t, "msg=connected")
	id := output(t, study, "submit", "-", "--server", address)

	arrivals := awaitProgress(t, api, id, 0)
	victim.kill()
	awaitProgress(t, api, id, arrivals)
	coordinator.kill()
	coordinator = start(t, "coordinator", "--listen", address, "--data-dir", dir)
	coordinator.await(t, `msg="study running" study=`+id)

	got := points(t, output(t, "", "get", id, "--wait", "--server", address, "--format", "json"))
	if diff := cmp.Diff(want, got, protocmp.Transform()); diff != "" {
		t.Errorf("the cluster's points differ from the local run's:\n%s", diff)
	}
	if runtime.GOOS == "windows" { // It has no SIGTERM.
		return
	}
	for _, p := range []*process{survivor, coordinator} {
		if err := p.cmd.Process.Signal(syscall.SIGTERM); err != nil {
			t.Fatal(err)
		}
		if err := p.cmd.Wait(); err != nil {
			t.Errorf("%v after SIGTERM: %v", p.cmd.Args, err)
		}
	}
}
