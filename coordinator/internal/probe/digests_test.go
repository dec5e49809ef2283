package probe

import (
	"crypto/sha256"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"google.golang.org/protobuf/proto"

	"github.com/tailsim/tailsim/internal/kernel"
)

const digestFile = "testdata/digests.txt"

var record = flag.Bool("record", false, "rewrite "+digestFile)

// digests has a line for each unit of the probe, run for long enough to reach the kernels' rarer branches.
func digests(t *testing.T) []string {
	const lengthening = 50
	set, err := Load()
	if err != nil {
		t.Fatal(err)
	}
	var lines []string
	for i, unit := range set.Probe.GetUnits() {
		unit = proto.CloneOf(unit)
		unit.BatchSize *= lengthening
		if sampler := unit.GetSampler(); sampler != nil {
			sampler.EffortLimit *= lengthening
		}
		summary, _, err := kernel.Run(t.Context(), unit)
		if err != nil {
			t.Fatal(err)
		}
		wire, err := proto.MarshalOptions{Deterministic: true}.Marshal(summary)
		if err != nil {
			t.Fatal(err)
		}
		lines = append(lines, fmt.Sprintf("%.8x %s\n", sha256.Sum256(wire), set.names[i]))
	}
	return lines
}

// Within a release, seeded studies must give the same results on every CPU.
func TestUnitsKeepTheirRecordedBits(t *testing.T) {
	got := digests(t)
	if *record {
		if err := os.WriteFile(digestFile, []byte(strings.Join(got, "")), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	recorded, err := os.ReadFile(digestFile)
	if err != nil {
		t.Fatal(err)
	}
	want := strings.Split(strings.TrimSpace(strings.ReplaceAll(string(recorded), "\r", "")), "\n")
	for _, line := range got {
		if line = strings.TrimSpace(line); !slices.Contains(want, line) {
			t.Errorf("not in %s: %s", digestFile, line)
		}
	}
	if t.Failed() || len(got) != len(want) {
		t.Errorf("%d units and %d digests; if a unit or a summary's fields changed on purpose, run this test with -record", len(got), len(want))
	}
}

// The instruction set is chosen as a process starts, so each needs a process of its own.
func TestEveryInstructionSetGivesTheSameDigests(t *testing.T) {
	for _, set := range []string{"generic", "avx2", "avx512"} {
		child := exec.CommandContext(t.Context(), os.Args[0], "-test.v", "-test.run=^TestUnitsKeepTheirRecordedBits$")
		child.Env = append(os.Environ(), "TAILSIM_CPU="+set)
		if out, err := child.CombinedOutput(); err != nil || !strings.Contains(string(out), "--- PASS") {
			t.Errorf("TAILSIM_CPU=%s: %v\n%s", set, err, out)
		}
	}
}
