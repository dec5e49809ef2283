//go:build qemu

package probe

import (
	"os"
	"os/exec"
	"strings"
	"testing"
)

// The compiler fuses products and sums on arm64, which it never does on amd64.
func TestArm64GivesTheSameDigests(t *testing.T) {
	if _, err := exec.LookPath("qemu-aarch64"); err != nil {
		t.Fatalf("%v; install Debian's qemu-user", err)
	}
	const recordedBits = "RecordedBits|KeepTheirBits|BitsAreRecorded"
	test := exec.CommandContext(t.Context(), "go", "test", "-count=1", "-v", "-vet=off", "-trimpath", "-exec=qemu-aarch64", "-run="+recordedBits,
		".", "../../../simcore/...")
	test.Env = append(os.Environ(), "GOOS=linux", "GOARCH=arm64", "CGO_ENABLED=0")
	out, err := test.CombinedOutput()
	if err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	for _, name := range []string{"TestUnitsKeepTheirRecordedBits", "TestLanesRecordedBits", "TestEventBitsAreRecorded", "TestSamplersKeepTheirBits", "TestRecordedBits"} {
		if !strings.Contains(string(out), "--- PASS: "+name+" ") {
			t.Errorf("%s did not run:\n%s", name, out)
		}
	}
}
