package study

import (
	"math"
	"testing"

	"google.golang.org/protobuf/proto"

	statev1 "github.com/tailsim/tailsim/coordinator/internal/proto/tailsim/state/v1"
	"github.com/tailsim/tailsim/coordinator/internal/report"
	"github.com/tailsim/tailsim/coordinator/internal/track"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

func TestAWrongKernelIsCaught(t *testing.T) {
	for name, fault := range map[string]func(*pb.Tally){
		"mean_wait":        func(tally *pb.Tally) { tally.Wait *= 1.03 },
		"loss_probability": func(tally *pb.Tally) { tally.Lost = 0 },
	} {
		p := judged(t, paretoQueue+"run: {arrivals: 5e6}", func(s *pb.Summary) {
			for _, tally := range s.GetTallies() {
				fault(tally)
			}
		})
		if m := p.GetMetrics()[name]; m.GetVerdict() != pb.Verdict_VERDICT_DISAGREES {
			t.Errorf("%s: %v", name, m)
		}
	}
}

func TestVerdicts(t *testing.T) {
	sound := &pb.Metric{Estimate: new(10.0), Lower: new(9.0), Upper: new(11.0), Tolerance: &pb.Interval{Lower: 8, Upper: 12}}
	sharpened := &pb.Metric{Estimate: new(10.0), Tolerance: sound.GetTolerance(), Plain: &pb.PlainEstimate{Tolerance: &pb.Interval{Lower: 13, Upper: 30}}}
	erratic := &pb.Metric{Estimate: new(10.0), Warnings: []string{"erratic"}}
	for name, c := range map[string]struct {
		simulated, solved *pb.Metric
		want              pb.Verdict
	}{
		"a narrow miss":       {sound, &pb.Metric{Exact: &pb.Exact{Value: 11.5}}, pb.Verdict_VERDICT_AGREES},
		"a wide miss":         {sound, &pb.Metric{Exact: &pb.Exact{Value: 12.5}}, pb.Verdict_VERDICT_DISAGREES},
		"a plain miss":        {sharpened, &pb.Metric{Exact: &pb.Exact{Value: 10}}, pb.Verdict_VERDICT_DISAGREES},
		"the solver's error":  {sound, &pb.Metric{Exact: &pb.Exact{Value: 12.5, Error: 1}}, pb.Verdict_VERDICT_AGREES},
		"an infinite value":   {sound, &pb.Metric{Exact: &pb.Exact{Value: math.Inf(1)}}, pb.Verdict_VERDICT_DISAGREES},
		"a bound that holds":  {sound, &pb.Metric{Bound: &pb.Bound{Upper: math.Inf(1)}}, pb.Verdict_VERDICT_AGREES},
		"a broken bound":      {sound, &pb.Metric{Bound: &pb.Bound{Upper: 7}}, pb.Verdict_VERDICT_DISAGREES},
		"an approximation":    {sound, &pb.Metric{Approximations: []*pb.Approximation{{Value: 50}}}, pb.Verdict_VERDICT_UNSPECIFIED},
		"an erratic estimate": {erratic, &pb.Metric{Exact: &pb.Exact{Value: 50}}, pb.Verdict_VERDICT_INCONCLUSIVE},
	} {
		point := func(m *pb.Metric) *pb.Point { return &pb.Point{Metrics: map[string]*pb.Metric{"m": m}} }
		if got := report.Judge(point(c.simulated), point(c.solved)).GetMetrics()["m"].GetVerdict(); got != c.want {
			t.Errorf("%s: %v, want %v", name, got, c.want)
		}
	}
}

func TestMalformedSummariesAreRejected(t *testing.T) {
	step, err := mustParse(t, paretoQueue).Advance(t.Context(), 0, &statev1.Track{})
	if err != nil {
		t.Fatal(err)
	}
	unit := track.Unit(step.GetRound(), 0)
	sound := summarise(t, unit, nil)
	for name, damage := range map[string]func(*pb.Summary){
		"a missing tally": func(s *pb.Summary) { s.Tallies = s.Tallies[1:] },
		"a short batch":   func(s *pb.Summary) { s.Tallies[3].Arrivals-- },
		"too many lost":   func(s *pb.Summary) { s.Tallies[3].Lost = 1e9 },
		"not a number":    func(s *pb.Summary) { s.Tallies[3].Wait = math.NaN() },
		"a far bin":       func(s *pb.Summary) { s.Tallies[3].Waits = &pb.Histogram{FirstBin: 1 << 31, Counts: []uint64{1}} },
	} {
		damaged := proto.CloneOf(sound)
		if damage(damaged); track.Verify(unit, damaged) == nil {
			t.Errorf("%s passes", name)
		}
	}
}
