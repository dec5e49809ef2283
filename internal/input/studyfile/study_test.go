package studyfile

import (
	"errors"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/testing/protocmp"

	"github.com/tailsim/tailsim/internal/invalid"
	tailsimv1 "github.com/tailsim/tailsim/proto/tailsim/v1"
)

func read(text string) (*Study, error) { return Read("s.yaml", strings.NewReader(text)) }

func mustRead(t *testing.T, text string) *Study {
	t.Helper()
	study, err := read(text)
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	return study
}

// expectSpec compares with what protojson, an independent reader, makes of the canonical form.
func expectSpec(t *testing.T, study *Study, canonical string) {
	t.Helper()
	want := &tailsimv1.StudySpec{}
	if err := protojson.Unmarshal([]byte(canonical), want); err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(want, study.Spec, protocmp.Transform()); diff != "" {
		t.Errorf("want %s:\n%s", canonical, diff)
	}
}

func expectFault(t *testing.T, err error, want string) {
	t.Helper()
	if _, bad := errors.AsType[*invalid.Error](err); !bad || !strings.Contains(err.Error(), want) {
		t.Errorf("got  %v\nwant %s", err, want)
	}
}

var accepted = [][2]string{
	{"queue: {waitingRoom: 0, discipline: Processor-Sharing}", `{"queue": {"waiting_room": 0, "discipline": "DISCIPLINE_PROCESSOR_SHARING"}}`},
	{"run: {arrivals: 1e9, warmup: 1_000_000, batches: 2.5e1}", `{"run": {"arrivals": 1000000000, "warmup": 1000000, "batches": 25}}`},
	{"run: {seed: 18446744073709551615, precision: .5}", `{"run": {"seed": "18446744073709551615", "precision": 0.5}}`},
	{"run: {max_duration: 10m, measure: occupancy}", `{"run": {"max_duration": "600s", "measure": ["MEASURE_OCCUPANCY"]}}`},
	{"run: {max_duration: 1d12h, kernel: KERNEL_EVENT}", `{"run": {"max_duration": "129600s", "kernel": 2}}`},
	{"title: 010\nqueue: {capacity: null, block_source: Yes}", `{"title": "010", "queue": {"block_source": true}}`},
	{"queue:\n\u00a0 arrival:\n    exponential:\n", `{"queue": {"arrival": {"exponential": {}}}}`},
	{"---\ntitle: a\n---\n", `{"title": "a"}`},
	{"\ufefftitle: a\r\nrun:\r\n  seed: 2\r\n", `{"title": "a", "run": {"seed": 2}}`},
	{"{\n\t\"title\":\t\"\\ud83d\\ude00\\/\",\n\t\"run\": {\"seed\": \"7\"}\n}", `{"title": "😀/", "run": {"seed": 7}}`},
	{`{"sweep":[{"values":[0,5]}]}`, `{"sweep": [{"values": [0, 5]}]}`},
	{"sweep: [{values: [0,5,10]}, {values: [0.8,0.9, 1]}, {values: [0, 85]}]",
		`{"sweep": [{"values": [0, 5, 10]}, {"values": [0.8, 0.9, 1]}, {"values": [0, 85]}]}`},
	{"queue:\n  arrival: {lomax: &a {shape: 2, mean: 3}}\n  service: {lomax: {<<: *a, mean: 1}}",
		`{"queue": {"arrival": {"lomax": {"shape": 2, "mean": 3}}, "service": {"lomax": {"shape": 2, "mean": 1}}}}`},
	{"run: {<<: [{seed: 1}, {seed: 2, warmup: 3}]}", `{"run": {"seed": 1, "warmup": 3}}`},
}

func TestAcceptedForms(t *testing.T) {
	for _, c := range accepted {
		expectSpec(t, mustRead(t, c[0]), c[1])
	}
}

var refused = [][2]string{
	{"", "s.yaml: the file is empty"},
	{"# nothing\n", "s.yaml: the file is empty"},
	{"queue:\n  capacty: 3", `s.yaml:2: queue: unknown field "capacty"; did you mean capacity?`},
	{"queue:\n  arrival: {lomaks: {}}", `s.yaml:2: queue.arrival: unknown family "lomaks"; did you mean lomax?`},
	{"title: a\nload: 1", `s.yaml:2: unknown field "load"; it belongs under queue`},
	{"queue: {arrival: {Poisson: {}}}", "did you mean exponential?"},
	{"queue: {arrival: poisson}", "write {exponential: {}}"},
	{"queue: {buffer: 3}", "did you mean capacity?"},
	{"queue: {link_rate: 10Mbps}", "has a unit"},
	{"queue: {service: {deterministic: {value: 1 ms}}}", "has a unit"},
	{"queue:\n  service: {exponential:{mean: 1}}", "s.yaml:2: put a space after the colon"},
	{"sweep: {load: [0.5, 0.6]}", "write each sweep as {field: "},
	{"sweep: {queue.load: [0.5, 0.6]}", "write each sweep as {field: "},
	{"sweep: {value: [0.5, 0.6]}", "did you mean values?"},
	{"time,length\n0.1,64\n", "`tailsim fit` reads traces"},
	{"queue: {seed: 1}", "it belongs under run"},
	{"queue: {run: {}}", "it belongs at the top level"},
	{"queue: {arrival: {shape: 2}}", "it belongs under a family, such as queue.arrival.lomax"},
	{"queue: {arrival: {lomax: {load: 2}}}", "it belongs under queue"},
	{"queue: {arrival: exponential}", "write {exponential: {}}"},
	{"queue: {load:0.5}", "put a space after the colon"},
	{"queue:\n  load:0.5\n  capacity: 3", "s.yaml:2: put a space after the colon"},
	{"queue:\n  load: .nan", `s.yaml:2: queue.load: ".nan" is not a number`},
	{"queue: {load: NaN}", "is not a number"},
	{"queue: {load: 1e999}", "out of range"},
	{"queue: {load: 1e-999}", "out of range"},
	{"queue: {load: 85%}", "is a percentage"},
	{"queue: {load: [0.8, 0.9]}", "use a sweep"},
	{"queue:\n  load: 0,85", `s.yaml:2: queue.load: "0,85" has a decimal comma; write "0.85"`},
	{"queue: {load: 0,85}", `s.yaml:1: queue.load: "0,85" has a decimal comma`},
	{"run: {arrivals: 1,000}", "thousands with no separator"},
	{"run: {arrivals: 1.000}", "could mark thousands"},
	{"sweep:\n- values: [0,8, 0,9]", `s.yaml:2: sweep[0].values: "0,8" has a decimal comma`},
	{"sweep: [{values: [1, 1,5]}]", `"1,5" has a decimal comma`},
	{"sweep: [{values: [0,85]}]", `"0,85" has a decimal comma`},
	{`{"sweep": [{"values": [0,8, 0,9]}]}`, `"0,8" has a decimal comma`},
	{"queue: {capacity: 010}", "leading zero"},
	{"queue: {capacity: 0x10}", "is not a number"},
	{"queue: {capacity: 3.5}", "not a whole number"},
	{"queue: {capacity: -1}", "from 0 to 4294967295"},
	{"queue: {capacity: 4294967296}", "from 0 to 4294967295"},
	{"queue: {capacity: inf}", "leave out a limit"},
	{"queue:\n  capacity:\n", "s.yaml:2: queue.capacity: has no value"},
	{"queue: {discipline: lifoo}", "did you mean lifo?"},
	{"run: {max_duration: 600}", "a number and its unit"},
	{"queue:\n  waiting_room: 1\n  waitingRoom: 2", "s.yaml:3: queue.waiting_room: given twice, first on line 2"},
	{"{\"title\": \"a\",\n\"title\": \"b\"}", "s.yaml:2: title: given twice"},
	{"queue:\n  arrival:\n    lomax: {}\n    exponential: {}", "s.yaml:4: queue.arrival.exponential: only one family"},
	{"title: a\n---\ntitle: b", "s.yaml:2: a second document"},
	{"queue:\n\tload: 1", "s.yaml:2: YAML cannot be indented with tabs"},
	{"title: a\nqueue:\n  load: 1\n  servers: 1\n capacity: 2\nrun: {}", "s.yaml:5: not valid YAML"},
	{"{\"title\": \"a\"\n\n\"run\": {}}", "s.yaml:3: not valid JSON"},
	{"run: {}\ntitle: a\x1b", "s.yaml:2: remove the control character"},
	{"```yaml\ntitle: a\n```", "s.yaml:1: remove the Markdown fences"},
	{"// note\n{\n\"title\": \"a\"}", "s.yaml:1: a comment starts with #"},
	{"title: !include other", "remove it"},
	{"run: &a {<<: *a}", "inside its own anchor"},
}

func TestRefusedForms(t *testing.T) {
	for _, c := range refused {
		_, err := read(c[0])
		expectFault(t, err, c[1])
	}
}

func TestAGuessedEncodingWarnsOnlyWhereItMatters(t *testing.T) {
	if study := mustRead(t, "title: caf\xe9"); study.Spec.GetTitle() != "café" || !strings.HasPrefix(study.Warning, "s.yaml:1: ") {
		t.Errorf("got %v, %q", study.Spec, study.Warning)
	}
	if study := mustRead(t, "title: a # caf\xe9"); study.Warning != "" {
		t.Error(study.Warning)
	}
}

func TestLimits(t *testing.T) {
	_, err := read(strings.Repeat("#", maxBytes+1))
	expectFault(t, err, "limit of 4 MiB")
	_, err = read("sweep: [&a {values: [" + strings.Repeat("1.00001, ", 1000) + "]}" + strings.Repeat(", *a", 1000) + "]")
	expectFault(t, err, "aliases add more than the limit")
}

func TestLocateFindsTheNearestLineOrFlag(t *testing.T) {
	study := mustRead(t, "queue:\n  arrival:\n    lomax:\n      shape: 0\nsweep:\n- values:\n  - 1\n  - 2\n")
	if err := study.Set("--load", "queue.load", "2"); err != nil {
		t.Fatal(err)
	}
	for field, want := range map[string]string{
		"queue.arrival.lomax.shape": "s.yaml:4", "queue.arrival.lomax.scale": "s.yaml:3", "queue.service": "s.yaml:1",
		"sweep[0].values[1]": "s.yaml:8", "run.seed": "s.yaml", "queue.load": "--load",
	} {
		overTheWire := status.Convert(invalid.Fieldf(field, "wrong")).Err()
		expectFault(t, study.Locate(overTheWire), want+": "+field+": wrong")
	}
}

func TestSetAndSweep(t *testing.T) {
	study := mustRead(t, "queue: {capacity: 3, arrival: {lomax: {shape: 2}}}\nsweep: [{field: queue.load, values: [1, 2]}]\nrun: {quantiles: [0.1]}")
	for _, change := range [][2]string{
		{"queue.capacity", "null"}, {"queue.arrival", "{exponential: {rate: 2}}"}, {"title", "a: [b"},
		{"run.quantiles", "0.5,0.9"}, {"run.quantiles[1]", "0.99"}, {"queue.load", "0.5"},
	} {
		if err := study.Set("--set", change[0], change[1]); err != nil {
			t.Fatal(err)
		}
	}
	if err := study.Sweep("--sweep", "queue.waiting_room", "0,5"); err != nil {
		t.Fatal(err)
	}
	expectSpec(t, study, `{"title": "a: [b", "queue": {"arrival": {"exponential": {"rate": 2}}, "load": 0.5}, "run": {"quantiles": [0.5, 0.99]},
		"sweep": [{"field": "queue.load", "values": [0.5]}, {"field": "queue.waiting_room", "values": [0, 5]}]}`)
	expectFault(t, study.Set("--set", "queue.lod", "1"), "--set: queue: unknown field \"lod\"; did you mean load?")
	expectFault(t, study.Set("--set", "queue.load", "null"), "is swept")
	expectFault(t, study.Set("--set", "sweep[5].field", "x"), "no such element")
	expectFault(t, study.Set("--set", "sweep.field", "x"), "is a list")
	expectFault(t, study.Set("--load", "queue.load", "0,85"), "--load: queue.load: \"0,85\" has a decimal comma")
}

// FuzzRead checks that any file is either refused as bad input, or read as a spec that survives its own JSON.
func FuzzRead(f *testing.F) {
	for _, c := range append(accepted, refused...) {
		f.Add(c[0])
	}
	f.Fuzz(func(t *testing.T, text string) {
		study, err := read(text)
		if err != nil {
			expectFault(t, err, "s.yaml")
			return
		}
		canonical, err := protojson.Marshal(study.Spec)
		if err != nil {
			t.Fatal(err)
		}
		if again := mustRead(t, string(canonical)); !proto.Equal(study.Spec, again.Spec) {
			t.Errorf("%s was read as %v", canonical, again.Spec)
		}
	})
}

func FuzzSet(f *testing.F) {
	f.Add("queue.arrival", "{lomax: {shape: 2}}")
	f.Add("sweep[0].values[0]", "1")
	f.Add("run.measure", "occupancy,quantiles")
	f.Fuzz(func(t *testing.T, path, value string) {
		study := mustRead(t, "sweep: [{field: queue.load, values: [1]}]")
		if err := study.Set("--set", path, value); err != nil {
			expectFault(t, err, "--set")
		} else if _, err := proto.Marshal(study.Spec); err != nil {
			t.Error(err)
		}
	})
}
