package render

import (
	"encoding/csv"
	"flag"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/encoding/prototext"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/durationpb"

	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

var update = flag.Bool("update", false, "rewrite the expected tables")

func load(t testing.TB, name string) *pb.Study {
	t.Helper()
	text, err := os.ReadFile(filepath.Join("testdata", name+".txtpb"))
	if err != nil {
		t.Fatal(err)
	}
	study := &pb.Study{}
	if err := prototext.Unmarshal(text, study); err != nil {
		t.Fatal(err)
	}
	return study
}

func TestTables(t *testing.T) {
	for _, name := range []string{"point", "sweep", "network"} {
		var got strings.Builder
		if err := Table(&got, load(t, name), Layout{Width: 80}); err != nil {
			t.Fatal(err)
		}
		golden := filepath.Join("testdata", name+".txt")
		if *update {
			if err := os.WriteFile(golden, []byte(got.String()), 0o644); err != nil {
				t.Fatal(err)
			}
		}
		want, err := os.ReadFile(golden)
		if err != nil {
			t.Fatal(err)
		}
		if diff := cmp.Diff(string(want), got.String()); diff != "" {
			t.Errorf("%s:\n%s", name, diff)
		}
	}
}

func TestDigitsFitTheInterval(t *testing.T) {
	for _, c := range []struct {
		value, half float64
		want        string
	}{
		{0.00381123, 0.0000372, "0.003811 0.003774 to 0.003848"},
		{12345.678, 210, "12346 12136 to 12556"},
		{1.004e-9, 2.1e-11, "1.004e-09 9.83e-10 to 1.025e-09"},
		{0.85, 0, "0.85 0.85 to 0.85"},
		{0, 0, "0 0 to 0"},
	} {
		estimate, interval, _ := estimated(c.value, new(c.value-c.half), new(c.value+c.half))
		if got := estimate + " " + interval; got != c.want {
			t.Errorf("got %s, want %s", got, c.want)
		}
	}
	if got := exactValue(0.123456789, 2e-4, solveDigits); got != "0.1235" {
		t.Errorf("an exact value with an error of 2e-4 is written %s", got)
	}
}

func TestMetricOrder(t *testing.T) {
	want := []string{"loss_probability", "mean_wait", "wait_above_5", "wait_above_10", "novel", "bulk/loss_probability"}
	got := slices.Sorted(slices.Values(want))
	if slices.SortFunc(got, compareMetrics); !slices.Equal(got, want) {
		t.Errorf("got %v", got)
	}
}

func TestControlCharactersNeverReachTheTerminal(t *testing.T) {
	study := load(t, "point")
	study.Spec.Title = "a\x1b[2J\u009b\u202e\a\r\x7fb"
	var out strings.Builder
	for _, err := range []error{
		Table(&out, study, Layout{Width: 80}), JSON(&out, study),
		ListTable(&out, []*pb.Study{study}, Layout{Width: 80}), ListCSV(&out, []*pb.Study{study}),
	} {
		if err != nil {
			t.Fatal(err)
		}
	}
	if strings.ContainsAny(out.String(), "\x1b\u009b\u202e\a\r\x7f") {
		t.Errorf("got %q", out.String())
	}
}

func TestJSONReadsBack(t *testing.T) {
	study, again := load(t, "point"), &pb.Study{}
	study.Spec.Title = "\u009b<é>"
	var out strings.Builder
	if err := JSON(&out, study); err != nil {
		t.Fatal(err)
	}
	if err := protojson.Unmarshal([]byte(out.String()), again); err != nil || !proto.Equal(study, again) {
		t.Errorf("got %v, %v", again, err)
	}
	if want := "\n      \"stop_reason\": \"STOP_REASON_MAX_ARRIVALS\",\n      \"warnings\": [],"; !strings.Contains(out.String(), want) {
		t.Errorf("no %q in %s", want, out.String())
	}
}

func TestCSVIsTidy(t *testing.T) {
	var out strings.Builder
	if err := CSV(&out, load(t, "point")); err != nil {
		t.Fatal(err)
	}
	rows, err := csv.NewReader(strings.NewReader(out.String())).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, row := range rows[1:] {
		cell := func(column string) string { return row[slices.Index(rows[0], column)] }
		got = append(got, strings.Join([]string{cell("metric"), cell("number_from"), cell("estimate"), cell("exact")}, ":"))
	}
	want := []string{
		"loss_probability::0:", "mean_wait::7.5512:", "mean_sojourn::8.5512:Inf", "utilization::0.84711:0.84676446338", "throughput:::",
		"occupancy_over_time:0:0.1531:0.153235537", "occupancy_over_time:1024:2e-07:",
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

func TestNoCellIsAFormula(t *testing.T) {
	for text, want := range map[string]string{
		"=1+1": "'=1+1", "@SUM(A1)": "'@SUM(A1)", "\t-2": "' -2", "a;+1": "a;'+1", "M/M/1": "M/M/1", "": "",
	} {
		if got := textCell(text); got != want {
			t.Errorf("%q: got %q, want %q", text, got, want)
		}
	}
	if got := numberCell(math.Inf(1)); got != "Inf" {
		t.Errorf("infinity is written %q", got)
	}
}

func TestProgress(t *testing.T) {
	study := &pb.Study{Progress: &pb.Progress{
		Fraction: 0.5, Arrivals: 1_234_000_000, ArrivalsPerSecond: 2e8, TimeLeft: durationpb.New(90 * time.Second), Workers: 2,
	}}
	const text = "50%, 1m30s left, 1.23G arrivals at 200M/s"
	for columns, want := range map[int]string{
		0:  "after 10s: " + text + "\nafter 20s: " + text + "\n",
		80: strings.Repeat(eraseLine+"[##########..........] "+text, 3) + eraseLine,
		20: strings.Repeat(eraseLine+"[##########........", 3) + eraseLine,
	} {
		var out strings.Builder
		progress := NewProgress(&out, func() int { return columns })
		for _, elapsed := range []time.Duration{time.Millisecond, 10 * time.Second, 11 * time.Second, 20 * time.Second} {
			progress.Update(study, elapsed)
		}
		if progress.Clear(); out.String() != want {
			t.Errorf("%d columns: got %q", columns, out.String())
		}
	}
}
