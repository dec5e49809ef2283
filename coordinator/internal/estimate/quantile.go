package estimate

import (
	"math"

	"github.com/tailsim/tailsim/internal/metric"
	"github.com/tailsim/tailsim/simcore/tally"
	"github.com/tailsim/tailsim/stats"
)

// oneSigma is the level of an interval that reaches one standard error to each side.
const oneSigma = 0.6827

// delays is a distribution in pieces, each binned from its own origin. The first origin is zero.
type delays struct {
	origins []float64
	pieces  []stats.Histogram
}

func (e *Evidence) delaysOf(t *tally.Tally, q *metric.Quantile) delays {
	if !q.OfSojourns {
		return delays{[]float64{0}, []stats.Histogram{t.Waits}}
	}
	d := delays{append([]float64{0}, e.Origins...), make([]stats.Histogram, 1+len(e.Origins))}
	d.pieces[0] = t.Sojourns
	copy(d.pieces[1:], t.SojournsFrom)
	return d
}

func (d delays) count() (count float64) {
	for i := range d.pieces {
		count += float64(d.pieces[i].Count())
	}
	return count
}

// position is a delay, by its piece and its distance from that piece's origin.
type position struct {
	piece  int
	excess float64
}

func (d delays) quantile(p float64) (at position) {
	left := p * d.count()
	for i := range d.pieces {
		if count := float64(d.pieces[i].Count()); count > 0 {
			if at = (position{i, d.pieces[i].Quantile(left / count)}); left <= count {
				break
			}
			left -= count
		}
	}
	return at
}

func (d delays) above(at position) float64 {
	return d.pieces[at.piece].Above(at.excess) + delays{pieces: d.pieces[at.piece+1:]}.count()
}

// time stops at the next origin, which a piece's last bin may reach past.
func (d delays) time(at position) float64 {
	if time := d.origins[at.piece] + at.excess; at.piece+1 == len(d.origins) || time < d.origins[at.piece+1] {
		return time
	}
	return d.origins[at.piece+1]
}

func (d delays) position(time float64) position {
	piece := len(d.origins) - 1
	for piece > 0 && d.origins[piece] > time {
		piece--
	}
	return position{piece, time - d.origins[piece]}
}

// resolution says where a quantile may truly lie within its bin.
func (d delays) resolution(at position) stats.Interval {
	within := d.pieces[at.piece].Resolution(at.excess)
	return stats.Interval{Lower: d.time(position{at.piece, within.Lower}), Upper: d.time(position{at.piece, within.Upper})}
}

func (e *Evidence) allDelays(m *metric.Metric) delays {
	all := e.delaysOf(new(tally.Tally), m.Quantile)
	for i := range e.Blocks {
		for piece, own := range e.delaysOf(m.Part.Own(&e.Blocks[i]), m.Quantile).pieces {
			all.pieces[piece].Merge(&own)
		}
	}
	return all
}

// Extrapolate guesses at a quantile from the farthest that the runs tell, as if the tail were exponential. If they tell nothing, it returns the fallback.
func (e *Evidence) Extrapolate(m *metric.Metric, fallback float64) float64 {
	const seen, decade = 1000, 10
	all, wanted := e.allDelays(m), 1-m.Quantile.Probability
	share := max(min(seen/all.count(), 0.01), wanted)
	far, near := all.time(all.quantile(1-share)), all.time(all.quantile(1-decade*share))
	if guess := far + (far-near)*math.Log10(share/wanted); guess > 0 {
		return guess
	}
	return fallback
}

// readQuantile puts an interval on the share of values above the estimate, and reads it back through the histogram,
// as in Woodruff, "Confidence intervals for medians and other position measures".
func (e *Evidence) readQuantile(m *metric.Metric) Reading {
	p, all := m.Quantile.Probability, e.allDelays(m)
	at := all.quantile(p)
	plain := e.quantileAt(m, all, at, p, e.ReadSample)
	if e.controls == nil || at.excess == 0 {
		return plain
	}
	// The controls tell how far the share above a delay is off, and so move the quantile. The second pass corrects it there.
	r := e.quantileAt(m, all, at, p, e.readControlled)
	if at = all.position(r.Estimate); r.Plain != nil && at.excess > 0 {
		if r = e.quantileAt(m, all, at, p, e.readControlled); r.Plain != nil {
			r.Plain = &plain
			return r
		}
	}
	return plain
}

// quantileAt reads the quantile from the share above a position near it.
func (e *Evidence) quantileAt(m *metric.Metric, all delays, at position, p float64, read func(*metric.Metric, stats.Sample) Reading) Reading {
	share := m.Part.Chance(nil, nil)
	share.Certain = m.Certain
	readShare := func(count func(delays) float64) Reading {
		return read(share, stats.Ratio(
			m.Part.Column(e.Blocks, func(t *tally.Tally) float64 { return count(e.delaysOf(t, m.Quantile)) }),
			m.Part.Column(e.Blocks, func(t *tally.Tally) float64 { return e.delaysOf(t, m.Quantile).count() })))
	}
	above, atom := readShare(func(d delays) float64 { return d.above(at) }), at.excess == 0
	r, from, counted := above, above, above.Estimate
	if r.Metric = nil; above.Plain != nil {
		counted = above.Plain.Estimate
		at = all.quantile(p + above.Estimate - counted)
	}
	if atom {
		// Within the atom at an origin it does not matter how few values lie above. Whether the quantile may lie below the
		// atom is told by the share from the atom on.
		r.Episodes, from = math.Inf(1), readShare(func(d delays) float64 { return delays{pieces: d.pieces[at.piece:]}.count() })
	}
	ends := func(method Method, level float64) (lower, upper position) {
		i := above.Interval(method, level)
		if atom {
			return all.quantile(p + from.Interval(method, level).Lower - from.Estimate), all.quantile(p + i.Upper - counted)
		}
		return all.quantile(p + i.Lower - counted), all.quantile(p + i.Upper - counted)
	}
	sampled := func(level float64) float64 {
		lower, upper := ends(stats.Sample.Jackknife, level)
		return (all.time(upper) - all.time(lower)) / 2
	}
	r.Estimate, r.Unseen, r.HalfWidth = all.time(at), false, sampled(e.Confidence)
	r.ShareError, r.StandardError = r.StandardError, sampled(oneSigma)
	// One block's share matters little where the bin, and not the spread, makes the interval.
	r.Dominated = r.Dominated && r.HalfWidth > halfWidth(all.resolution(at))/4
	r.Settled = r.Settled || atom && r.HalfWidth == 0 && !r.Broken
	r.Interval = func(method Method, level float64) stats.Interval {
		lower, upper := ends(method, level)
		return stats.Interval{Lower: all.resolution(lower).Lower, Upper: all.resolution(upper).Upper}
	}
	return r
}
