// Package report writes a point's estimates, exact values and verdicts as the API's messages. Solving is a step apart
// from estimating, and its values meet the estimates only in Judge.
package report

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"google.golang.org/protobuf/proto"

	"github.com/tailsim/tailsim/coordinator/internal/diagnose"
	"github.com/tailsim/tailsim/coordinator/internal/estimate"
	"github.com/tailsim/tailsim/coordinator/internal/plan"
	statev1 "github.com/tailsim/tailsim/coordinator/internal/proto/tailsim/state/v1"
	"github.com/tailsim/tailsim/internal/translate"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
	"github.com/tailsim/tailsim/simcore/rare"
	"github.com/tailsim/tailsim/stats"
)

const (
	// falseAlarmRate is the chance that a correct study has any verdict of disagreement.
	falseAlarmRate = 0.001
	// roundingSlack is the relative error that sums of many floating-point terms may carry.
	roundingSlack = 1e-9
)

// Describe returns a point's parameters and model, with a warning of any field that has no effect.
func Describe(p *plan.Point) *pb.Point {
	return &pb.Point{Parameters: maps.Clone(p.Parameters), Model: translate.Describe(p.Model), Warnings: diagnose.UnusedFields(p.Model)}
}

// Estimates turns a track into a result. An interim one, with no reason, leaves out what is slow to compute.
func Estimates(p *plan.Point, t *statev1.Track, f *statev1.Findings, reason pb.StopReason) *pb.Point {
	result := Describe(p)
	result.StopReason, result.Omitted = reason, maps.Clone(p.Omitted)
	a := p.Assess(t, f, reason)
	if a == nil {
		if reason != pb.StopReason_STOP_REASON_UNSPECIFIED {
			result.Warnings = append(result.Warnings, noEstimate(f, reason))
		}
		return result
	}
	result.Arrivals, result.Checkpoints, result.MethodReason = a.Spent, f.GetCheckpoints(), a.MethodReason()
	result.Design = proto.CloneOf(f.GetDesign())
	proto.Merge(result.Design, &pb.Design{
		Replications: t.GetReplications(), Blocks: uint32(len(a.Blocks)), Rounds: f.GetRounds(), PilotArrivals: f.GetPilotArrivals(), Confidence: p.Confidence,
	})
	addRareEvents(result, a)
	result.Metrics = map[string]*pb.Metric{}
	for _, m := range p.Metrics {
		r := a.Read(m)
		if r.Broken {
			result.Omitted[string(m.Name)] = "too few of the events that it is measured over occurred in this run"
			continue
		}
		message := metricMessage(a, r)
		result.Metrics[string(m.Name)] = message
		if cause := shortfall(a, r); cause != "" && message.GetTarget() && a.Growth(r) > 1 {
			result.Warnings = append(result.Warnings, fmt.Sprintf("%s did not reach the precision of %g%%: %s", m.Name, 100*p.Precision, cause))
		}
	}
	if rows := p.Hazards.ReplayedRows(); rows > 0 && a.Thorough {
		result.Warnings = append(result.Warnings, fmt.Sprintf("The trace is replayed round and round, so the intervals are for this trace alone. Other "+
			"traffic of the same kind may differ by far more, and nothing rarer than once in its %d rows can show.", rows))
	}
	if a.Thorough && p.Measures.Occupancy {
		addOccupancy(result, a)
	}
	return result
}

func noEstimate(f *statev1.Findings, reason pb.StopReason) string {
	remedy := "Run the study to its end."
	if reason == pb.StopReason_STOP_REASON_MAX_DURATION {
		remedy = "Raise max_duration, or add workers."
	}
	if f.GetPilot() && f.GetDoubted() != "" {
		return fmt.Sprintf("There is no estimate: the study ended while its pilot runs were waiting for %s to settle. %s "+
			"A short warmup of your own would end the wait, at the cost of a bias.", f.GetDoubted(), remedy)
	}
	return "There is no estimate: the study ended before it had measured two blocks. " + remedy
}

// shortfall says why a study that was cut short left a target unfinished.
func shortfall(a *plan.Assessment, r estimate.Reading) string {
	switch {
	case !a.Thorough:
	case a.Limit == diagnose.ByBudget && a.BudgetOf(r) < a.Budget:
		return "no method has met the event, which may be impossible. Give max_arrivals to go on looking."
	case a.Limit == diagnose.ByBudget:
		return fmt.Sprintf("the budget of %g arrivals ran out. Raise max_arrivals, or ask for a coarser precision.", float64(a.BudgetOf(r)))
	case a.Limit == diagnose.ByTime:
		return "the time ran out. Raise max_duration, add workers, or ask for a coarser precision."
	case a.Limit == diagnose.ByUser:
		return "the study was ended early. Run it again to finish."
	}
	return ""
}

func addRareEvents(result *pb.Point, a *plan.Assessment) {
	result.Method = pb.Method_METHOD_PLAIN
	for _, m := range a.Metrics {
		loss := a.Rare[m.Name]
		if loss == nil {
			continue
		}
		event := &pb.RareEvent{Metric: string(m.Name), Sampler: estimate.SamplerName(loss.Main().Plan), EffectiveHits: loss.Main().EffectiveHits()}
		for _, w := range loss.Causes {
			event.Arrivals, event.Hits = event.Arrivals+w.Total.Effort, event.Hits+w.Total.WeightedLosses.Count
		}
		event.Gain, _ = a.Gain(m, float64(event.GetArrivals())*loss.RelativeError()*loss.RelativeError(), loss.LogValue())
		if result.RareEvent != nil {
			result.FurtherRareEvents = append(result.FurtherRareEvents, event)
			continue
		}
		result.RareEvent, result.Method = event, pb.Method_METHOD_IMPORTANCE_SAMPLING
		if _, split := loss.Main().Plan.(rare.Splitting); split {
			result.Method = pb.Method_METHOD_SPLITTING
		}
	}
}

func metricMessage(a *plan.Assessment, r estimate.Reading) *pb.Metric {
	p, headline, targeted := a.Point, a.Headline(r), slices.Contains(a.Targets, r.Name)
	m := &pb.Metric{
		Estimate: new(r.Estimate), Lower: new(headline.Lower), Upper: new(headline.Upper), Headline: pb.IntervalMethod_INTERVAL_METHOD_JACKKNIFE,
		Target: targeted && p.FixedArrivals() == 0, Asked: targeted || r.Listed || a.Rare[r.Name] != nil,
	}
	for _, warning := range a.Warnings(r) {
		m.Warnings, m.Mark = append(m.Warnings, warning.Text), cmp.Or(m.GetMark(), warning.Mark)
	}
	add := func(method pb.IntervalMethod, i stats.Interval) {
		m.Intervals = append(m.Intervals, &pb.Interval{Method: method, Lower: i.Lower, Upper: i.Upper})
	}
	switch {
	case r.Infinite():
		m.Headline = pb.IntervalMethod_INTERVAL_METHOD_UNSPECIFIED
		return m
	case r.Unseen:
		m.Headline = pb.IntervalMethod_INTERVAL_METHOD_UPPER_BOUND
		add(m.GetHeadline(), headline)
	default:
		add(pb.IntervalMethod_INTERVAL_METHOD_BATCH_MEANS, r.Interval(stats.Sample.BatchMeans, p.Confidence))
		add(pb.IntervalMethod_INTERVAL_METHOD_JACKKNIFE, headline)
		if a.Thorough {
			bootstrap := func(s stats.Sample, level float64) stats.Interval { return s.Bootstrap(level, p.Seed) }
			add(pb.IntervalMethod_INTERVAL_METHOD_BOOTSTRAP, r.Interval(bootstrap, p.Confidence))
		}
	}
	// An interval with a warning supports no verdict, but for an upper bound that an exact value may still break.
	if len(m.Warnings) == 0 || r.Settled && a.Doubt != diagnose.Unstable || r.Unseen && len(m.Warnings) == 1 && math.IsInf(r.TailIndex, 1) && a.Doubt == diagnose.NoDoubt {
		m.Tolerance = tolerance(p, r, m.GetHeadline())
	}
	if r.Plain != nil {
		plain := a.Headline(*r.Plain)
		m.Plain = &pb.PlainEstimate{Estimate: r.Plain.Estimate, Lower: plain.Lower, Upper: plain.Upper, Gain: r.Gain, Tolerance: tolerance(p, *r.Plain, m.GetHeadline())}
	}
	return m
}

// tolerance shares the false-alarm rate among all the study's verdicts, by Bonferroni's inequality. A verdict may rest on two estimates.
func tolerance(p *plan.Point, r estimate.Reading, method pb.IntervalMethod) *pb.Interval {
	i := r.Interval(stats.Sample.SkewGuarded, max(p.Confidence, 1-falseAlarmRate/float64(2*p.Siblings*len(p.Metrics))))
	return &pb.Interval{Method: method, Lower: i.Lower * (1 - roundingSlack), Upper: i.Upper * (1 + roundingSlack)}
}

// Step is a decision as the log records it: the next round, or the point's result.
func Step(p *plan.Point, t *statev1.Track, d plan.Decision) *statev1.Step {
	if d.Round != nil {
		return &statev1.Step{Decision: &statev1.Step_Round{Round: d.Round}}
	}
	return End(Estimates(p, t, d.Findings, d.Reason))
}

// End is the step that ends a point.
func End(result *pb.Point) *statev1.Step {
	return &statev1.Step{Decision: &statev1.Step_Result{Result: result}}
}
