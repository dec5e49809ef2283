package cli

import (
	"context"
	"fmt"
	"math"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"

	"github.com/tailsim/tailsim"
	"github.com/tailsim/tailsim/examples"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

type outcome struct {
	status         int
	stdout, stderr string
}

func command(ctx context.Context, stdin, line string) outcome {
	var stdout, stderr strings.Builder
	status := Main(ctx, strings.Fields(line), strings.NewReader(stdin), &stdout, &stderr)
	return outcome{status, stdout.String(), stderr.String()}
}

func (o outcome) expect(t *testing.T, status int, texts ...string) outcome {
	t.Helper()
	for _, text := range append(texts, "") {
		if o.status != status || !strings.Contains(o.stdout+o.stderr, text) {
			t.Errorf("want status %d and %q, got %d:\n%s%s", status, text, o.status, o.stdout, o.stderr)
			break
		}
	}
	return o
}

func (o outcome) study(t *testing.T) *pb.Study {
	t.Helper()
	study := &pb.Study{}
	if err := protojson.Unmarshal([]byte(o.stdout), study); err != nil || len(study.GetPoints()) == 0 {
		t.Fatalf("%v:\n%s%s", err, o.stdout, o.stderr)
	}
	return study
}

func TestMain(m *testing.M) {
	// A developer's own cluster must never get the tests' studies.
	os.Unsetenv("TAILSIM_SERVER")
	m.Run()
}

func TestRunPrintsModelAndVerdict(t *testing.T) {
	o := command(t.Context(), "", "run Pareto/D/1/31 --shape 2.5 --load 0.85 --precision 0.1").
		expect(t, exitDone, "31 in the system, waiting room 30", "0.00380651", "agrees")
	if o.stderr != "" {
		t.Errorf("a short run printed %q", o.stderr)
	}
}

func TestFlagsOverrideAFile(t *testing.T) {
	const file = "queue: {arrival: {exponential: {}}, service: {exponential: {rate: 5}}, load: 0.1}\nrun: {precision: 0.5}"
	study := command(t.Context(), file, "solve - --format json --mean-service 2 --arrivals 1e6 --sweep load=0.5,0.75").study(t)
	// M/M/1 has a mean wait of load/(1 - load) service times.
	for i, want := range []float64{2, 6} {
		if got := study.GetPoints()[i].GetMetrics()["mean_wait"].GetExact().GetValue(); math.Abs(got-want) > 1e-9 {
			t.Errorf("point %d: mean wait %g, want %g", i, got, want)
		}
	}
}

func TestBadInputNamesItsSource(t *testing.T) {
	file := filepath.Join(t.TempDir(), "s.yaml")
	if err := os.WriteFile(file, []byte("queue:\n  service: {exponential: {}}\n  arrival:\n    lomax:\n      shape: -1\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	for line, want := range map[string]string{
		"run " + file:                       "s.yaml:5: queue.arrival.lomax.shape: ",
		"solve " + file + " --shape -2":     "--shape: queue.arrival.lomax.shape: ",
		"run Pareto/D/1/31 --load 0.85":     "--shape",
		"run M/M/1 --load 1":                "--load: queue.load: ",
		"run M/M/3/2":                       "M/M/3/2: queue.capacity: ",
		"run M/M/1 --load 0,85":             `write "0.85"`,
		"run M/Pareto/1 --shape 2":          "use --service-shape",
		"run M/M/1 --lod 1":                 "did you mean --load?",
		"run M/M/1 --load 0.5 --mean-gap 2": "keep one",
		"run M/M/1 --sweep load":            "write FIELD=VALUE",
		"run M/M/1 --sweep lod=1":           "did you mean load?",
		"run M/M/1 --format jsn":            "did you mean json?",
		"run M/M/1/5 --workers 0":           "--workers",
		"run M/M/1/5 --server http://a":     "write HOST:PORT",
		"run nowhere/study.yaml":            "no such file",
		"run -":                             "<stdin>: the file is empty",
		"run":                               "an argument is missing",
		"help rnu":                          "did you mean run?",
		"help run fast":                     "has no command",
		"completion bsh":                    "did you mean bash?",
		"rnu M/M/1 --load 0.5":              "did you mean run?",
		"size M/M/1 --load 0.5":             "exactly one goal",
		"size M/M/1 --loss 1 --overflow 1":  "exactly one goal",
		"examples lod-sweep":                "did you mean load-sweep?",
	} {
		if o := command(t.Context(), "", line).expect(t, exitBadInput, want); o.stdout != "" {
			t.Errorf("%s printed %q", line, o.stdout)
		}
	}
}

func TestNotationGetsRemediesThatItCanFollow(t *testing.T) {
	for line, want := range map[string]string{
		"M/M/inf --load 0.5":                   "leave it out and give --mean-gap",
		"M/M/1/5/10 --load 0.5":                "mean idle time with --mean-gap",
		"Pareto/D/1/31 --shape 0.9 --load 0.8": "--set arrival.lomax.scale=2",
		"M/M/1 --load 1.2":                     "as in M/M/1/50",
		"M/M/4/2":                              "give at least 4\n",
		"M/lognormal/1 --load 0.5":             "--set: queue.service.lognormal.sigma: missing",
		"M/M/1 --waiting-room 3":               "use --set queue.waiting_room=VALUE",
		"M/M/1 --warmup 3":                     "use --set run.warmup=VALUE",
	} {
		command(t.Context(), "", "validate "+line).expect(t, exitBadInput, want)
	}
}

func TestFlagsReachANetwork(t *testing.T) {
	const file = `network:
  nodes: [{name: a, service: {exponential: {mean: 1}}}]
  flows: [{name: f, arrival: {exponential: {rate: 0.1}}, path: [a]}]`
	// One node is M/M/1, with a mean wait of load/(1 - load) service times.
	for flags, want := range map[string]float64{
		"--load 0.75": 3, "--sweep load=0.5": 1, "--set flows[0].arrival.exponential.rate=0.8": 4,
	} {
		point := command(t.Context(), file, "solve - --format json "+flags).study(t).GetPoints()[0]
		if got := point.GetMetrics()["mean_wait"].GetExact().GetValue(); math.Abs(got-want) > 1e-9 {
			t.Errorf("%s: mean wait %g, want %g", flags, got, want)
		}
	}
	command(t.Context(), file, "solve - --shape 2").expect(t, exitBadInput, "--set 'flows[0].arrival")
}

func TestExamplesAreValid(t *testing.T) {
	command(t.Context(), "", "examples").expect(t, exitDone, examples.Names()...)
	for _, name := range examples.Names() {
		command(t.Context(), command(t.Context(), "", "examples "+name).stdout, "validate -").expect(t, exitDone, "The study is valid")
	}
}

func TestInterruptPrintsWhatIsKnown(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer time.AfterFunc(time.Second, cancel).Stop()
	o := command(ctx, "", "run M/M/1 --load 0.5 --precision 1e-5 --workers 1 --format json").expect(t, exitInterrupted)
	if study := o.study(t); study.GetState() != pb.StudyState_STUDY_STATE_CANCELLED || study.GetProgress().GetFraction() == 0 {
		t.Errorf("the study is %v at %v", study.GetState(), study.GetProgress())
	}
}

func TestUnreachableServerGivesARemedy(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	listener.Close()
	t.Setenv("TAILSIM_SERVER", listener.Addr().String())
	command(t.Context(), "", "list").expect(t, exitFailed, listener.Addr().String(), "tailsim coordinator")
}

func TestCompletion(t *testing.T) {
	for line, want := range map[string]string{
		"run --kernel=":                  "event\n",
		"run --format=":                  "csv\n",
		"size --vary=":                   "servers\n",
		"run --set queue.arrival.lomax.": "queue.arrival.lomax.shape=\n",
		"examples lo":                    "load-sweep\n",
	} {
		command(t.Context(), "", "__complete "+line).expect(t, exitDone, want)
	}
}

func TestGoProgramsGetTheCommandsSpecsAndMessages(t *testing.T) {
	const line = "Pareto/E2/2 --shape 2.5 --mean-service 3 --sweep load=0.5,0.7 --set run.warmup=9 --seed 4"
	spec, err := tailsim.ParseStudy([]byte(line))
	if want := command(t.Context(), "", "validate --format json "+line).study(t).GetSpec(); err != nil || !proto.Equal(spec, want) {
		t.Errorf("got %v, %v, want %v", spec, err, want)
	}
	for _, line := range []string{
		"M/X/1", "M/M/1 --load 0,85", "M/Pareto/1 --shape 2", "M/M/1 --load 0.5 --mean-gap 2", "M/M/1 --sweep lod=1", "M/M/1 --loss 1 --overflow 1",
	} {
		_, err := tailsim.ParseStudy([]byte(line))
		if want := command(t.Context(), "", "size "+line).stderr; fmt.Sprintln("tailsim:", err) != want {
			t.Errorf("%s: got %v, want %s", line, err, want)
		}
	}
}
