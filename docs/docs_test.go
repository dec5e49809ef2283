// Package docs_test runs the manual.
package docs_test

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"
)

// step is a line that begins with "$ " in a console block, with its continuation lines or here-document.
type step struct {
	line   int
	script string
	// status is 0, unless the line ends in a comment such as "# exit status 2".
	status int
}

var (
	hereDocument   = regexp.MustCompile(`<<\s*'?(\w+)'?`)
	expectedStatus = regexp.MustCompile(`# exit status (\d+)$`)
)

func stepsOf(page string) (steps []step) {
	lines, inside := strings.Split(strings.ReplaceAll(page, "\r\n", "\n"), "\n"), false
	for i := 0; i < len(lines); i++ {
		line := strings.TrimSpace(lines[i])
		if strings.HasPrefix(line, "```") {
			inside = line == "```console"
		}
		script, isCommand := strings.CutPrefix(line, "$ ")
		if !inside || !isCommand {
			continue
		}
		s := step{line: i + 1, script: script}
		for strings.HasSuffix(s.script, `\`) && i+1 < len(lines) {
			i++
			s.script += "\n" + lines[i]
		}
		if match := expectedStatus.FindStringSubmatch(s.script); match != nil {
			s.status, _ = strconv.Atoi(match[1]) // It is digits.
		}
		if match := hereDocument.FindStringSubmatch(s.script); match != nil {
			for lines[i] != match[1] && i+1 < len(lines) {
				i++
				s.script += "\n" + lines[i]
			}
		}
		steps = append(steps, s)
	}
	return steps
}

func TestStepsAreFound(t *testing.T) {
	const page = "```sh\n$ no\n```\n```console\n$ a \\\n  b # exit status 2\noutput\n$ cat <<'EOF'\n$ c\nEOF\n```\n$ no\n"
	want := []step{{5, "a \\\n  b # exit status 2", 2}, {8, "cat <<'EOF'\n$ c\nEOF", 0}}
	if got := stepsOf(page); !slices.Equal(got, want) {
		t.Errorf("got %+v", got)
	}
}

// TestConsoleBlocks runs each page's commands in order, in an empty folder with a copy of the examples.
func TestConsoleBlocks(t *testing.T) {
	if _, err := exec.LookPath("bash"); err != nil || runtime.GOOS == "windows" {
		t.Skip("the manual's commands are for bash on Unix")
	}
	bin := t.TempDir()
	if output, err := exec.Command("go", "build", "-buildvcs=false", "-o", bin, "../cmd/tailsim").CombinedOutput(); err != nil {
		t.Fatalf("building tailsim: %v\n%s", err, output)
	}
	// A developer's own cluster must never get the manual's studies.
	environment := slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "TAILSIM_") })
	environment = append(environment, "PATH="+bin+string(os.PathListSeparator)+os.Getenv("PATH"))
	pages, _ := filepath.Glob("*.md") // The pattern is sound.
	for _, name := range append(pages, "../README.md") {
		page, err := os.ReadFile(name)
		if err != nil {
			t.Fatal(err)
		}
		if steps := stepsOf(string(page)); len(steps) > 0 {
			t.Run(filepath.Base(name), func(t *testing.T) {
				folder := t.TempDir()
				if err := os.CopyFS(filepath.Join(folder, "examples"), os.DirFS("../examples")); err != nil {
					t.Fatal(err)
				}
				for _, s := range steps {
					s.run(t, folder, environment)
				}
			})
		}
	}
}

func (s step) run(t *testing.T, folder string, environment []string) {
	ctx, cancel := context.WithTimeout(t.Context(), 3*time.Minute)
	defer cancel()
	cmd := exec.CommandContext(ctx, "bash", "-o", "pipefail", "-ec", s.script)
	cmd.Dir, cmd.Env, cmd.WaitDelay = folder, environment, time.Second
	output, err := cmd.CombinedOutput()
	if cmd.ProcessState.ExitCode() != s.status {
		t.Fatalf("line %d: %s\nwant exit status %d, got %v:\n%s", s.line, s.script, s.status, err, output)
	}
	t.Logf("line %d took %v of CPU", s.line, (cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()).Round(time.Millisecond))
}
