//go:build systemd

package e2e

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

func TestSystemdAcceptsTheUnits(t *testing.T) {
	for _, name := range []string{"tailsim-coordinator.service", "tailsim-worker.service"} {
		unit, err := os.ReadFile("../deploy/systemd/" + name)
		copied := filepath.Join(t.TempDir(), name)
		if err == nil {
			err = os.WriteFile(copied, bytes.ReplaceAll(unit, []byte("/usr/bin/tailsim"), []byte(binary)), 0o644)
		}
		if err != nil {
			t.Fatal(err)
		}
		// An unknown key is only a warning, so a word about the unit counts as a failure.
		if said, err := exec.Command("systemd-analyze", "verify", copied).CombinedOutput(); err != nil || bytes.Contains(said, []byte(name)) {
			t.Errorf("%s: %v\n%s", name, err, said)
		}
	}
}
