package cli

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/tailsim/tailsim/examples"
)

// folderWith writes pairs of names and texts into a new folder, and returns a prefix for their paths.
func folderWith(t *testing.T, files ...string) string {
	folder := t.TempDir() + string(filepath.Separator)
	for i := 0; i < len(files); i += 2 {
		if err := os.WriteFile(folder+files[i], []byte(files[i+1]), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return folder
}

func TestFitFindsTheLawOfTheExampleAndItsBlockIsAStudy(t *testing.T) {
	folder := folderWith(t, "t.csv", command(t.Context(), "", "examples "+examples.Trace).stdout)
	o := command(t.Context(), "", "fit "+folder+"t.csv --report "+folder+"fit.html").expect(t, exitDone, "3,999 gaps", "Tail index", "Hurst", "arrival: {lomax: {shape: 2.3")
	_, block, _ := strings.Cut(o.stdout, "queue:\n")
	for line := range strings.Lines(block) {
		study := "queue:\n" + strings.Replace(line, "# ", "", 1) + "  service: {deterministic: {}}\n  load: 0.5\n"
		command(t.Context(), study, "validate -").expect(t, exitDone)
	}
	if page, err := os.ReadFile(folder + "fit.html"); err != nil || !strings.Contains(string(page), "Q-Q plot") || !strings.Contains(string(page), "Survival function") {
		t.Errorf("the report lacks a plot: %v", err)
	}
	var sizes struct{ Kind, Best string }
	o = command(t.Context(), "", "fit "+folder+"t.csv --column LENGTH --format json --report "+folder+"fit.html")
	if err := json.Unmarshal([]byte(o.stdout), &sizes); err != nil || sizes.Kind != "sizes" || !strings.HasPrefix(sizes.Best, "{discrete: {values: [64, 576, 1500]") {
		t.Errorf("%v: %+v", err, sizes)
	}
	command(t.Context(), "gap\n1\n-1\n", "fit -").expect(t, exitBadInput, `<stdin>:3: "-1" is negative`)
}

// burstyTrace has, in each 50,000 packets, one burst of 3,000 that come twice as fast as they are served.
func burstyTrace() string {
	return "gap\n" + strings.Repeat("2\n", 20_000) + strings.Repeat("0.5\n", 3000) + strings.Repeat("2\n", 27_000)
}

func TestAReplayFindsALoneBurstThatResamplingHides(t *testing.T) {
	const study = "queue:\n  arrival: {empirical: {file: t.csv, replay: %v}}\n  service: {deterministic: {}}\n  capacity: 1000\nrun: {precision: 0.2}\n"
	folder := folderWith(t, "t.csv", burstyTrace(), "replay.yaml", fmt.Sprintf(study, true), "resample.yaml", fmt.Sprintf(study, false))
	point := command(t.Context(), "", "run --format json "+folder+"replay.yaml").expect(t, exitDone, "replayed in order", "this trace alone").study(t).GetPoints()[0]
	// The burst brings 1500 more than are served, and 999 of them can wait.
	loss := point.GetMetrics()["loss_probability"]
	if math.Abs(loss.GetEstimate()-501.0/50_000) > loss.GetUpper()-loss.GetLower() || loss.GetExact() != nil {
		t.Errorf("the loss is %v", loss)
	}
	command(t.Context(), "", "solve "+folder+"resample.yaml --set queue.capacity=5").expect(t, exitDone, "resampled", "the values are correlated")
	command(t.Context(), "", "run "+folder+"resample.yaml --arrivals 1e4").expect(t, exitDone, "the values are correlated")
	command(t.Context(), "", "run "+folder+"replay.yaml --set queue.capacity=2000").expect(t, exitDone, "none seen", "only a longer trace")
	command(t.Context(), "", "run "+folder+"replay.yaml --arrivals 1e5").expect(t, exitDone, "may have missed a burst")
	command(t.Context(), "", "run "+folder+"replay.yaml --method splitting").expect(t, exitBadInput, "only simulated plainly")
	command(t.Context(), "", "run "+folder+"replay.yaml --kernel lanes").expect(t, exitBadInput, "lanes cannot")
}

func TestSizesStayWithTheirTimestamps(t *testing.T) {
	// Only the packet at time 11 waits: 3 for the one of size 4 before it.
	folder := folderWith(t, "t.csv", "time,length\n0,9\n10,4\n11,1\n20,2\n30,3\n", "s.yaml",
		"queue:\n  arrival: {empirical: {file: t.csv, replay: true}}\n  service: {empirical: {file: ./t.csv, replay: true}}\n")
	study := command(t.Context(), "", "run --format json "+folder+"s.yaml").expect(t, exitDone).study(t)
	if wait := study.GetPoints()[0].GetMetrics()["mean_wait"].GetEstimate(); math.Abs(wait-0.75) > 1e-3 {
		t.Errorf("the mean wait is %v", wait)
	}
	if law := study.GetSpec().GetQueue().GetService().GetEmpirical(); law.GetFile() != "" || law.GetDigest() == "" || law.GetSource() != "t.csv, column length" {
		t.Errorf("the result names the trace as %v", law)
	}
}

func TestFaultsInATraceNameBothFiles(t *testing.T) {
	t.Chdir(folderWith(t, "t.csv", "a,b\n1,2\n1,x\n3,4\n5,6\n", "times.csv", "time\n1\n2\n"))
	for law, want := range map[string]string{
		"file: t.csv, column: b":             `<stdin>:3: queue.service.empirical.file: t.csv:3: "x" is not a number`,
		"file: t.csv":                        "as with `column: b`",
		"file: none.csv":                     "none.csv: no such file",
		"file: times.csv":                    "holds timestamps",
		"file: t.csv, column: a, digest: ab": "now has other values",
		"file: t.csv, samples: [1]":          "keep one",
		"samples: [1], column: a":            "file: missing",
	} {
		command(t.Context(), "queue:\n  arrival: {exponential: {}}\n  service: {empirical: {"+law+"}}\n", "validate -").expect(t, exitBadInput, want)
	}
}
