//go:build docker || slurm || scale

package e2e

import (
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"google.golang.org/protobuf/testing/protocmp"
)

// succeed runs another program than tailsim, and returns its output.
func succeed(t *testing.T, cmd *exec.Cmd) string {
	t.Helper()
	var stderr strings.Builder
	cmd.Stderr = &stderr
	stdout, err := cmd.Output()
	if err != nil {
		t.Fatalf("%v: %v\n%s%s", cmd.Args, err, stdout, &stderr)
	}
	return strings.TrimSpace(string(stdout))
}

func waitUntil(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !holds(); time.Sleep(100 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("waited %v until %s", patience, what)
		}
	}
}

func requireSamePoints(t *testing.T, local, deployed string) {
	t.Helper()
	if diff := cmp.Diff(points(t, local), points(t, deployed), protocmp.Transform()); diff != "" {
		t.Fatalf("the points differ from the local run's:\n%s", diff)
	}
}
