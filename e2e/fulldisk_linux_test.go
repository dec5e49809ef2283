package e2e

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"golang.org/x/sys/unix"
	"google.golang.org/protobuf/encoding/protojson"

	"github.com/tailsim/tailsim/client"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

// A limit on the size of files stands in for the full disk, since it needs no privilege.
func TestAFullDiskStopsTheCoordinatorAndLosesNothingAcknowledged(t *testing.T) {
	const room = 128 << 10
	dir, spec := t.TempDir(), &pb.StudySpec{}
	open := func() (*process, *client.Client) {
		coordinator := start(t, "coordinator", "--listen", "127.0.0.1:0", "--data-dir", dir)
		api, err := client.Dial([]string{coordinator.await(t, `msg=serving address=(\S+)`)})
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { api.Close() })
		return coordinator, api
	}
	coordinator, api := open()
	if err := protojson.Unmarshal([]byte(`{"queue": {"arrival": {"exponential": {}}, "service": {"exponential": {}}, "capacity": 3}}`), spec); err != nil {
		t.Fatal(err)
	}
	if err := unix.Prlimit(coordinator.cmd.Process.Pid, unix.RLIMIT_FSIZE, &unix.Rlimit{Cur: room, Max: room}, nil); err != nil {
		t.Fatal(err)
	}
	var acknowledged []string
	for range 1000 {
		response, err := api.SubmitStudy(t.Context(), &pb.SubmitStudyRequest{Spec: spec})
		if err != nil {
			break
		}
		acknowledged = append(acknowledged, response.GetStudy().GetId())
	}
	coordinator.await(t, `tailsim: data directory .*: cannot write to it: .*file too large.*make room`)
	if err := coordinator.cmd.Wait(); fmt.Sprint(err) != "exit status 1" || strings.Contains(coordinator.logged(), "panic") || len(acknowledged) == 0 {
		t.Fatalf("after %d studies it ended with %v", len(acknowledged), err)
	}

	_, api = open()
	list, err := api.ListStudies(t.Context(), &pb.ListStudiesRequest{PageSize: 1000})
	for _, id := range acknowledged {
		if !slices.ContainsFunc(list.GetStudies(), func(study *pb.Study) bool { return study.GetId() == id }) {
			t.Errorf("study %s is lost: %v", id, err)
		}
	}
}
