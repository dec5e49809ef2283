package state

import (
	"bytes"
	"fmt"
	"math"
	"testing"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"
	"pgregory.net/rapid"

	statev1 "github.com/tailsim/tailsim/coordinator/internal/proto/tailsim/state/v1"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

const roundUnits, unitArrivals = 3, 100

func submitting(id, requestID, title string) *statev1.Command {
	submit := &statev1.Submit{Spec: &pb.StudySpec{Title: title}, RequestId: requestID, Points: 1}
	return &statev1.Command{StudyId: id, Change: &statev1.Command_Submit{Submit: submit}}
}

func stepping(id string, after uint32, step *statev1.Step) *statev1.Command {
	return &statev1.Command{StudyId: id, Change: &statev1.Command_Advance{Advance: &statev1.Advance{AfterRound: after, Step: step}}}
}

func beginning(id string, number uint32) *statev1.Command {
	round := &statev1.Round{
		Number: number, Units: roundUnits, Replications: roundUnits, Blocks: 1, Fresh: number == 1, Findings: &statev1.Findings{},
		FirstUnit: &pb.Unit{Replications: 1, Batches: 1, BatchSize: unitArrivals},
	}
	return stepping(id, number-1, &statev1.Step{Decision: &statev1.Step_Round{Round: round}})
}

func concluding(id string, after uint32) *statev1.Command {
	return stepping(id, after, &statev1.Step{Decision: &statev1.Step_Result{Result: &pb.Point{Arrivals: 1}}})
}

// merging reports units in which unit i lost 2^i customers.
func merging(id string, round uint32, first, count uint64) *statev1.Command {
	merge := &statev1.Merge{Round: round, FirstUnit: first, Kernels: []string{"event"}}
	for i := range count {
		merge.Summaries = append(merge.Summaries, &pb.Summary{Tallies: []*pb.Tally{{Arrivals: unitArrivals, Lost: 1 << (first + i), Wait: 0.1}}})
	}
	return &statev1.Command{StudyId: id, Change: &statev1.Command_Merge{Merge: merge}}
}

func ending(id string) *statev1.Command {
	end := &statev1.End{State: pb.StudyState_STUDY_STATE_CANCELLED, Results: map[uint32]*pb.Point{0: {Arrivals: 2}}}
	return &statev1.Command{StudyId: id, Change: &statev1.Command_End{End: end}}
}

func deleting(id string) *statev1.Command {
	return &statev1.Command{StudyId: id, Change: &statev1.Command_Delete{Delete: &statev1.Delete{}}}
}

func replay(m *Machine, commands ...*statev1.Command) *Machine {
	for _, command := range commands {
		_ = m.Apply(proto.CloneOf(command))
	}
	return m
}

func saved(t rapid.TB, snapshot *Snapshot) []byte {
	var buffer bytes.Buffer
	if err := snapshot.Save(&buffer); err != nil {
		t.Fatal(err)
	}
	return buffer.Bytes()
}

var anyCommand = rapid.Custom(func(t *rapid.T) *statev1.Command {
	id, round := rapid.SampledFrom([]string{"a", "b"}).Draw(t, "id"), rapid.Uint32Range(1, 2).Draw(t, "round")
	first := rapid.Uint64Range(0, roundUnits-1).Draw(t, "first")
	return rapid.SampledFrom([]*statev1.Command{
		beginning(id, round), merging(id, round, first, 1), merging(id, round, first, roundUnits-first),
		submitting(id, fmt.Sprint(round), id), concluding(id, round), ending(id), deleting(id),
	}).Draw(t, "command")
})

func TestSnapshotPlusReplayEqualsFullReplayAndRepeatsChangeNothing(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		log := append([]*statev1.Command{submitting("a", "", ""), beginning("a", 1)}, rapid.SliceOfN(rapid.OneOf(anyCommand, anyTraceCommand), 5, 120).Draw(t, "log")...)
		cut := rapid.IntRange(0, len(log)).Draw(t, "cut")
		full := replay(New(), log[:cut]...)
		snapshot := full.Snapshot()
		replay(full, log[cut:]...) // before the snapshot is saved, which must not notice

		restored := replay(New(), submitting("stale", "1", ""))
		if err := restored.Restore(bytes.NewReader(saved(t, snapshot))); err != nil {
			t.Fatal(err)
		}
		for _, command := range log[cut:] {
			// A chunk that is refused drops its upload, which the same chunk would then begin again.
			if err := restored.Apply(proto.CloneOf(command)); err == nil || command.GetChunk() == nil {
				replay(restored, command)
			}
		}
		if !bytes.Equal(saved(t, full.Snapshot()), saved(t, restored.Snapshot())) {
			t.Fatalf("full replay gives %v, and the snapshot %v", full.records, restored.records)
		}
	})
}

func TestUnitsCountOnceAndInOrder(t *testing.T) {
	m := replay(New(), submitting("a", "", ""), beginning("a", 1),
		merging("a", 1, 2, 1), merging("a", 2, 0, 1), merging("a", 1, 0, 1), concluding("a", 1), merging("a", 1, 0, 2))
	point := m.Point("a", 0)
	if point.GetMerged() != 2 || point.GetSimulated() != 2*unitArrivals || point.GetTrack().GetBlocks()[0].GetLost() != 0b11 {
		t.Fatalf("got %v", point)
	}
	point = replay(m, merging("a", 1, 2, 1), concluding("a", 1), ending("a")).Point("a", 0)
	if point.GetTrack() != nil || point.GetResult().GetArrivals() != 1 || point.GetSimulated() != 3*unitArrivals {
		t.Fatalf("the ended point is %v", point)
	}
}

func TestRefusals(t *testing.T) {
	m := New()
	for i, c := range []struct {
		command *statev1.Command
		want    codes.Code
	}{
		{submitting("a", "key", "x"), codes.OK},
		{submitting("b", "key", "x"), codes.OK},
		{ending("b"), codes.NotFound},
		{submitting("c", "key", "y"), codes.AlreadyExists},
		{deleting("a"), codes.FailedPrecondition},
		{ending("a"), codes.OK},
		{deleting("a"), codes.OK},
		{submitting("c", "key", "y"), codes.OK},
	} {
		if err := m.Apply(c.command); status.Code(err) != c.want {
			t.Errorf("command %d: got %v, want %v", i, err, c.want)
		}
	}
}

func TestATruncatedSnapshotLeavesTheStateAlone(t *testing.T) {
	whole := saved(t, replay(New(), submitting("a", "", ""), submitting("b", "", "")).Snapshot())
	m := replay(New(), submitting("kept", "", ""))
	for length := range whole {
		if err := m.Restore(bytes.NewReader(whole[:length])); err == nil {
			t.Fatalf("%d of %d bytes were accepted", length, len(whole))
		}
	}
	if page, _ := m.Page(math.MaxUint64, 10); len(page) != 1 || page[0].GetId() != "kept" {
		t.Fatalf("got %v", page)
	}
}
