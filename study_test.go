package tailsim_test

import (
	"context"
	"errors"
	"io/fs"
	"log"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"testing"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	"github.com/tailsim/tailsim"
	"github.com/tailsim/tailsim/internal/series"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

const (
	trivial = "M/M/1/5 --load 0.5 --arrivals 10000"
	endless = "M/M/1 --load 0.5 --precision 1e-5 --max-arrivals 1e14"
	// Sooner or later each node is full, and waits for room at the other.
	deadlock = `network:
  nodes:
    - {name: entry, service: {exponential: {}}, capacity: 9}
    - {name: a, service: {exponential: {}}, capacity: 2, back_pressure: true}
    - {name: b, service: {exponential: {}}, capacity: 2, back_pressure: true}
  flows:
    - {name: there, arrival: {exponential: {rate: 0.3}}, path: [entry, a, b]}
    - {name: back, arrival: {exponential: {rate: 0.3}}, path: [b, a]}`
)

type call func(context.Context, *tailsim.Spec, ...tailsim.Option) (*tailsim.Study, error)

var calls = map[string]call{"Run": tailsim.Run, "Solve": tailsim.Solve, "Validate": tailsim.Validate}

func parse(tb testing.TB, text string) *tailsim.Spec {
	tb.Helper()
	spec, err := tailsim.ParseStudy([]byte(text))
	if err != nil {
		tb.Fatal(err)
	}
	return spec
}

func readReplay(t *testing.T) (*tailsim.Spec, tailsim.Traces) {
	spec, traces, err := tailsim.ReadStudy("testdata/replay.yaml")
	if err != nil || len(traces) != 1 {
		t.Fatalf("got %v, %v", traces, err)
	}
	return spec, traces
}

func requireFault(t *testing.T, err error, field, message string) {
	t.Helper()
	fault, ok := errors.AsType[*tailsim.FieldError](err)
	if !ok || fault.Field != field || !strings.HasPrefix(err.Error(), message) || !strings.HasSuffix(err.Error(), fault.Problem) ||
		status.Code(err) != codes.InvalidArgument {
		t.Errorf("got %v, want a fault of %q that starts with %q", err, field, message)
	}
}

func TestFaultsOfFormNameTheLineOrFlag(t *testing.T) {
	_, err := tailsim.ParseStudy([]byte("queue:\n  load: 0,5"))
	requireFault(t, err, "queue.load", "<text>:2: queue.load: ")
	_, err = tailsim.ParseStudy([]byte("M/M/1 --seed x"))
	requireFault(t, err, "run.seed", "--seed: run.seed: ")

	path := filepath.Join(t.TempDir(), "s.yaml")
	if _, _, err = tailsim.ReadStudy(path); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("a missing file gave %v", err)
	}
	if err := os.WriteFile(path, []byte("queue:\n  arrival: {empirical: {file: none.csv}}"), 0o600); err != nil {
		t.Fatal(err)
	}
	_, _, err = tailsim.ReadStudy(path)
	requireFault(t, err, "queue.arrival.empirical.file", path+":2: ")
}

func TestFaultsOfMeaningNameTheField(t *testing.T) {
	replay, traces := readReplay(t)
	digest := replay.GetQueue().GetArrival().GetEmpirical().GetDigest()
	for name, call := range calls {
		for _, c := range []struct {
			spec           *tailsim.Spec
			option         tailsim.Option
			field, message string
		}{
			{nil, nil, "queue", "queue: "},
			{parse(t, "M/M/3/2"), nil, "queue.capacity", "queue.capacity: "},
			{parse(t, trivial), tailsim.WithWorkers(-1), "workers", "workers: -1 is out of range"},
			{parse(t, "empirical/D/1/5 --set arrival.empirical.file=testdata/gaps.csv"), nil,
				"queue.arrival.empirical.file", "queue.arrival.empirical.file: has not been read"},
			{replay, nil, "queue.arrival.empirical.digest", "queue.arrival.empirical.digest: the values of this trace are missing"},
			{replay, tailsim.WithTraces(tailsim.Traces{digest: traces[digest][1:]}), "", "the values given for the trace"},
		} {
			study, err := call(t.Context(), c.spec, c.option)
			if requireFault(t, err, c.field, c.message); study != nil {
				t.Errorf("%s gave a study beside %v", name, err)
			}
		}
	}
}

func TestAnEndedContextStartsNothing(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for name, call := range calls {
		if study, err := call(ctx, parse(t, trivial)); study != nil || !errors.Is(err, context.Canceled) {
			t.Errorf("%s gave %v, %v", name, study, err)
		}
	}
}

func TestADeadlineAtAnyMomentIsReportedAsOne(t *testing.T) {
	var study *tailsim.Study
	// The last deadline is the first that leaves time to measure.
	for limit := 50 * time.Microsecond; study == nil || study.GetPoints()[0].GetArrivals() < 500_000; limit *= 2 {
		ctx, cancel := context.WithTimeout(t.Context(), limit)
		var err error
		study, err = tailsim.Run(ctx, parse(t, endless), tailsim.WithWarnings(nil))
		cancel()
		if !errors.Is(err, context.DeadlineExceeded) || study != nil && study.GetState() != pb.StudyState_STUDY_STATE_CANCELLED {
			t.Fatalf("after %v: got %v, %v", limit, study, err)
		}
	}
	if wait := study.GetPoints()[0].GetMetrics()["mean_wait"]; math.Abs(wait.GetEstimate()-1) > 0.05 {
		t.Errorf("the mean wait so far is %v, want about 1", wait)
	}
}

func TestAFailedStudyComesWithAnError(t *testing.T) {
	study, err := tailsim.Run(t.Context(), parse(t, deadlock), tailsim.WithWarnings(nil))
	if err == nil || !strings.Contains(err.Error(), "deadlock") || study.GetState() != pb.StudyState_STUDY_STATE_FAILED {
		t.Errorf("got %v, %v", study.GetState(), err)
	}
}

func TestWarningsReachTheCaller(t *testing.T) {
	for _, c := range []struct {
		call       call
		text, want string
	}{
		{tailsim.Run, "M/M/1/5 --max-arrivals 1000", "mean_wait did not reach the precision"},
		{tailsim.Run, "M/M/1/60 --sweep load=0.3,1 --arrivals 1e5", "loss_probability at load=0.3: "},
		{tailsim.Run, "M/M/1 --load 1.25 --loss 0.01", "No capacity meets the goal"},
		{tailsim.Solve, "U/U/3/9 --load 0.9", "solver"},
	} {
		var all strings.Builder
		_, err := c.call(t.Context(), parse(t, c.text), tailsim.WithWarnings(func(w string) { all.WriteString(w + "\n") }))
		if err != nil || !strings.Contains(all.String(), c.want) {
			t.Errorf("%s gave %v and the warnings\n%swant %q", c.text, err, &all, c.want)
		}
	}
}

func TestDoubtsAboutAFileAreWarnings(t *testing.T) {
	path := filepath.Join(t.TempDir(), "s.yaml")
	if err := os.WriteFile(path, []byte("title: caf\xe9"), 0o600); err != nil {
		t.Fatal(err)
	}
	var warning string
	if _, _, err := tailsim.ReadStudy(path, tailsim.WithWarnings(func(w string) { warning = w })); err != nil || !strings.Contains(warning, "not UTF-8") {
		t.Errorf("got %v and the warning %q", err, warning)
	}
}

func TestWarningsAreLoggedUnlessTaken(t *testing.T) {
	var logged strings.Builder
	defer log.SetOutput(log.Writer())
	log.SetOutput(&logged)
	logOf := func(text string, options ...tailsim.Option) string {
		logged.Reset()
		if _, err := tailsim.Run(t.Context(), parse(t, text), options...); err != nil {
			t.Fatal(err)
		}
		return logged.String()
	}
	const hopeless = "M/M/1 --loss 0.01 --sweep load=2,3,4,5,6,7,8,9,10,11,12,13,14,15"
	if got := logOf(hopeless); strings.Count(got, "WARN tailsim: ") != 13 || !strings.Contains(got, "2 of the warnings are not shown") {
		t.Errorf("the log has\n%s", got)
	}
	if got := logOf(hopeless, tailsim.WithWarnings(nil)) + logOf("M/M/1/5 --load 0.8"); got != "" {
		t.Errorf("the log has\n%s", got)
	}
}

func TestCallsAtOnceShareASpecAndAgree(t *testing.T) {
	spec, traces := readReplay(t)
	spec.Queue.Service = parse(t, "M/M/1").GetQueue().GetService()
	spec.Run = &pb.Run{Arrivals: new(uint64(100_000))}
	before := proto.CloneOf(spec)
	points := make([]*pb.Point, 4)
	var running sync.WaitGroup
	for i := range points {
		running.Go(func() {
			study, err := tailsim.Run(t.Context(), spec, tailsim.WithTraces(traces), tailsim.WithWorkers(i), tailsim.WithWarnings(nil))
			if err != nil {
				t.Error(err)
				return
			}
			points[i] = study.GetPoints()[0]
		})
	}
	running.Wait()
	for i, point := range points {
		if point.GetArrivals() == 0 || !proto.Equal(point, points[0]) {
			t.Errorf("%d workers gave %v, and all gave %v", i, point, points[0])
		}
	}
	if !proto.Equal(spec, before) {
		t.Errorf("the spec became %v", spec)
	}
}

func TestCallsLeaveNoGoroutineAndNoTraceBehind(t *testing.T) {
	goroutines := runtime.NumGoroutine()
	spec, traces := readReplay(t)
	for name, call := range calls {
		if _, err := call(t.Context(), spec, tailsim.WithTraces(traces), tailsim.WithWarnings(nil)); err != nil {
			t.Fatalf("%s: %v", name, err)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	for _, text := range []string{"M/M/3/2", deadlock} {
		if _, err := tailsim.Run(ctx, parse(t, text), tailsim.WithWarnings(nil)); err == nil {
			t.Fatalf("%s gave no error", text)
		}
	}
	func() {
		defer func() { _ = recover() }()
		_, err := tailsim.Run(ctx, parse(t, endless), tailsim.WithProgress(0, func(*tailsim.Study) { panic("the caller's own") }))
		t.Errorf("the panic was swallowed: %v", err)
	}()
	if _, err := tailsim.Run(ctx, parse(t, endless), tailsim.WithWarnings(nil), tailsim.WithProgress(0, func(*tailsim.Study) { cancel() })); err == nil {
		t.Fatal("an endless study ended")
	}

	digest := spec.GetQueue().GetArrival().GetEmpirical().GetDigest()
	for start := time.Now(); runtime.NumGoroutine() > goroutines || series.Find(digest) != nil; time.Sleep(10 * time.Millisecond) {
		if runtime.GC(); time.Since(start) > 5*time.Second {
			stacks := make([]byte, 1<<16)
			t.Fatalf("the trace is held: %v; %d goroutines became\n%s", series.Find(digest) != nil, goroutines, stacks[:runtime.Stack(stacks, true)])
		}
	}
}

func BenchmarkTrivialStudy(b *testing.B) {
	spec := parse(b, trivial)
	for b.Loop() {
		if _, err := tailsim.Run(b.Context(), spec, tailsim.WithWarnings(nil)); err != nil {
			b.Fatal(err)
		}
	}
}
