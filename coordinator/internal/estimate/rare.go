package estimate

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tailsim/tailsim/internal/metric"
	"github.com/tailsim/tailsim/simcore/model"
	"github.com/tailsim/tailsim/stats"
)

// Weighed is a metric that samplers have measured, as the sum of its causes. Only a loss can have several.
type Weighed struct {
	// Causes has a weighing that has Hit for each cause that was measured. There is at least one.
	Causes []*Weighing
	// Bound is the most that the others can add.
	Bound float64
}

// LogValue is the natural logarithm of the estimate.
func (l *Weighed) LogValue() float64 {
	logs := make([]float64, len(l.Causes))
	for i, w := range l.Causes {
		logs[i] = w.LogValue()
	}
	return floats.LogSumExp(logs)
}

// Share is that of one of the causes in the estimate.
func (l *Weighed) Share(w *Weighing) float64 { return math.Exp(w.LogValue() - l.LogValue()) }

// RelativeError is the standard error over the estimate.
func (l *Weighed) RelativeError() (sum float64) {
	for _, w := range l.Causes {
		sum = math.Hypot(sum, l.Share(w)*w.RelativeError())
	}
	return sum
}

// Degenerate reports whether a cause with degenerate weights bears on the spread.
func (l *Weighed) Degenerate() bool {
	const negligible = 0.25
	return slices.ContainsFunc(l.Causes, func(w *Weighing) bool {
		return w.Degenerate() && l.Share(w)*w.RelativeError() > negligible*l.RelativeError()
	})
}

// Main is the cause of most of the losses.
func (l *Weighed) Main() *Weighing {
	return slices.MaxFunc(l.Causes, func(a, b *Weighing) int { return cmp.Compare(a.LogValue(), b.LogValue()) })
}

// readRare reads a metric from its samplers' blocks. The causes are independent, so their blocks can stand side by side.
func (e *Evidence) readRare(loss *metric.Metric) Reading {
	l, m := e.Rare[loss.Name], *loss
	m.TailIndex = SamplerTail(loss, l.Main().Plan)
	if l.Main().Underflows() {
		r := exactly(0)
		r.Metric, r.Rare = &m, l
		r.Interval = func(Method, float64) stats.Interval { return stats.Interval{Upper: SmallestLoss + l.Bound} }
		return r
	}
	var halfScales []float64
	blocks := make([][]float64, BlockCount)
	for _, w := range l.Causes {
		// The scale is applied in halves, since it may underflow where the loss does not.
		halfScales, blocks = append(halfScales, math.Exp(w.Plan.LogScale()/2)), blocks[:min(len(blocks), len(w.sample.Blocks))]
		for i := range blocks {
			blocks[i] = append(blocks[i], w.sample.Blocks[i]...)
		}
	}
	sample := stats.Sample{Blocks: blocks, Statistic: func(s []float64) (loss float64) {
		for i, half := range halfScales {
			loss += s[2*i] / s[2*i+1] * half * half
		}
		return loss
	}}
	r := e.readSharpened(&m, sample, l.Main().controls, nil)
	if tail := l.Main().tail; tail != nil && m.Quantile != nil {
		r, m.PerEvent = tail.quantile(&m, r, sample.Estimate(), e.Confidence), max(1, l.Main().Quantile(&m)/m.Part.MeanService())
	}
	measured, blur, unseen := r.Interval, l.Main().blur(&m)*r.Estimate, l.Main().unseen(&m)*r.Estimate
	r.HalfWidth, r.Blur = r.HalfWidth+unseen/2, blur
	r.Metric, r.Rare, r.Interval = &m, l, func(method Method, level float64) stats.Interval {
		i := measured(method, level)
		return stats.Interval{Lower: i.Lower - blur, Upper: i.Upper + blur + unseen + l.Bound}
	}
	return r
}

// readFollowing reads a metric of a G/G/n/K queue from its mean wait.
func (e *Evidence) readFollowing(m *metric.Metric) Reading {
	wait, rate, own := e.Read(e.Metric(model.MeanWait)), exactly(1), *m
	shift := 0.0
	if m.Follows.ServiceToo {
		shift = m.Part.MeanService()
	}
	if own.TailIndex = wait.TailIndex; m.Follows.PerTime {
		rate = e.Read(e.Metric(model.Throughput))
	}
	r := wait
	r.Metric, r.Plain, r.Estimate = &own, nil, (wait.Estimate+shift)*rate.Estimate
	r.HalfWidth, r.Blur, r.StandardError = wait.HalfWidth*rate.Estimate, wait.Blur*rate.Estimate, wait.StandardError*rate.Estimate
	if fromRate := rate.HalfWidth * (wait.Estimate + shift); fromRate > r.HalfWidth/10 {
		own.TailIndex = min(own.TailIndex, e.Read(e.Metric(model.LossProbability)).TailIndex)
	}
	r.Interval = func(method Method, level float64) stats.Interval {
		w, x := wait.Interval(method, level), rate.Interval(method, level)
		reach := func(w, x float64) float64 {
			return math.Hypot((w-wait.Estimate)*rate.Estimate, (x-rate.Estimate)*(wait.Estimate+shift))
		}
		return stats.Interval{Lower: r.Estimate - reach(w.Lower, x.Lower), Upper: r.Estimate + reach(w.Upper, x.Upper)}
	}
	return r
}
