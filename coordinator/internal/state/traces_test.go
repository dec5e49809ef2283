package state

import (
	"bytes"
	"fmt"
	"slices"
	"testing"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/types/known/timestamppb"
	"pgregory.net/rapid"

	statev1 "github.com/tailsim/tailsim/coordinator/internal/proto/tailsim/state/v1"
	"github.com/tailsim/tailsim/internal/series"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

var (
	measured       = []float64{3, 1, 4, 1, 5}
	measuredDigest = series.Digest(measured)
	noon           = time.Unix(1_700_000_000, 0)
)

func offering(digest string, count, offset int, at time.Time, values ...float64) *statev1.Command {
	return &statev1.Command{Change: &statev1.Command_Chunk{Chunk: &statev1.Chunk{
		Digest: digest, Count: uint64(count), Offset: uint64(offset), Values: values, Time: timestamppb.New(at),
	}}}
}

func uploading(from, to int) *statev1.Command {
	return offering(measuredDigest, len(measured), from, noon, measured[from:to]...)
}

func referring(id string) *statev1.Command {
	command := submitting(id, "", "")
	command.GetSubmit().GetSpec().Queue = &pb.Queue{Arrival: &pb.Distribution{Family: &pb.Distribution_Empirical{Empirical: &pb.Empirical{Digest: measuredDigest}}}}
	return command
}

func holds(m *Machine) bool {
	values, whole := m.Trace(measuredDigest)
	return whole && slices.Equal(values, measured)
}

func TestAnUploadSurvivesRepeatsAndSnapshots(t *testing.T) {
	commands := []*statev1.Command{uploading(0, 0), uploading(3, 5), uploading(0, 3), uploading(0, 3), uploading(3, 5), uploading(3, 5), referring("a")}
	want := saved(t, replay(New(), commands...).Snapshot())
	for cut := range commands {
		before, after := replay(New(), commands[:cut]...), New()
		snapshot := before.Snapshot()
		replay(before, commands[cut:]...)
		if err := after.Restore(bytes.NewReader(saved(t, snapshot))); err != nil {
			t.Fatal(err)
		}
		if replay(after, commands[cut:]...); !holds(after) || len(after.Running()) != 1 || !bytes.Equal(saved(t, after.Snapshot()), want) {
			t.Errorf("a snapshot after %d commands changes the state", cut)
		}
	}
}

func TestOnlyTheRightValuesMakeATrace(t *testing.T) {
	m := replay(New(), uploading(0, 3))
	for _, refused := range []*statev1.Command{referring("a"), offering(measuredDigest, 5, 3, noon, 9, 9)} {
		if err := m.Apply(refused); status.Code(err) != codes.InvalidArgument {
			t.Errorf("%v: got %v", refused, err)
		}
	}
	if !holds(replay(m, uploading(0, 5), offering(measuredDigest, 2, 0, noon, 9, 9))) {
		t.Error("wrong values kept out the right ones, or replaced them")
	}
}

func TestATraceLastsWhileItIsNeeded(t *testing.T) {
	later := noon.Add(traceLife + time.Second)
	m := replay(New(), uploading(0, 5), referring("a"), referring("b"), ending("a"), deleting("a"))
	if !holds(m) || m.Expiry(later) != nil {
		t.Error("the trace of a running study is let go")
	}
	if holds(replay(m, ending("b"), deleting("b"))) {
		t.Error("the trace outlasts its last study")
	}
	if replay(m, uploading(0, 5), referring("c"), ending("c")); m.Expiry(noon.Add(time.Minute)) != nil || holds(replay(m, m.Expiry(later))) {
		t.Error("an unused trace expires too soon or never")
	}
}

func TestAFullStoreMakesRoomOnlyFromStaleTraces(t *testing.T) {
	m := New()
	for i := range series.MaxHeld / series.MaxValues {
		m.traces[fmt.Sprint(i)] = &trace{count: series.MaxValues, offered: noon}
	}
	if err := m.Apply(uploading(0, 5)); status.Code(err) != codes.ResourceExhausted {
		t.Errorf("got %v", err)
	}
	if !holds(replay(m, offering(measuredDigest, 5, 0, noon.Add(2*traceGrace), measured...))) {
		t.Error("stale traces were not given up")
	}
}

func TestAnUnfinishedTraceCannotGrowBeyondTheRoom(t *testing.T) {
	m := New()
	m.traces["large"] = &trace{count: series.MaxHeld - 10, offered: noon}
	for _, c := range []struct {
		count int
		want  codes.Code
	}{{5, codes.OK}, {11, codes.ResourceExhausted}, {10, codes.OK}} {
		if err := m.Apply(offering(measuredDigest, c.count, 0, noon)); status.Code(err) != c.want {
			t.Errorf("a count of %d: got %v, want %v", c.count, err, c.want)
		}
	}
}

// anyTraceCommand uploads, uses or expires the trace, now and then with a wrong value or count.
var anyTraceCommand = rapid.Custom(func(t *rapid.T) *statev1.Command {
	from, count := rapid.IntRange(0, len(measured)-1).Draw(t, "from"), len(measured)
	before := timestamppb.New(noon.Add(time.Duration(rapid.IntRange(0, 2).Draw(t, "before"))))
	return rapid.SampledFrom([]*statev1.Command{
		uploading(from, count), uploading(from, from+1), referring("b"), {Change: &statev1.Command_Expire{Expire: &statev1.Expire{Before: before}}},
		offering(measuredDigest, count, from, noon.Add(1), 9), offering(measuredDigest, count+1, 0, noon),
	}).Draw(t, "command")
})
