package estimate

import (
	"math"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/tailsim/tailsim/internal/metric"
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/rare"
	"github.com/tailsim/tailsim/simcore/tally"
	"github.com/tailsim/tailsim/stats"
)

// weighedTail is the distribution of a delay from a sampler's bins. A place is a delay in bins, and shares are in units of the plan's scale.
type weighedTail struct {
	blocks          []tally.Tally
	total           []float64
	width, logScale float64
	// Where the bins hold waits and sojourns are wanted, outlasts[i] is the chance that a service is longer than i bins, and
	// within[i] its mean from there to the next. A wait and the service that follows it are independent.
	outlasts, within []float64
}

// newWeighedTail takes a service that is nil unless it is to be added.
func newWeighedTail(w *Weighing, service dist.Distribution, blocks []tally.Tally) *weighedTail {
	t := &weighedTail{blocks: blocks, total: w.Total.Weighted, width: w.Event.Time / rare.Bins, logScale: w.Plan.LogScale()}
	for i := 0; service != nil && i <= rare.Bins; i++ {
		if t.outlasts = append(t.outlasts, service.Survival(float64(i)*t.width)); i > 0 {
			t.within = append(t.within, meanSurvival(service, float64(i-1)*t.width, t.width, t.outlasts[i-1], t.outlasts[i], 16))
		}
	}
	return t
}

// meanSurvival halves a stretch wherever the law falls steeply, and elsewhere takes it to fall exponentially.
func meanSurvival(law dist.Distribution, from, width, first, last float64, halvings int) float64 {
	const steep, negligible = 0.01, 1e-300
	switch {
	case first-last > steep && halvings > 0:
		middle := law.Survival(from + width/2)
		return (meanSurvival(law, from, width/2, first, middle, halvings-1) + meanSurvival(law, from+width/2, width/2, middle, last, halvings-1)) / 2
	case last < negligible || first-last < 1e-6*first:
		return (first + last) / 2
	}
	return (first - last) / math.Log(first/last)
}

// above sums the weights of the delays beyond an edge. With a stride of 2 it sees only bins of twice the width.
func (t *weighedTail) above(weighted []float64, edge, stride int) float64 {
	bins := weighted[rare.FirstBin:]
	sum := weighted[rare.Sum] + floats.Sum(bins[edge:])
	if t.outlasts == nil {
		return sum
	}
	none := t.outlasts[edge]
	sum = sum*(1-none) + weighted[rare.Base]*math.Exp(math.Log(none)-t.logScale)
	for bin, weight := range bins[:edge] {
		lag := (edge - 1 - bin) / stride * stride
		sum += weight * (floats.Sum(t.within[lag:lag+stride])/float64(stride) - none)
	}
	return sum
}

func (t *weighedTail) logShare(edge int) float64 {
	return math.Log(t.above(t.total, edge, 1)/t.total[rare.Base]) + t.logScale
}

// placeOf returns the place with a share above it. Beyond the last bin it goes on as the last quarter of them fall.
func (t *weighedTail) placeOf(share float64) float64 {
	wanted := math.Log(share)
	to := sort.Search(rare.Bins, func(edge int) bool { return t.logShare(edge) <= wanted })
	from := to - 1
	if to == 0 {
		return 0
	} else if t.logShare(to) > wanted {
		from = 3 * rare.Bins / 4
	}
	return float64(from) + float64(to-from)*(t.logShare(from)-wanted)/(t.logShare(from)-t.logShare(to))
}

// place is that of a quantile, or the last edge.
func (t *weighedTail) place(m *metric.Metric) float64 {
	if m.Quantile == nil {
		return rare.Bins
	}
	return t.placeOf(1 - m.Quantile.Probability)
}

// sample is the share above the edge nearest to a place.
func (t *weighedTail) sample(place float64) stats.Sample {
	edge, sums, bases := int(min(math.Round(place), rare.Bins)), make([]float64, len(t.blocks)), make([]float64, len(t.blocks))
	for i := range t.blocks {
		sums[i], bases[i] = t.above(t.blocks[i].Weighted, edge, 1), t.blocks[i].Weighted[rare.Base]
	}
	return stats.Ratio(sums, bases)
}

// blur is the relative error that the bins' width may cause at the last edge, as shown by doubling it. The waits of a bin that
// differs sharply from a neighbour may lie anywhere within it.
func (t *weighedTail) blur() float64 {
	if t.outlasts == nil {
		return 0
	}
	bins, above := t.total[rare.FirstBin:], t.above(t.total, rare.Bins, 1)
	blur := math.Abs(t.above(t.total, rare.Bins, 2) - above)
	for bin, weight := range bins {
		if lag := rare.Bins - 1 - bin; weight > 2*min(bins[max(bin-1, 0)], bins[min(bin+1, rare.Bins-1)]) {
			blur += weight * max(t.outlasts[lag]-t.within[lag], t.within[lag]-t.outlasts[lag+1])
		}
	}
	return blur / above
}

// Quantile is a rough estimate of one, or zero if no trial has reached the event's time.
func (w *Weighing) Quantile(m *metric.Metric) float64 {
	if w.tail == nil {
		return 0
	}
	return w.tail.place(m) * w.tail.width
}

// quantile reads the interval of a share near it back through the bins, which counted the given value for that share.
func (t *weighedTail) quantile(m *metric.Metric, share Reading, counted, confidence float64) Reading {
	wanted := 1 - m.Quantile.Probability
	delay := func(share float64) float64 { return t.width * t.placeOf(wanted*counted/max(share, counted/1e3)) }
	r, hidden := share, 0.0
	// Where neighbouring bins differ sharply, the delays may lie anywhere within one.
	edge := min(max(int(t.place(m)), 1), rare.Bins-2)
	fall := func(edge int) float64 { return t.logShare(edge) - t.logShare(edge+1) }
	if here := fall(edge); !(max(fall(edge-1), fall(edge+1)) < 2*here && min(fall(edge-1), fall(edge+1)) > here/2) {
		hidden = t.width
	}
	sampled := func(method Method, level float64) stats.Interval {
		i := share.Interval(method, level)
		return stats.Interval{Lower: delay(i.Lower), Upper: delay(i.Upper)}
	}
	r.Estimate, r.ShareError = delay(share.Estimate), share.StandardError
	r.HalfWidth, r.StandardError = halfWidth(sampled(stats.Sample.Jackknife, confidence)), halfWidth(sampled(stats.Sample.Jackknife, oneSigma))
	r.Interval = func(method Method, level float64) stats.Interval {
		i := sampled(method, level)
		return stats.Interval{Lower: i.Lower - hidden, Upper: i.Upper + hidden}
	}
	if share.Plain != nil {
		r.Plain = new(t.quantile(m, *share.Plain, counted, confidence))
	}
	return r
}
