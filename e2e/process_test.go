package e2e

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"
)

const patience = 3 * time.Minute

var binary string

func TestMain(m *testing.M) {
	dir, err := os.MkdirTemp("", "tailsim-e2e")
	if err != nil {
		panic(err)
	}
	defer os.RemoveAll(dir)
	binary = filepath.Join(dir, "tailsim.exe") // Windows needs the ending, and no other system minds it.
	if output, err := exec.Command("go", "build", "-buildvcs=false", "-o", binary, "../cmd/tailsim").CombinedOutput(); err != nil {
		panic(fmt.Sprintf("building tailsim: %v\n%s", err, output))
	}
	m.Run()
}

// command prepares a run of tailsim that must end within patience.
func command(t *testing.T, args ...string) *exec.Cmd {
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	t.Cleanup(cancel)
	return commandUntil(ctx, t, args...)
}

// commandUntil prepares a run of tailsim that ends with ctx at the latest, and ignores the user's TAILSIM_ variables.
func commandUntil(ctx context.Context, t *testing.T, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, binary, args...)
	cmd.Env = slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "TAILSIM_") })
	cmd.Dir = t.TempDir()
	return cmd
}

// process is tailsim in the background.
type process struct {
	cmd *exec.Cmd
	mu  sync.Mutex
	log bytes.Buffer
}

func start(t *testing.T, args ...string) *process {
	p := &process{cmd: commandUntil(t.Context(), t, args...)}
	p.cmd.Stderr = p
	if err := p.cmd.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if p.kill(); t.Failed() {
			t.Logf("%v:\n%s", args, p.logged())
		}
	})
	return p
}

func (p *process) Write(text []byte) (int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.log.Write(text)
}

func (p *process) logged() string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.log.String()
}

func (p *process) kill() {
	_ = p.cmd.Process.Kill() // It may have exited.
	_ = p.cmd.Wait()
}

// await returns the last group of the pattern's first match in the process's log.
func (p *process) await(t *testing.T, pattern string) string {
	t.Helper()
	wanted := regexp.MustCompile(pattern)
	for deadline := time.Now().Add(patience); time.Now().Before(deadline); time.Sleep(10 * time.Millisecond) {
		if match := wanted.FindStringSubmatch(p.logged()); match != nil {
			return match[len(match)-1]
		}
	}
	t.Fatalf("%v never logged %q", p.cmd.Args, pattern)
	return ""
}
