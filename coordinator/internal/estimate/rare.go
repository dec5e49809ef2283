package estimate

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tailsim/tailsim/internal/metric"
	"github.com/tailsim/tailsim/simcore/rare"
	"github.com/tailsim/tailsim/simcore/tally"
	"github.com/tailsim/tailsim/stats"
)

const (
	// SmallestLoss is near the end of what a float64 holds with all its digits.
	SmallestLoss = 1e-305
	// dominantShare of the squared weights in one of 64 blocks means that the largest weights are yet to come.
	dominantShare = 0.25
)

// Weighing is what one rare-event sampler has gathered.
type Weighing struct {
	Plan  rare.Plan
	Total tally.Tally
	// Offered counts the arrivals of the ordinary runs to the part whose losses are weighed.
	Offered float64
	// sample is the loss probability in units of the plan's scale.
	sample  stats.Sample
	squares []float64
}

// Weigh needs at least one block.
func Weigh(plan rare.Plan, blocks []tally.Tally) *Weighing {
	w, whole, losing := &Weighing{Plan: plan}, new(metric.Part), new(metric.Part)
	if splitting, ok := plan.(rare.Splitting); ok && splitting.Target != nil {
		losing.Index = splitting.Target.Part + 1
	}
	for i := range blocks {
		w.Total.Merge(&blocks[i])
	}
	offered := losing.Column(blocks, metric.Arrivals)
	w.sample, w.Offered = stats.Ratio(whole.Column(blocks, func(t *tally.Tally) float64 { return t.WeightedLosses.Sum }), offered), floats.Sum(offered)
	w.squares = whole.Column(blocks, func(t *tally.Tally) float64 { return t.WeightedLosses.SumSquares })
	return w
}

// Hit reports whether any trial has lost a customer.
func (w *Weighing) Hit() bool { return w.Total.WeightedLosses.Sum > 0 && len(w.squares) > 1 }

// LogLoss is the natural logarithm of the estimate.
func (w *Weighing) LogLoss() float64 { return math.Log(w.sample.Estimate()) + w.Plan.LogScale() }

// Underflows reports whether the loss is too small for a float64.
func (w *Weighing) Underflows() bool { return w.Hit() && w.LogLoss() < math.Log(SmallestLoss) }

// RelativeError is the standard error over the estimate.
func (w *Weighing) RelativeError() float64 { return w.sample.StandardError() / w.sample.Estimate() }

// Episodes is as in a Reading.
func (w *Weighing) Episodes() float64 {
	if !w.Hit() {
		return 0
	}
	return 1 / (w.RelativeError() * w.RelativeError())
}

// Cost is the effort that a relative standard error of 1 would take.
func (w *Weighing) Cost() float64 { return float64(w.Total.Effort) / w.Episodes() }

// EffectiveHits is Kish's effective sample size, (sum w)^2 / sum w^2.
func (w *Weighing) EffectiveHits() float64 {
	losses := w.Total.WeightedLosses
	return losses.Sum / losses.SumSquares * losses.Sum
}

// Degenerate reports whether a few trials carry most of the spread.
func (w *Weighing) Degenerate() bool {
	return len(w.squares) == BlockCount && floats.Max(w.squares) > dominantShare*floats.Sum(w.squares)
}

// DrawsEveryService reports whether trials span whole busy periods, so that no service escapes the sampler.
func (w *Weighing) DrawsEveryService() bool {
	switch plan := w.Plan.(type) {
	case rare.BigJump, rare.Mixture:
		return true
	case rare.Tilting:
		return plan.Stages[0].From == 1
	}
	return false
}

// SeveralMustStick reports whether a loss of this size, for which a plan was made, may come from long services on several servers at once.
// A good part of it then comes from middling services that no jump favours, and that trials meet no more often than plain runs do.
func SeveralMustStick(plan rare.Plan, logLoss float64) bool {
	// Where one service that fills the queue is this much rarer than the loss, in logarithms, the losses come from surges.
	const margin = 3
	mixture, ok := plan.(rare.Mixture)
	return ok && mixture.BigJump.Jumps > 1 && -mixture.BigJump.Reach > logLoss-margin
}

// SamplerName is how results name a plan.
func SamplerName(plan rare.Plan) string {
	switch plan.(type) {
	case rare.Tilting:
		return "exponential tilting"
	case rare.BigJump:
		return "big jump"
	case rare.Mixture:
		return "tilting and big jumps"
	}
	return "multilevel splitting"
}

// RareLoss is a loss probability as the sum of its causes.
type RareLoss struct {
	// Causes has a weighing that has Hit for each cause that was measured. There is at least one.
	Causes []*Weighing
	// Bound is the most that the others can add.
	Bound float64
}

// LogLoss is the natural logarithm of the estimate.
func (l *RareLoss) LogLoss() float64 {
	logs := make([]float64, len(l.Causes))
	for i, w := range l.Causes {
		logs[i] = w.LogLoss()
	}
	return floats.LogSumExp(logs)
}

// Share is that of one of the causes in the estimate.
func (l *RareLoss) Share(w *Weighing) float64 { return math.Exp(w.LogLoss() - l.LogLoss()) }

// RelativeError is the standard error over the estimate.
func (l *RareLoss) RelativeError() (sum float64) {
	for _, w := range l.Causes {
		sum = math.Hypot(sum, l.Share(w)*w.RelativeError())
	}
	return sum
}

// Degenerate reports whether a cause with degenerate weights bears on the spread.
func (l *RareLoss) Degenerate() bool {
	const negligible = 0.25
	return slices.ContainsFunc(l.Causes, func(w *Weighing) bool {
		return w.Degenerate() && l.Share(w)*w.RelativeError() > negligible*l.RelativeError()
	})
}

// Main is the cause of most of the losses.
func (l *RareLoss) Main() *Weighing {
	return slices.MaxFunc(l.Causes, func(a, b *Weighing) int { return cmp.Compare(a.LogLoss(), b.LogLoss()) })
}

// readRare reads a loss probability from its samplers' blocks. The causes are independent, so their blocks can stand side by side.
func (e *Evidence) readRare(loss *metric.Metric) Reading {
	l, m := e.Rare[loss.Name], *loss
	switch plan := l.Main().Plan.(type) {
	case rare.BigJump:
		m.TailIndex = plan.TailIndex(loss.Part.ServiceTail())
	case rare.Mixture:
		m.TailIndex = plan.BigJump.TailIndex(loss.Part.ServiceTail())
	case rare.Tilting:
		// The losses of a service that outlasts the tilt have its tail.
		m.TailIndex = loss.Part.ServiceTail()
	}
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
	r := e.ReadSample(&m, stats.Sample{Blocks: blocks, Statistic: func(s []float64) (loss float64) {
		for i, half := range halfScales {
			loss += s[2*i] / s[2*i+1] * half * half
		}
		return loss
	}})
	measured := r.Interval
	r.Metric, r.Rare, r.Interval = &m, l, func(method Method, level float64) stats.Interval {
		i := measured(method, level)
		return stats.Interval{Lower: i.Lower, Upper: i.Upper + l.Bound}
	}
	return r
}
