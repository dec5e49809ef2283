package e2e

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"google.golang.org/protobuf/proto"

	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

// refusal runs a command that must fail, and returns what it printed.
func refusal(t *testing.T, want string, args ...string) string {
	t.Helper()
	printed, err := command(t, args...).CombinedOutput()
	if err == nil || !strings.Contains(string(printed), want) {
		t.Errorf("%v: want an error with %q, got %v:\n%s", args, want, err, printed)
	}
	return string(printed)
}

func TestASecuredCoordinatorFromCredentialsToRestore(t *testing.T) {
	ours, theirs, data, backup := t.TempDir(), t.TempDir(), t.TempDir(), filepath.Join(t.TempDir(), "backup")
	output(t, "", "cluster", "credentials", ours)
	output(t, "", "cluster", "credentials", theirs)
	serve := func(data string) (*process, func(role string, args ...string) []string) {
		p := start(t, "coordinator", "--listen", "127.0.0.1:0", "--data-dir", data, "--credentials", ours+"/coordinator", "--log-level", "debug")
		address := p.await(t, `msg=serving address=(\S+)`)
		return p, func(dir string, args ...string) []string {
			return slices.Concat(args, []string{"--server", address, "--credentials", dir})
		}
	}
	coordinator, as := serve(data)
	worker := start(t, as(ours+"/worker", "worker", "--slots", "1", "--name", "the-worker")...)
	result := output(t, "", as(ours+"/client", "run", "M/M/1/3", "--load", "0.8", "--precision", "0.1", "--format", "json")...)
	if table := output(t, "", as(ours+"/client", "cluster")...); !strings.Contains(table, "leader") || !strings.Contains(table, "the-worker") {
		t.Errorf("got\n%s", table)
	}

	printed := refusal(t, "not this cluster's", as(ours+"/client", "list", "--client-token-file", theirs+"/client/client.token")...) +
		refusal(t, "the worker token was sent", as(ours+"/client", "cluster", "backup", backup, "--client-token-file", ours+"/worker/worker.token")...) +
		refusal(t, "the client token was sent", as(ours+"/worker", "worker", "--worker-token-file", ours+"/client/client.token")...) +
		refusal(t, "client.token", as(ours+"/worker", "list")...) +
		refusal(t, "unknown authority", as(theirs+"/client", "list")...) +
		refusal(t, "give --credentials", as("", "list")...) +
		refusal(t, "no majority", as(ours+"/client", "cluster", "remove", "coordinator")...) +
		refusal(t, "another coordinator is using it", "coordinator", "--listen", "127.0.0.1:0", "--data-dir", data) +
		refusal(t, "another coordinator is using it", "cluster", "recover", "--data-dir", data)
	secrets, _ := filepath.Glob(filepath.Join(filepath.Dir(ours), "*", "coordinator", "*.token"))
	for _, path := range secrets {
		if token, err := os.ReadFile(path); err != nil || strings.Contains(printed+coordinator.logged()+worker.logged(), strings.TrimSpace(string(token))) {
			t.Errorf("%s was printed: %v", path, err)
		}
	}
	if len(secrets) != 4 {
		t.Errorf("looked for the tokens of %q", secrets)
	}

	output(t, "", as(ours+"/client", "cluster", "backup", backup)...)
	restored := t.TempDir()
	output(t, "", "cluster", "restore", backup, "--data-dir", restored)
	_, as = serve(restored)
	_, id, _ := strings.Cut(result, `"id": "`)
	id, _, _ = strings.Cut(id, `"`)
	if again := output(t, "", as(ours+"/client", "get", id, "--format", "json")...); !proto.Equal(&pb.Study{Points: points(t, again)}, &pb.Study{Points: points(t, result)}) {
		t.Errorf("the study was\n%s\nand is restored as\n%s", result, again)
	}
}
