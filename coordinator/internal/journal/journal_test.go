package journal

import (
	"bytes"
	"context"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	statev1 "github.com/tailsim/tailsim/coordinator/internal/proto/tailsim/state/v1"
	"github.com/tailsim/tailsim/coordinator/internal/state"
)

var quiet = slog.New(slog.DiscardHandler)

// lead opens a directory and calls serve during its first term.
func lead(t *testing.T, dir string, serve func(Journal, *state.Machine)) {
	machine := state.New()
	journal, err := Open(Config{Dir: dir, Logger: quiet}, machine)
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	journal.Lead(ctx, func(context.Context) {
		defer cancel()
		serve(journal, machine)
	})
	if err := journal.Close(); err != nil {
		t.Fatal(err)
	}
}

func submission(id string) *statev1.Command {
	return &statev1.Command{StudyId: id, Change: &statev1.Command_Submit{Submit: &statev1.Submit{Points: 1}}}
}

func submit(t *testing.T, journal Journal, id string) {
	if err := journal.Commit(submission(id)); err != nil {
		t.Error(err)
	}
}

func TestCommitsSurviveAStopAndACrash(t *testing.T) {
	dir := crashed(t)
	for _, after := range []string{"a crash", "a stop"} {
		lead(t, dir, func(_ Journal, machine *state.Machine) {
			if got := machine.Running(); !slices.Equal(got, []string{"in the snapshot", "in the log"}) {
				t.Errorf("after %s it holds %q", after, got)
			}
		})
	}
}

func TestCommitReturnsTheMachinesRefusal(t *testing.T) {
	lead(t, t.TempDir(), func(journal Journal, _ *state.Machine) {
		err := journal.Commit(&statev1.Command{StudyId: "none", Change: &statev1.Command_Delete{Delete: &statev1.Delete{}}})
		if status.Code(err) != codes.NotFound {
			t.Errorf("got %v", err)
		}
	})
}

func TestASecondCoordinatorIsRefused(t *testing.T) {
	dir := t.TempDir()
	lead(t, dir, func(Journal, *state.Machine) {
		if _, err := Open(Config{Dir: dir, Logger: quiet}, state.New()); err == nil || !strings.Contains(err.Error(), "another coordinator") {
			t.Errorf("got %v", err)
		}
	})
}

func TestAnUnreadableDirectoryIsRefusedAndLeftAlone(t *testing.T) {
	for _, c := range []struct{ file, content, want string }{
		{formatFile, "tailsim data format 999\n", "format 999"},
		{formatFile, "???", "damaged"},
		{logFile, "a log of unknown format", "missing"},
	} {
		dir := t.TempDir()
		path := filepath.Join(dir, c.file)
		if err := os.WriteFile(path, []byte(c.content), 0o600); err != nil {
			t.Fatal(err)
		}
		if _, err := Open(Config{Dir: dir, Logger: quiet}, state.New()); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q: got %v", c.content, err)
		}
		if after, _ := os.ReadFile(path); !bytes.Equal(after, []byte(c.content)) {
			t.Errorf("%q became %q", c.content, after)
		}
	}
}

// An older tailsim would pass over what this one writes, so the number must rise to keep it out.
func TestADirectoryOfTheFirstFormatIsOpenedAndRenumbered(t *testing.T) {
	dir := t.TempDir()
	lead(t, dir, func(journal Journal, _ *state.Machine) { submit(t, journal, "old") })
	path := filepath.Join(dir, formatFile)
	if err := os.WriteFile(path, fmt.Appendf(nil, formatLayout, 1), 0o600); err != nil {
		t.Fatal(err)
	}
	lead(t, dir, func(Journal, *state.Machine) {})
	if after, _ := os.ReadFile(path); string(after) != fmt.Sprintf(formatLayout, format) {
		t.Errorf("got %q", after)
	}
}
