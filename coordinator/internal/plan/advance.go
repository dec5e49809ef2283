package plan

import (
	"cmp"
	"slices"

	"google.golang.org/protobuf/proto"

	statev1 "github.com/tailsim/tailsim/coordinator/internal/proto/tailsim/state/v1"
	"github.com/tailsim/tailsim/coordinator/internal/track"
	"github.com/tailsim/tailsim/internal/metric"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
	"github.com/tailsim/tailsim/simcore/model"
)

// Decision is what follows a complete round: another, or the end of the point for a reason.
type Decision struct {
	Round    *statev1.Round
	Findings *statev1.Findings
	Reason   pb.StopReason
}

// Advance decides what follows a complete round, or an empty track.
func (p *Point) Advance(t *statev1.Track) Decision {
	f := &statev1.Findings{}
	proto.Merge(f, t.GetRound().GetFindings())
	switch {
	case t.GetRound() == nil:
		return begin(t, f, p.firstPilot(f), 0)
	case f.GetPilot():
		if further := p.afterPilot(t, f); further != nil {
			return begin(t, f, further, 0)
		}
		if p.Measures.Delays {
			f.Origins = metric.Origins(p.Model)
		}
		return p.firstMeasurement(t, f)
	}
	p.dropOutdatedSamplers(f)
	a := p.Assess(t, f, pb.StopReason_STOP_REASON_PRECISION)
	if a.Doubt.Final() {
		return Decision{Findings: f, Reason: pb.StopReason_STOP_REASON_NO_STEADY_STATE}
	}
	if t.GetRound().GetHalves() && a.lengthenWarmup() {
		return p.firstMeasurement(t, f)
	}
	needs := a.needs(t.GetRound())
	if round := a.nextTrial(t.GetRound(), needs); round != nil {
		return begin(t, f, round, 0)
	}
	unmet := slices.DeleteFunc(needs, func(n need) bool { return n.growth <= 1 })
	switch affordable := slices.DeleteFunc(slices.Clone(unmet), func(n need) bool { return a.Spent >= a.BudgetOf(n.Reading) }); {
	case p.FixedArrivals() != 0:
		return Decision{Findings: f, Reason: pb.StopReason_STOP_REASON_DESIGN}
	case len(unmet) == 0:
		return Decision{Findings: f, Reason: pb.StopReason_STOP_REASON_PRECISION}
	case len(affordable) == 0:
		return Decision{Findings: f, Reason: pb.StopReason_STOP_REASON_MAX_ARRIVALS}
	default:
		a.dropIdleControls(needs)
		round, remaining := a.grow(slices.MaxFunc(affordable, func(a, b need) int { return cmp.Compare(a.growth, b.growth) }))
		return begin(t, f, round, remaining)
	}
}

func (p *Point) firstMeasurement(t *statev1.Track, f *statev1.Findings) Decision {
	var round *statev1.Round
	switch {
	case p.hand != nil:
		round = p.handRound(f)
	case p.arrivals != 0:
		round = p.fixedRound(f)
	default:
		round = p.levelRound(f, 1, p.Budget())
	}
	round.Fresh = true
	return begin(t, f, round, p.FixedArrivals())
}

// lengthenWarmup gives up what has been measured if that shows a trace of the start, and the budget allows a longer warm-up.
// For a part that is no target, it does so only while that is cheap.
func (a *Assessment) lengthenWarmup() bool {
	const factor, cheap = 4, 1 << 26
	p, f := a.Point, a.Findings
	if p.warmup != nil || f.GetUnsettled() {
		return false
	}
	var warmup uint64
	for _, bias := range a.Biases() {
		longer := max(factor*a.Warmup, bias.Warmup)
		cost, allowed := blockCount*(1+lengthPerWarmup)*float64(longer), float64(p.Budget())
		if p.arrivals != 0 {
			cost, allowed = float64(a.Replications)*float64(longer), 2*p.pilotBudget()
		}
		if !slices.ContainsFunc(p.Targets, func(name model.Metric) bool { return bias.Concerns(a.Metric(name)) }) {
			allowed = min(allowed, float64(f.GetPilotArrivals()+a.Spent)+max(cheap*p.speed(p.Measures), 2*float64(a.Spent)))
		}
		if float64(f.GetPilotArrivals()+a.Spent)+cost <= allowed {
			warmup = max(warmup, longer)
		}
	}
	if warmup == 0 {
		return false
	}
	f.PilotArrivals += a.Spent
	f.ShortRun *= divideUp(warmup, a.Warmup)
	f.Warmup, f.Lengthenings, f.Rounds, f.Checkpoints, f.RareTargets = warmup, f.GetLengthenings()+1, 0, nil, nil
	return true
}

// begin starts a round, which with any that follow is expected to measure the given number of arrivals; zero if unknown.
func begin(t *statev1.Track, f *statev1.Findings, round *statev1.Round, remaining float64) Decision {
	round.Findings = f
	unit := round.GetFirstUnit()
	measured := uint64(unit.GetBatches()) * unit.GetBatchSize()
	if !f.GetPilot() && !isTrial(round) {
		f.Rounds++
		if round.GetHalves() {
			f.Design = &pb.Design{Batches: 1, BatchSize: measured, Warmup: unit.GetWarmup()}
		} else if unit.GetSampler() == nil {
			f.Design = &pb.Design{Batches: unit.GetBatches(), BatchSize: unit.GetBatchSize(), BatchGap: unit.GetBatchGap(), Warmup: unit.GetWarmup()}
		}
	}
	if remaining > 0 {
		overhead := float64(track.ReplicationLength(unit)) / (float64(measured) * float64(1+unit.GetRestarts()))
		round.Expected = t.GetSimulated() + max(track.RoundWork(round), uint64(min(remaining*overhead, mostArrivals)))
	}
	return Decision{Round: round, Findings: f}
}
