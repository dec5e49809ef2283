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
	"github.com/tailsim/tailsim/simcore/dist"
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
	a.Sounder = func(m *metric.Metric) bool {
		return p.Hazards.Lap == 0 && a.causesOf(p.weighedFor(m)) == nil && p.needsJumps(m)
	}
	a.Spent, a.Budget = e.Arrivals, p.Budget()
	a.weighRare(t.GetRareBlocks())
	return a
}

// weighRare counts a metric as measured once each of its causes has been, or has a bound.
func (a *Assessment) weighRare(blocks []*pb.Tally) {
	var service dist.Distribution
	if n := a.Point.Model; n.Single {
		service = n.Treatment(0, 0).Service
	}
	incomplete := map[model.Metric]bool{}
	for i, target := range a.Findings.GetRareTargets() {
		var w *estimate.Weighing
		// A plan could be read when it was recorded.
		name, sampler := model.Metric(target.GetMetric()), cmp.Or(target.GetChosen(), target.GetTrying())
		if plan, err := translate.Plan(sampler); err == nil && len(blocks) > i*blockCount {
			if filled := track.Filled(blocks[i*blockCount:][:blockCount]); len(filled) > 0 {
				w = a.Weigh(a.Metric(name), plan, translate.Event(sampler), service, filled)
			}
		}
		a.weighings = append(a.weighings, w)
		loss := cmp.Or(a.Rare[name], new(estimate.Weighed))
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
	maps.DeleteFunc(a.Rare, func(name model.Metric, loss *estimate.Weighed) bool {
		return incomplete[name] || len(loss.Causes) == 0
	})
}

// Gain compares the cost of a metric's samplers with that of plain runs. Where those saw too few events to measure theirs,
// it is at least one over their chance, which it would be if they never came in bursts. A quantile counts as the share above it.
func (a *Assessment) Gain(m *metric.Metric, cost, logValue float64) (gain float64, measured bool) {
	if plain := a.ReadPlain(m); plain.Episodes >= estimate.EpisodesToTrust && plain.StandardError > 0 {
		return float64(a.Arrivals) / plain.Episodes / max(plain.Gain, 1) / cost, true
	}
	if m.Event.IsMean() {
		logValue -= math.Log(m.PerEvent)
	}
	return min(max(math.Exp(-logValue-math.Log(cost)), float64(a.Arrivals)/estimate.EpisodesToTrust/cost), math.MaxFloat64), false
}

// MethodReason explains why rare-event methods ran or did not, where they were tried or the model can lose customers.
func (a *Assessment) MethodReason() string {
	p, targets := a.Point, a.Findings.GetRareTargets()
	if i := slices.IndexFunc(targets, func(t *statev1.RareTarget) bool { return a.Rare[model.Metric(t.GetMetric())] != nil }); i >= 0 {
		return targets[i].GetReason()
	}
	switch {
	case !a.Whole().CanLose && len(targets) == 0:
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
	case len(a.Findings.GetControls()) > 0:
		return "control variates shorten the run"
	case !slices.ContainsFunc(p.Targets, func(name model.Metric) bool { return a.Metric(name).IsLoss() }):
		return "the loss probability is not a target"
	case a.Limit != diagnose.ByPrecision || a.Doubt.Final():
		return "no rare-event method has been tried"
	}
	return "plain runs reach the precision quickly"
}
