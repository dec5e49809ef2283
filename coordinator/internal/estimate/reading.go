package estimate

import (
	"cmp"
	"math"

	"github.com/tailsim/tailsim/internal/metric"
	"github.com/tailsim/tailsim/simcore/model"
	"github.com/tailsim/tailsim/stats"
)

// BlockCount blocks each sum an equal share of a point's replications. They are independent and alike however
// the study grows, and they are all that is kept of it.
const BlockCount = 64

// EpisodesToTrust is the fewest that an interval holds on. An estimate with relative standard error r is as good as
// a count of 1/r^2 independent episodes. Counting that way discounts losses that come in bursts, and bursts of unequal size.
const EpisodesToTrust = 50

// dominantBlock is the share of the variance that one of 64 blocks has only if it holds a rare episode.
const dominantBlock = 0.5

// clockwork is a relative standard error so small that chance may have no part in a metric.
const clockwork = 1e-5

// Reading is one metric's estimate with the means to put intervals on it.
type Reading struct {
	*metric.Metric
	Estimate float64
	// HalfWidth is that of the headline interval, less what no further arrivals could remove. Blur is the part of that which a sampler's approximations add.
	HalfWidth, Blur float64
	// StandardError is zero where the blocks do not differ.
	StandardError float64
	// ShareError, for a quantile, is that of the share above it.
	ShareError float64
	Episodes   float64
	// Dominated means that one block makes up most of the variance.
	Dominated bool
	// Misfit says that the interval was widened because control variates suit one block badly.
	Misfit bool
	// Interval computes one by the given method and level.
	Interval func(method Method, level float64) stats.Interval
	// Settled means that more arrivals cannot change the reading.
	Settled bool
	// Unseen means that the event never occurred, so that every interval is an upper bound.
	Unseen bool
	// Broken means that there is no estimate: nothing was counted, or a sum overflowed.
	Broken bool
	// Rare is set if the reading rests on rare-event samplers.
	Rare *Weighed
	// Plain is the reading without control variates, if this one has them. Gain is the ratio of their variances.
	Plain *Reading
	Gain  float64
}

// Method is a way to put an interval on a sample.
type Method func(s stats.Sample, level float64) stats.Interval

// Read estimates a metric by the best means at hand.
func (e *Evidence) Read(m *metric.Metric) Reading { return e.read(m, e.Rare) }

// ReadPlain estimates it without the rare-event methods.
func (e *Evidence) ReadPlain(m *metric.Metric) Reading { return e.read(m, nil) }

func (e *Evidence) read(m *metric.Metric, weighed map[model.Metric]*Weighed) Reading {
	var r Reading
	switch {
	case m.Infinite():
		r = exactly(math.Inf(1))
	case m.PerAdmitted != 0:
		r = e.readAdmitted(m)
	case weighed[m.Name] != nil:
		r = e.readRare(m)
	case m.Follows != nil && weighed[model.MeanWait] != nil:
		r = e.readFollowing(m)
	case m.Quantile != nil:
		r = e.readQuantile(m)
	default:
		r = e.readControlled(m, m.Sample(e.Blocks))
	}
	if r.Metric = cmp.Or(r.Metric, m); r.Plain != nil {
		r.Plain.clamp(m)
	}
	r.clamp(m)
	return r
}

func (r *Reading) clamp(m *metric.Metric) {
	// A ratio to the known clock can stray past what is possible.
	r.Metric, r.Estimate = cmp.Or(r.Metric, m), min(max(r.Estimate, 0), m.Ceiling)
	unclamped, estimate := r.Interval, r.Estimate
	r.Interval = func(method Method, level float64) stats.Interval {
		i := unclamped(method, level)
		return stats.Interval{Lower: min(max(i.Lower, 0), estimate), Upper: max(min(i.Upper, m.Ceiling), estimate)}
	}
}

// Headline is the interval that is shown first.
func (e *Evidence) Headline(r Reading) stats.Interval {
	return r.Interval(stats.Sample.Jackknife, e.Confidence)
}

func exactly(value float64) Reading {
	return Reading{
		Estimate: value, Settled: true, Episodes: math.Inf(1),
		Interval: func(Method, float64) stats.Interval { return stats.Interval{Lower: value, Upper: value} },
	}
}

// ReadSample reads a metric from the given sample of its sums.
func (e *Evidence) ReadSample(m *metric.Metric, sample stats.Sample) Reading {
	estimate, se := sample.Estimate(), sample.StandardError()
	r := Reading{Estimate: estimate, Episodes: (estimate / se) * (estimate / se)}
	constant := se <= 1e-12*math.Abs(estimate)
	switch {
	case math.IsNaN(se) || math.IsInf(se, 0) || math.IsInf(estimate, 0):
		r = exactly(0)
		r.Settled, r.Broken = false, true
	case constant && m.Certain:
		return exactly(estimate)
	case constant && estimate == 0:
		r.Unseen, r.Episodes = true, 0
		r.Interval = func(_ Method, level float64) stats.Interval {
			return stats.Interval{Upper: e.unseenBound(m, level)}
		}
	case constant:
		// Equal blocks leave the error of cutting them off at their ends, or of an event that none of them saw.
		slack := estimate * min(m.Part.EpisodeSize*float64(len(e.Blocks))/e.Offered(m.Part), 1)
		r.Episodes = math.Inf(1)
		r.Interval = func(Method, float64) stats.Interval {
			return stats.Interval{Lower: estimate - slack, Upper: estimate + slack}
		}
	default:
		r.StandardError, r.Dominated = se, len(sample.Blocks) >= BlockCount && sample.LargestShare() > dominantBlock
		r.Interval = func(method Method, level float64) stats.Interval { return method(sample, level) }
	}
	r.HalfWidth = halfWidth(r.Interval(stats.Sample.Jackknife, e.Confidence))
	if cut, sampled := e.cutError(m, estimate), r.Interval; se < min(cut, clockwork*estimate) {
		r.Interval = func(method Method, level float64) stats.Interval {
			i := sampled(method, level)
			return stats.Interval{Lower: min(i.Lower, estimate-cut), Upper: max(i.Upper, estimate+cut)}
		}
	}
	return r
}

// cutError is what one customer more or less at the end of each replication amounts to. Chance averages that out; clockwork repeats it.
func (e *Evidence) cutError(m *metric.Metric, estimate float64) float64 {
	return min(max(estimate, m.PerEvent)*float64(e.LongRuns)/e.Offered(m.Part), estimate)
}

// unseenBound is what episodes too rare to have been seen could add to a metric. None in n arrivals bounds their rate
// by -ln(1 - level)/n. That one hits no more than episodeSize customers on average is an assumption, which the warning states.
func (e *Evidence) unseenBound(m *metric.Metric, level float64) float64 {
	return -math.Log1p(-level) * m.Part.EpisodeSize * m.PerEvent / e.Offered(m.Part)
}

// readAdmitted reads a multiple of 1 - loss.
func (e *Evidence) readAdmitted(m *metric.Metric) Reading {
	factor := m.PerAdmitted
	if !m.Part.CanLose {
		return exactly(factor)
	}
	loss := e.Read(e.Metric(model.LossProbability.Of(m.Part.Name)))
	r := loss
	r.Metric, r.Plain = m, nil
	r.Estimate, r.Unseen = factor*(1-loss.Estimate), false
	r.HalfWidth, r.Blur, r.StandardError = factor*loss.HalfWidth, factor*loss.Blur, factor*loss.StandardError
	// Even a poor count of rare losses pins the admitted share down, provided that the interval allows for it.
	r.Episodes = math.Inf(1)
	r.Interval = func(method Method, level float64) stats.Interval {
		i := loss.Interval(method, level)
		if loss.Episodes < EpisodesToTrust && !loss.Unseen {
			i.Upper = e.CautiousUpper(loss, level)
		}
		return stats.Interval{Lower: factor * (1 - i.Upper), Upper: factor * (1 - i.Lower)}
	}
	return r
}

// CautiousUpper is an upper limit that holds however few episodes were seen: it adds the bound for unseen ones.
func (e *Evidence) CautiousUpper(r Reading, level float64) float64 {
	upper := r.Interval(stats.Sample.SkewGuarded, level).Upper
	if r.Episodes < EpisodesToTrust && !r.Unseen {
		upper += e.unseenBound(r.Metric, level)
	}
	return upper
}

func halfWidth(i stats.Interval) float64 { return (i.Upper - i.Lower) / 2 }
