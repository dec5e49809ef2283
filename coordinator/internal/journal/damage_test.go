package journal

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/hashicorp/raft"
	"google.golang.org/protobuf/encoding/protowire"

	"github.com/tailsim/tailsim/coordinator/internal/state"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func copyOf(t *testing.T, dir string) string {
	twin := t.TempDir()
	must(0, os.CopyFS(twin, os.DirFS(dir)))
	return twin
}

// crashed returns a directory with one study in its snapshot and one more in its log.
func crashed(t *testing.T) (dir string) {
	live := t.TempDir()
	lead(t, live, func(journal Journal, _ *state.Machine) { submit(t, journal, "in the snapshot") })
	lead(t, live, func(journal Journal, _ *state.Machine) {
		submit(t, journal, "in the log")
		dir = copyOf(t, live)
	})
	return dir
}

func TestDamageIsNamedAndNeverTakenForAnEmptyDirectory(t *testing.T) {
	intact := crashed(t)
	swap := func(old, with string) func([]byte) []byte {
		return func(data []byte) []byte { return bytes.ReplaceAll(data, []byte(old), []byte(with)) }
	}
	keep := func(n int) func([]byte) []byte { return func(data []byte) []byte { return data[:n] } }
	pastMeta := 2 * os.Getpagesize()
	for name, c := range map[string]struct {
		file, named string
		spoil       func([]byte) []byte
	}{
		"a changed letter in the log": {logFile, logFile, swap("in the log", "in the fog")},
		"an empty log":                {logFile, logFile, keep(0)},
		"a log cut short":             {logFile, logFile, keep(pastMeta)},
		"a log of junk":               {logFile, logFile, func(data []byte) []byte { return bytes.Repeat([]byte{7}, len(data)) }},
		"zeroed pages":                {logFile, logFile, func(data []byte) []byte { clear(data[pastMeta:]); return data }},
		"a changed snapshot":          {"snapshots/*/state.bin", snapshotDir, swap("snapshot", "snapshop")},
		"an undescribed snapshot":     {"snapshots/*/meta.json", snapshotDir, keep(10)},
		"no identity":                 {identityFile, identityFile, keep(0)},
	} {
		dir := copyOf(t, intact)
		path := must(filepath.Glob(filepath.Join(dir, c.file)))[0]
		must(0, os.WriteFile(path, c.spoil(must(os.ReadFile(path))), 0o600))
		_, err := Open(Config{Dir: dir, Logger: quiet}, state.New())
		if err == nil || !strings.Contains(err.Error(), ": "+c.named) || !strings.Contains(err.Error(), "damaged") {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestAnEntryThatCannotBeAppliedHaltsTheNodeAtEveryStart(t *testing.T) {
	newer := protowire.AppendBytes(protowire.AppendTag(nil, 999, protowire.BytesType), nil)
	for want, entry := range map[string][]byte{"upgrade it": newer, "wire-format": {0xff}} {
		dir := t.TempDir()
		for attempt := range 2 {
			machine := state.New()
			r, err := Open(Config{Dir: dir, Logger: quiet}, machine)
			if err == nil {
				r.Lead(r.alive, func(context.Context) {
					_, _ = await(r, func() raft.Future { return r.raft.Apply(entry, 0) })
					_ = r.Commit(submission("later"))
				})
				err = r.Err()
				must(0, r.Close())
			}
			if err == nil || !strings.Contains(err.Error(), want) || len(machine.Running()) > 0 {
				t.Errorf("start %d: got %v and the studies %q", attempt+1, err, machine.Running())
			}
		}
	}
}

func TestADirectoryServesOnlyItsOwnMemberUntilItIsRecovered(t *testing.T) {
	config := Config{Dir: crashed(t), ID: "other", Logger: quiet}
	if _, err := Open(config, state.New()); err == nil || !strings.Contains(err.Error(), `belongs to member "coordinator"`) {
		t.Fatalf("got %v", err)
	}
	must(Recover(config))
	machine := state.New()
	must(0, must(Open(config, machine)).Close())
	if got := machine.Running(); !slices.Equal(got, []string{"in the snapshot", "in the log"}) {
		t.Errorf("got %q", got)
	}
	if err := Restore(config, state.New()); err == nil || !strings.Contains(err.Error(), "in use") {
		t.Errorf("restoring over it: got %v", err)
	}
}

func TestABackupIsReadWholeOrNotAtAll(t *testing.T) {
	machine := state.New()
	must(0, machine.Apply(submission("kept")))
	var written bytes.Buffer
	must(0, WriteBackup(&written, machine))
	backup := written.Bytes()
	for i := range backup {
		if _, err := ReadBackup(bytes.NewReader(backup[:i])); err == nil {
			t.Errorf("its first %d bytes were accepted", i)
		}
		changed := bytes.Clone(backup)
		changed[i] ^= 1
		// Some bits of gzip's header mean nothing.
		if got, err := ReadBackup(bytes.NewReader(changed)); err == nil && !slices.Equal(got.Running(), []string{"kept"}) {
			t.Errorf("a change of byte %d gave %q", i, got.Running())
		}
	}
	if got := must(ReadBackup(&written)).Running(); !slices.Equal(got, []string{"kept"}) {
		t.Errorf("got %q", got)
	}
	if _, err := ReadBackup(strings.NewReader(fmt.Sprintf(backupLayout, format+1))); err == nil || !strings.Contains(err.Error(), "run the version") {
		t.Errorf("a newer backup: got %v", err)
	}
}
