package plan

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/tailsim/tailsim/coordinator/internal/diagnose"
	"github.com/tailsim/tailsim/coordinator/internal/estimate"
	statev1 "github.com/tailsim/tailsim/coordinator/internal/proto/tailsim/state/v1"
	"github.com/tailsim/tailsim/coordinator/internal/track"
	"github.com/tailsim/tailsim/internal/metric"
	"github.com/tailsim/tailsim/internal/translate"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
	"github.com/tailsim/tailsim/simcore/model"
)

// Assessment is what a point's rounds have shown.
type Assessment struct {
	*diagnose.Diagnostics
	Point    *Point
	Findings *statev1.Findings
	// weighings go with the findings' rare targets, and are nil for one whose blocks are empty.
	weighings []*estimate.Weighing
}

var doubts = map[statev1.Doubt]diagnose.Doubt{
	statev1.Doubt_DOUBT_UNSPECIFIED: diagnose.StillChanging, statev1.Doubt_DOUBT_TWO_STATES: diagnose.TwoStates, statev1.Doubt_DOUBT_UNSTABLE: diagnose.Unstable,
}

var limits = map[pb.StopReason]diagnose.Limit{
	pb.StopReason_STOP_REASON_MAX_ARRIVALS: diagnose.ByBudget, pb.StopReason_STOP_REASON_MAX_DURATION: diagnose.ByTime,
	pb.StopReason_STOP_REASON_CANCELLED: diagnose.ByUser, pb.StopReason_STOP_REASON_UNSPECIFIED: diagnose.ByUser,
}

// Assess reads a track that has stopped for the given reason, or that goes on. It returns nil until two blocks have been measured.
func (p *Point) Assess(t *statev1.Track, f *statev1.Findings, reason pb.StopReason) *Assessment {
	blocks := track.Filled(t.GetBlocks())
	if f.GetRounds() == 0 || f.GetPilot() || len(blocks) < 2 {
		return nil
	}
	e := estimate.NewEvidence(p.Catalogue, blocks, p.Confidence)
	if e.Origins = f.GetOrigins(); f.GetShortRun() == 0 {
		e.LongRuns = t.GetReplications()
	}
	if f.GetControls() != nil {
		e.UseControls()
	}
	run := diagnose.Run{
		Warmup: f.GetDesign().GetWarmup(), NeededWarmup: f.GetWarmup(), Replications: t.GetReplications(), WarmupGiven: p.warmup != nil,
		Precision: p.Precision, Limit: limits[reason], Targets: p.Targets, Thorough: reason != pb.StopReason_STOP_REASON_UNSPECIFIED,
		RareEventsUnused: p.Hazards.Lap == 0 && !p.forced() && (p.method == pb.Method_METHOD_PLAIN || p.FixedArrivals() != 0),
	}
	run.Unchecked = f.GetLengthenings() > 0 && len(blocks) < blockCount && p.hand == nil
	if run.Alternate = f.GetAlternate(); f.GetUnsettled() {
		run.Doubt, run.Doubted = doubts[f.GetDoubt()], cmp.Or(f.GetDoubted(), "the queue")
	}
	if p.arrivals != 0 {
		run.Limit = diagnose.ByArrivals
	} else if p.hand != nil {
		run.Limit = diagnose.ByHand
	}
	// After half a warm-up, batches are as good as independent.
	if d, memory := p.hand, f.GetWarmup()/2; d.joinsBatches() && !e.JoinBatches(float64(memory)*float64(d.batchSize)/float64(d.batchSize+d.batchGap)) {
		run.BatchSize = max(memory, 8*d.batchSize)
	}
	a := &Assessment{Diagnostics: diagnose.New(e, p.Hazards, run), Point: p, Findings: f}
	if early := track.Filled(t.GetEarlyBlocks()); len(early) > 0 {
		a.Early = estimate.NewEvidence(p.Catalogue, early, p.Confidence)
	}
	a.Spent, a.Budget = e.Arrivals, p.Budget()
	a.weighRare(t.GetRareBlocks())
	return a
}

// weighRare counts a loss as measured once each of its causes has been, or has a bound.
func (a *Assessment) weighRare(blocks []*pb.Tally) {
	incomplete := map[model.Metric]bool{}
	for i, target := range a.Findings.GetRareTargets() {
		var w *estimate.Weighing
		// A plan could be read when it was recorded.
		if plan, err := translate.Plan(cmp.Or(target.GetChosen(), target.GetTrying())); err == nil && len(blocks) > i*blockCount {
			if filled := track.Filled(blocks[i*blockCount:][:blockCount]); len(filled) > 0 {
				w = estimate.Weigh(plan, filled)
			}
		}
		a.weighings = append(a.weighings, w)
		name := model.Metric(target.GetMetric())
		loss := cmp.Or(a.Rare[name], new(estimate.RareLoss))
		a.Rare[name] = loss
		if target.GetChosen() != nil && w != nil && target.GetNextEffort() == 0 {
			a.Spent += w.Total.Effort
		}
		switch {
		case target.GetBounded():
			loss.Bound += math.Exp(target.GetLogBound())
		case target.GetChosen() != nil && target.GetNextEffort() == 0 && w != nil && w.Hit():
			loss.Causes = append(loss.Causes, w)
		default:
			incomplete[name] = true
		}
	}
	maps.DeleteFunc(a.Rare, func(name model.Metric, loss *estimate.RareLoss) bool {
		return incomplete[name] || len(loss.Causes) == 0
	})
}

// Gain compares the cost of a loss's samplers with that of plain runs. Where those saw too few losses to measure theirs,
// it is taken as 1/loss, which it would be if losses never came in bursts.
func (a *Assessment) Gain(loss *metric.Metric, cost, logLoss float64) (gain float64, measured bool) {
	if plain := a.ReadSample(loss, loss.Sample(a.Blocks)); plain.Episodes >= estimate.EpisodesToTrust && plain.StandardError > 0 {
		return float64(a.Arrivals) / plain.Episodes / cost, true
	}
	return min(math.Exp(-logLoss-math.Log(cost)), math.MaxFloat64), false
}

// MethodReason explains the method of a model that can lose customers.
func (a *Assessment) MethodReason() string {
	p, targets := a.Point, a.Findings.GetRareTargets()
	if i := slices.IndexFunc(targets, func(t *statev1.RareTarget) bool { return a.Rare[model.Metric(t.GetMetric())] != nil }); i >= 0 {
		return targets[i].GetReason()
	}
	switch {
	case !a.Whole().CanLose:
		return ""
	case len(targets) > 0 && (targets[0].GetChosen() != nil || targets[0].GetBounded() || targets[0].GetReason() == ""):
		return "a rare-event method has not measured anything so far"
	case len(targets) > 0:
		return targets[0].GetReason()
	case p.Hazards.Lap > 0:
		return "a trace is replayed"
	case p.method == pb.Method_METHOD_PLAIN:
		return "the study asks for it"
	case p.FixedArrivals() != 0:
		return "the length of the study is fixed"
	case !slices.ContainsFunc(p.Targets, func(name model.Metric) bool { return a.Metric(name).IsLoss() }):
		return "the loss probability is not a target"
	case a.Limit != diagnose.ByPrecision || a.Doubt.Final():
		return "no rare-event method has been tried"
	}
	return "plain runs reach the precision quickly"
}
