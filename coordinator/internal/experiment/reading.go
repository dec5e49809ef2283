package experiment

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	statev1 "github.com/tailsim/tailsim/coordinator/internal/proto/tailsim/state/v1"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
	"github.com/tailsim/tailsim/simcore/model"
	"github.com/tailsim/tailsim/simcore/tally"
	"github.com/tailsim/tailsim/stats"
)

// An estimate with relative standard error r is as good as a count of 1/r^2 independent episodes. Counting that
// way discounts losses that come in bursts, and bursts of unequal size.
const (
	episodesToTrust = 50
	episodesToStop  = 100
)

// dominantBlock is the share of the variance that one of 64 blocks has only if it holds a rare episode.
const dominantBlock = 0.5

// oneSigma is the level of an interval that reaches one standard error to each side.
const oneSigma = 0.6827

// evidence is what a point's simulation has gathered.
type evidence struct {
	*point
	findings               *statev1.Findings
	blocks                 []tally.Tally
	arrivals, replications uint64
	// independent is false if batches that were fixed by hand are too short.
	independent bool
	// weighed is set once a rare-event sampler has measured losses.
	weighed *weighing
	// sampled is that sampler's effort, with losses or not.
	sampled uint64
}

func (p *point) newEvidence(t *statev1.Track, f *statev1.Findings) *evidence {
	e := &evidence{point: p, findings: f, blocks: filledBlocks(t.GetBlocks()), replications: t.GetReplications(), independent: true}
	for i := range e.blocks {
		block := &e.blocks[i]
		e.arrivals += block.Arrivals
		for part := range block.Parts {
			if clock := p.whole().elapsed; clock != nil {
				block.Parts[part].Elapsed = clock(block)
			}
		}
	}
	for _, part := range p.parts {
		part.countBuried(e.blocks)
	}
	if len(e.blocks) > 1 {
		e.blocks, e.independent = p.independentBlocks(e.blocks, memory(f))
	}
	if sampler := f.GetAudition().GetChosen(); sampler != nil {
		// The plan could be read when it was chosen.
		if w, err := weigh(sampler, t.GetRareBlocks()); err == nil {
			if e.sampled = w.total.Effort; len(w.blocks) > 1 && w.total.WeightedLosses.Sum > 0 {
				e.weighed, w.metric = w, e.auditioned().name
			}
		}
	}
	return e
}

// spent is what counts against the budget.
func (e *evidence) spent() uint64 { return e.arrivals + e.sampled }

// reading is one metric's estimate with the means to put intervals on it.
type reading struct {
	*metric
	estimate float64
	// halfWidth is that of the headline interval, less what no further arrivals could remove.
	halfWidth float64
	// standardError is zero where the blocks do not differ.
	standardError float64
	// shareError, for a quantile, is that of the share above it.
	shareError float64
	episodes   float64
	// dominated means that one block makes up most of the variance.
	dominated bool
	// interval computes one by the given method and level.
	interval func(method estimator, level float64) stats.Interval
	// confidence is the study's level.
	confidence float64
	// settled means that more arrivals cannot change the reading.
	settled bool
	// unseen means that the event never occurred, so that every interval is an upper bound.
	unseen bool
	// broken means that there is no estimate: nothing was counted, or a sum overflowed.
	broken bool
	// weighed is set if the reading rests on a rare-event sampler.
	weighed *weighing
}

type estimator func(s stats.Sample, level float64) stats.Interval

func (e *evidence) read(m *metric) reading {
	var r reading
	switch {
	case m.infinite():
		r = exactly(math.Inf(1))
	case m.perAdmitted != 0:
		r = e.readAdmitted(m)
	case e.weighed != nil && m.name == e.weighed.metric:
		r = e.readWeighed(m)
	case m.quantile != nil:
		r = e.readQuantile(m)
	default:
		r = e.readSample(m, m.sample(e.blocks))
	}
	r.metric, r.confidence = cmp.Or(r.metric, m), e.confidence
	// A ratio to the known clock can stray past what is possible.
	r.estimate = min(max(r.estimate, 0), m.ceiling)
	unclamped := r.interval
	r.interval = func(method estimator, level float64) stats.Interval {
		i := unclamped(method, level)
		return stats.Interval{Lower: min(max(i.Lower, 0), r.estimate), Upper: max(min(i.Upper, m.ceiling), r.estimate)}
	}
	return r
}

func exactly(value float64) reading {
	return reading{
		estimate: value, settled: true, episodes: math.Inf(1),
		interval: func(estimator, float64) stats.Interval { return stats.Interval{Lower: value, Upper: value} },
	}
}

func (e *evidence) readSample(m *metric, sample stats.Sample) reading {
	estimate, se := sample.Estimate(), sample.StandardError()
	r := reading{estimate: estimate, episodes: (estimate / se) * (estimate / se)}
	constant := se <= 1e-12*math.Abs(estimate)
	switch {
	case math.IsNaN(se) || math.IsInf(se, 0) || math.IsInf(estimate, 0):
		r = exactly(0)
		r.settled, r.broken = false, true
	case constant && m.certain:
		return exactly(estimate)
	case constant && estimate == 0:
		r.unseen, r.episodes = true, 0
		r.interval = func(_ estimator, level float64) stats.Interval {
			return stats.Interval{Upper: e.unseenBound(m, level)}
		}
	case constant:
		// Equal blocks leave the error of cutting them off at their ends, or of an event that none of them saw.
		slack := estimate * min(m.part.episodeSize*float64(len(e.blocks))/e.offered(m.part), 1)
		r.episodes = math.Inf(1)
		r.interval = func(estimator, float64) stats.Interval {
			return stats.Interval{Lower: estimate - slack, Upper: estimate + slack}
		}
	default:
		r.standardError, r.dominated = se, len(sample.Blocks) >= blockCount && sample.LargestShare() > dominantBlock
		r.interval = func(method estimator, level float64) stats.Interval { return method(sample, level) }
	}
	r.halfWidth = halfWidth(r.interval(stats.Sample.Jackknife, e.confidence))
	return r
}

// unseenBound is what episodes too rare to have been seen could add to a metric. None in n arrivals bounds their rate
// by -ln(1 - level)/n. That one hits no more than episodeSize customers on average is an assumption, which the warning states.
func (e *evidence) unseenBound(m *metric, level float64) float64 {
	return -math.Log1p(-level) * m.part.episodeSize * m.perEvent / e.offered(m.part)
}

func (e *evidence) offered(p *part) float64 { return floats.Sum(p.column(e.blocks, arrivals)) }

// readAdmitted reads a multiple of 1 - loss.
func (e *evidence) readAdmitted(m *metric) reading {
	factor := m.perAdmitted
	if !m.part.canLose {
		return exactly(factor)
	}
	loss := e.read(e.metric(model.LossProbability.Of(m.part.name)))
	r := loss
	r.metric = m
	r.estimate, r.unseen = factor*(1-loss.estimate), false
	r.halfWidth, r.standardError = factor*loss.halfWidth, factor*loss.standardError
	// Even a poor count of rare losses pins the admitted share down, provided that the interval allows for it.
	r.episodes = math.Inf(1)
	r.interval = func(method estimator, level float64) stats.Interval {
		i := loss.interval(method, level)
		if loss.episodes < episodesToTrust && !loss.unseen {
			i.Upper = e.cautiousUpper(loss, level)
		}
		return stats.Interval{Lower: factor * (1 - i.Upper), Upper: factor * (1 - i.Lower)}
	}
	return r
}

// cautiousUpper is an upper limit that holds however few episodes were seen: it adds the bound for unseen ones.
func (e *evidence) cautiousUpper(r reading, level float64) float64 {
	upper := r.interval(stats.Sample.SkewGuarded, level).Upper
	if r.episodes < episodesToTrust && !r.unseen {
		upper += e.unseenBound(r.metric, level)
	}
	return upper
}

// readQuantile puts an interval on the share of values above the estimate, and reads it back through the histogram,
// as in Woodruff, "Confidence intervals for medians and other position measures".
func (e *evidence) readQuantile(m *metric) reading {
	p, pick := m.quantile.probability, m.quantile.histogram
	all := &stats.Histogram{}
	for i := range e.blocks {
		all.Merge(pick(m.part.own(&e.blocks[i])))
	}
	estimate := all.Quantile(p)
	above := stats.Ratio(
		m.part.column(e.blocks, func(t *tally.Tally) float64 { return pick(t).Above(estimate) }),
		m.part.column(e.blocks, func(t *tally.Tally) float64 { return float64(pick(t).Count()) }))
	r := e.readSample(&metric{part: m.part, certain: m.certain, perEvent: 1}, above)
	share, ofShare := r.estimate, r.interval
	if estimate == 0 {
		// Within the atom at zero it does not matter how few values lie above.
		r.episodes = math.Inf(1)
	}
	sampled := func(method estimator, level float64) stats.Interval {
		i := ofShare(method, level)
		return stats.Interval{Lower: all.Quantile(p + i.Lower - share), Upper: all.Quantile(p + i.Upper - share)}
	}
	r.estimate, r.unseen, r.halfWidth = estimate, false, halfWidth(sampled(stats.Sample.Jackknife, e.confidence))
	r.shareError, r.standardError = r.standardError, halfWidth(sampled(stats.Sample.Jackknife, oneSigma))
	r.settled = r.settled || estimate == 0 && r.halfWidth == 0 && !r.broken
	r.interval = func(method estimator, level float64) stats.Interval {
		i := sampled(method, level)
		return stats.Interval{Lower: all.Resolution(i.Lower).Lower, Upper: all.Resolution(i.Upper).Upper}
	}
	return r
}

func halfWidth(i stats.Interval) float64 { return (i.Upper - i.Lower) / 2 }

func (r reading) headline() stats.Interval { return r.interval(stats.Sample.Jackknife, r.confidence) }

func (r reading) checkpoint(arrivals uint64) *pb.Checkpoint {
	i := r.headline()
	return &pb.Checkpoint{Arrivals: arrivals, Metric: string(r.name), Estimate: r.estimate, Lower: i.Lower, Upper: i.Upper}
}
