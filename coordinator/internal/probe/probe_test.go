package probe

import (
	"math"
	"strings"
	"testing"

	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/tailsim/tailsim/internal/kernel"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

func answer(t testing.TB) (*Set, *pb.ProbeResult) {
	set, err := Load()
	if err != nil {
		t.Fatal(err)
	}
	result := &pb.ProbeResult{}
	for _, unit := range set.Probe.GetUnits() {
		summary, _, err := kernel.Run(t.Context(), unit)
		if err != nil {
			t.Fatal(err)
		}
		result.Reports = append(result.Reports, &pb.Report{Outcome: &pb.Report_Summary{Summary: summary}})
	}
	return set, result
}

func TestTheLastBitOfAnyUnitIsNoticedAndNamed(t *testing.T) {
	set, sound := answer(t)
	if err := set.Check(sound); err != nil {
		t.Fatal(err)
	}
	for i, name := range set.names {
		result := proto.CloneOf(sound)
		tally := result.GetReports()[i].GetSummary().GetTallies()[0]
		sum := &tally.Service
		if set.Probe.GetUnits()[i].GetSampler() != nil {
			sum = &tally.WeightedLosses.Sum
		}
		if *sum == 0 {
			t.Errorf("%s measures nothing", name)
		}
		*sum = math.Nextafter(*sum, 0)
		if err := set.Check(result); err == nil || !strings.HasSuffix(err.Error(), "other bits for "+name) {
			t.Errorf("%s: got %v", name, err)
		}
	}
	if set.Check(&pb.ProbeResult{}) == nil {
		t.Error("no answer passed")
	}
}

func TestANewerWorkerMayReportMore(t *testing.T) {
	set, result := answer(t)
	tally := result.GetReports()[0].GetSummary().GetTallies()[0]
	tally.ProtoReflect().SetUnknown(protowire.AppendVarint(protowire.AppendTag(nil, 999, protowire.VarintType), 1))
	if err := set.Check(result); err != nil {
		t.Fatal(err)
	}
}

func TestEveryLawAndSamplerIsProbed(t *testing.T) {
	// These become markovian or phase_type before they reach a unit.
	translated := map[protoreflect.Name]bool{"mmpp": true, "ipp": true, "phase_fit": true}
	for _, message := range []proto.Message{&pb.Distribution{}, &pb.Sampler{}} {
		choices := message.ProtoReflect().Descriptor().Oneofs().Get(0).Fields()
		for i := range choices.Len() {
			name := choices.Get(i).Name()
			if !translated[name] && !strings.Contains(listing, "{"+string(name)+" {") && !strings.Contains(listing, " "+string(name)+" {") {
				t.Errorf("add a unit with %s to units.txt", name)
			}
		}
	}
}

func BenchmarkProbe(b *testing.B) {
	for b.Loop() {
		answer(b)
	}
}
