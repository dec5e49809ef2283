package study

import (
	"math"
	"testing"

	"github.com/tailsim/tailsim/coordinator/internal/estimate"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

func TestRunsToThePrecision(t *testing.T) {
	p := judged(t, paretoQueue+"run: {precision: 0.02}", nil)
	for name, want := range map[string]float64{"loss_probability": 0.0038065136706, "mean_wait": 7.5421989167} {
		wantNear(t, p, name, want)
		if m := p.GetMetrics()[name]; m.GetUpper()-m.GetLower() > 0.04*m.GetEstimate() || len(m.GetIntervals()) != 3 || !m.GetTarget() {
			t.Errorf("%s: %v", name, m)
		}
	}
	for name, m := range p.GetMetrics() {
		if m.GetVerdict() != pb.Verdict_VERDICT_AGREES || len(m.GetWarnings()) > 0 {
			t.Errorf("%s: %v", name, m)
		}
	}
	if p.GetStopReason() != pb.StopReason_STOP_REASON_PRECISION || len(p.GetCheckpoints()) != 2*int(p.GetDesign().GetRounds()) {
		t.Errorf("stopped by %v with checkpoints %v", p.GetStopReason(), p.GetCheckpoints())
	}
}

func TestFixedArrivalsRoundUp(t *testing.T) {
	if p := simulated(t, paretoQueue+"run: {arrivals: 100001}"); p.GetArrivals() != 100_096 || p.GetStopReason() != pb.StopReason_STOP_REASON_DESIGN {
		t.Errorf("%d arrivals, stopped by %v", p.GetArrivals(), p.GetStopReason())
	}
}

func TestBudgetEndsAStudyAndSaysSo(t *testing.T) {
	p := simulated(t, paretoQueue+"run: {precision: 0.0001, max_arrivals: 3e6, method: plain}")
	if p.GetArrivals() < 3e6 || p.GetArrivals() >= 3e6+2*estimate.BlockCount || p.GetStopReason() != pb.StopReason_STOP_REASON_MAX_ARRIVALS {
		t.Errorf("%d arrivals, stopped by %v", p.GetArrivals(), p.GetStopReason())
	}
	wantWarning(t, p.GetWarnings(), "Raise max_arrivals")
}

// A coarse precision would be met after a few bursts of loss.
func TestStoppingWaitsForEpisodes(t *testing.T) {
	p := simulated(t, markov("load: 0.5, capacity: 15")+"run: {precision: 0.9, method: plain}")
	if m := p.GetMetrics()["loss_probability"]; m.GetUpper()-m.GetEstimate() > 0.201*m.GetEstimate() {
		t.Errorf("stopped at %v", m)
	}
}

// The number in M/M/1 relaxes over about 2/(1-load)^2 arrivals.
func TestWarmupFollowsTheRelaxationTime(t *testing.T) {
	for _, c := range []struct {
		load       string
		relaxation uint64
	}{{"0.9", 200}, {"0.97", 2200}} {
		warmup := simulated(t, markov("load: "+c.load)+"run: {precision: 0.2}").GetDesign().GetWarmup()
		if warmup < 5*c.relaxation || warmup > 100*c.relaxation {
			t.Errorf("warm-up %d at load %s", warmup, c.load)
		}
	}
}

func TestWarmupCoversTheFillingOfServersAndRoom(t *testing.T) {
	wantNear(t, simulated(t, "queue: {arrival: {exponential: {rate: 3000}}, service: {exponential: {}}, servers: 3000, capacity: 3000}\n"+
		"run: {arrivals: 200000}"), "loss_probability", 0.0144269)
	wantNear(t, simulated(t, markov("load: 1.25, capacity: 2000")), "mean_wait", 1995)
}

func TestSweepPointsShareRandomNumbersUnlessToldNotTo(t *testing.T) {
	const sweep = paretoQueue + "sweep: [{field: queue.load, values: [0.85, 0.8500001]}]\n"
	gap := func(run string) float64 {
		study := mustParse(t, sweep+run)
		wait := func(point int) float64 { return drive(t, study, point, nil).GetMetrics()["mean_wait"].GetEstimate() }
		return math.Abs(wait(1) - wait(0))
	}
	if shared, apart := gap("run: {arrivals: 1e5}"), gap("run: {arrivals: 1e5, independent_points: true}"); shared > 1e-4 || apart < 1e-3 {
		t.Errorf("neighbouring points differ by %g, and by %g when independent", shared, apart)
	}
}
