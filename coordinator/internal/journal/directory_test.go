//go:build unix

package journal

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/tailsim/tailsim/coordinator/internal/state"
)

func TestOnlyTheOwnerCanReadTheStudiesInADirectoryMadeByAnother(t *testing.T) {
	dir := t.TempDir()
	lead(t, dir, func(journal Journal, _ *state.Machine) { submit(t, journal, "private") })
	for _, name := range []string{logFile, snapshotDir} {
		info, err := os.Stat(filepath.Join(dir, name))
		if err != nil {
			t.Fatal(err)
		}
		if info.Mode()&0o077 != 0 {
			t.Errorf("%s has mode %v", name, info.Mode())
		}
	}
}
