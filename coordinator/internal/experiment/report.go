package experiment

import (
	"maps"
	"math"
	"slices"

	statev1 "github.com/tailsim/tailsim/coordinator/internal/proto/tailsim/state/v1"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
	"github.com/tailsim/tailsim/stats"
)

// roundingSlack is the relative error that sums of many floating-point terms may carry.
const roundingSlack = 1e-9

func (p *point) estimate(t *statev1.Track, reason pb.StopReason) *pb.Point {
	return p.report(t, t.GetRound().GetFindings(), reason)
}

// report turns a track into a result. An interim one, with no reason, leaves out what is slow to compute.
func (p *point) report(t *statev1.Track, f *statev1.Findings, reason pb.StopReason) *pb.Point {
	result := p.describe()
	result.StopReason, result.Omitted = reason, maps.Clone(p.omitted)
	final := reason != pb.StopReason_STOP_REASON_UNSPECIFIED
	e := p.newEvidence(t, f)
	if f.GetRounds() == 0 || len(e.blocks) < 2 {
		if final {
			result.Warnings = []string{warnNothingMeasured}
		}
		return result
	}

	last := f.GetDesign()
	result.Arrivals, result.Method, result.Checkpoints = e.spent(), pb.Method_METHOD_PLAIN, f.GetCheckpoints()
	if result.MethodReason = e.methodReason(); e.weighed != nil {
		result.Method, result.RareEvent = samplerMethod(e.weighed.sampler), e.rareEvent()
	}
	result.Design = &pb.Design{
		Replications: t.GetReplications(), Batches: last.GetBatches(), BatchSize: last.GetBatchSize(), BatchGap: last.GetBatchGap(),
		Warmup: last.GetWarmup(), Blocks: uint32(len(e.blocks)), Rounds: f.GetRounds(), PilotArrivals: f.GetPilotArrivals(),
		Confidence: p.confidence,
	}
	critic := e.newCritic(final)
	result.Metrics = map[string]*pb.Metric{}
	var short []reading
	for _, m := range p.metrics {
		r := e.read(m)
		if r.broken {
			result.Omitted[string(m.name)] = "too few of the events that it is measured over occurred in this run"
			continue
		}
		message := e.metricMessage(r, critic.warnings(r), final)
		result.Metrics[string(m.name)] = message
		if message.GetTarget() && e.growth(r) > 1 {
			short = append(short, r)
		}
	}
	if result.Warnings = e.budgetWarnings(reason, short); final {
		result.Warnings = append(result.Warnings, p.traceWarnings()...)
	}
	if final && p.measures.Occupancy {
		result.Occupancy, result.PartOccupancy = e.occupancy(p.whole()), map[string]*pb.Occupancies{}
		for _, part := range p.parts[1:] {
			if part.measured {
				result.PartOccupancy[part.name] = &pb.Occupancies{Ranges: e.occupancy(part)}
			}
		}
	}
	return result
}

func (e *evidence) metricMessage(r reading, warnings []string, final bool) *pb.Metric {
	headline := r.headline()
	m := &pb.Metric{
		Estimate: new(r.estimate), Lower: new(headline.Lower), Upper: new(headline.Upper), Warnings: warnings,
		Headline: pb.IntervalMethod_INTERVAL_METHOD_JACKKNIFE,
		Target:   e.fixedArrivals() == 0 && slices.Contains(e.targets, r.name),
	}
	add := func(method pb.IntervalMethod, i stats.Interval) {
		m.Intervals = append(m.Intervals, &pb.Interval{Method: method, Lower: i.Lower, Upper: i.Upper})
	}
	switch {
	case r.infinite():
		m.Headline = pb.IntervalMethod_INTERVAL_METHOD_UNSPECIFIED
		return m
	case r.unseen:
		m.Headline = pb.IntervalMethod_INTERVAL_METHOD_UPPER_BOUND
		add(m.GetHeadline(), headline)
	default:
		add(pb.IntervalMethod_INTERVAL_METHOD_BATCH_MEANS, r.interval(stats.Sample.BatchMeans, e.confidence))
		add(pb.IntervalMethod_INTERVAL_METHOD_JACKKNIFE, headline)
		if final {
			bootstrap := func(s stats.Sample, level float64) stats.Interval { return s.Bootstrap(level, e.seed) }
			add(pb.IntervalMethod_INTERVAL_METHOD_BOOTSTRAP, r.interval(bootstrap, e.confidence))
		}
	}
	// An interval with a warning supports no verdict, but for an upper bound that an exact value may still break.
	if len(warnings) == 0 || r.settled || r.unseen && len(warnings) == 1 && math.IsInf(r.tailIndex, 1) {
		i := r.interval(stats.Sample.SkewGuarded, e.toleranceLevel())
		m.Tolerance = &pb.Interval{Method: m.GetHeadline(), Lower: i.Lower * (1 - roundingSlack), Upper: i.Upper * (1 + roundingSlack)}
	}
	return m
}
