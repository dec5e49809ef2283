package estimate

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/tailsim/tailsim/internal/metric"
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/rare"
	"github.com/tailsim/tailsim/simcore/tally"
	"github.com/tailsim/tailsim/stats"
)

const (
	// SmallestLoss is near the end of what a float64 holds with all its digits.
	SmallestLoss = 1e-305
	// dominantShare of the squared weights in one of 64 blocks means that the largest weights are yet to come.
	dominantShare = 0.25
	// What controls leave of a tilting's noise lies in a few trials, so under this many episodes it is too skewed for an interval.
	// Those of hold-ups only take out the noise of the number of trials.
	fewestToControlTilting, fewestToControlHoldups = 4000, 100
)

// Weighing is what one rare-event sampler has gathered.
type Weighing struct {
	Plan  rare.Plan
	Event rare.Event
	Total tally.Tally
	// Offered counts the arrivals of the ordinary runs to the part that is weighed.
	Offered float64
	// sample is the metric in units of the plan's scale, or for a quantile the share above it.
	sample  stats.Sample
	squares []float64
	// controls is nil unless they help, and tail unless the event is binned.
	controls *stats.Controls
	tail     *weighedTail
}

// Weigh needs at least one block. The service is that of the part's customers, for a sojourn that follows from the waits.
func (e *Evidence) Weigh(m *metric.Metric, plan rare.Plan, event rare.Event, service dist.Distribution, blocks []tally.Tally) *Weighing {
	w, whole, part := &Weighing{Plan: plan, Event: event}, new(metric.Part), new(metric.Part)
	splitting, split := plan.(rare.Splitting)
	if split && splitting.Target != nil {
		part.Index = splitting.Target.Part + 1
	}
	for i := range blocks {
		w.Total.Merge(&blocks[i])
	}
	weighted := func(i int) []float64 {
		return whole.Column(blocks, metric.Entry(func(t *tally.Tally) []float64 { return t.Weighted }, i))
	}
	sums, bases, offered := weighted(rare.Sum), weighted(rare.Base), part.Column(blocks, metric.Arrivals)
	fewest := float64(fewestToControlTilting)
	switch _, held := plan.(rare.Holdups); {
	case held:
		fewest = fewestToControlHoldups
	case event.Kind == rare.Loss && !WeighsEveryService(plan):
		// Blocks of format 1 have only these.
		sums, bases = whole.Column(blocks, func(t *tally.Tally) float64 { return t.WeightedLosses.Sum }), offered
	case event.Kind == rare.Full && split && e.Whole().RateKnown():
		bases = whole.Column(blocks, e.Whole().Elapsed)
	case event.Kind == rare.Full && !split:
		floats.Scale(1/e.Whole().Rate, bases)
	}
	w.sample, w.Offered = stats.Ratio(sums, bases), floats.Sum(offered)
	w.squares = whole.Column(blocks, func(t *tally.Tally) float64 { return t.WeightedLosses.SumSquares })
	if m.Event.Kind == event.Kind {
		service = nil
	}
	if event.Binned && w.Hit() {
		w.tail = newWeighedTail(w, service, blocks)
		w.sample = w.tail.sample(w.tail.place(m))
	}
	if c := controlsOf(blocks); c != nil && w.Hit() && w.Episodes() >= fewest {
		if gain := w.sample.StandardError() / c.Apply(w.sample).StandardError(); gain*gain >= leastGain {
			w.controls = c
		}
	}
	return w
}

// Hit reports whether any trial has counted anything.
func (w *Weighing) Hit() bool {
	return w.Total.WeightedLosses.Sum > 0 && len(w.squares) > 1 && w.sample.Estimate() > 0
}

// LogValue is the natural logarithm of the estimate.
func (w *Weighing) LogValue() float64 { return math.Log(w.sample.Estimate()) + w.Plan.LogScale() }

// Underflows reports whether the loss is too small for a float64.
func (w *Weighing) Underflows() bool { return w.Hit() && w.LogValue() < math.Log(SmallestLoss) }

// RelativeError is the standard error over the estimate.
func (w *Weighing) RelativeError() float64 {
	if w.controls != nil {
		return w.controls.Apply(w.sample).StandardError() / w.sample.Estimate()
	}
	return w.sample.StandardError() / w.sample.Estimate()
}

// Episodes is as in a Reading.
func (w *Weighing) Episodes() float64 {
	if !w.Hit() {
		return 0
	}
	return math.Pow(w.sample.Estimate()/w.sample.StandardError(), 2)
}

// Cost is the effort that a relative standard error of 1 would take.
func (w *Weighing) Cost() float64 { return float64(w.Total.Effort) * math.Pow(w.RelativeError(), 2) }

// EffectiveHits is Kish's effective sample size, (sum w)^2 / sum w^2.
func (w *Weighing) EffectiveHits() float64 {
	losses := w.Total.WeightedLosses
	return losses.Sum / losses.SumSquares * losses.Sum
}

// Degenerate reports whether a few trials carry most of the spread.
func (w *Weighing) Degenerate() bool {
	return len(w.squares) == BlockCount && floats.Max(w.squares) > dominantShare*floats.Sum(w.squares)
}

// WeighsEveryService reports whether the rare services count in the ordinary run's part of the estimate too.
func WeighsEveryService(plan rare.Plan) bool {
	switch plan.(type) {
	case rare.LongServices, rare.Holdups:
		return true
	}
	return false
}

// blur is the share of itself by which the estimate may be off either way, however long the run.
func (w *Weighing) blur(m *metric.Metric) (share float64) {
	if w.tail != nil && m.Quantile == nil {
		share = w.tail.blur()
	}
	holdups, _ := w.Plan.(rare.Holdups)
	return share + holdups.Bias
}

// unseen is the share of itself that the estimate may lack from long services, or from surges, that its run is too short for.
func (w *Weighing) unseen(m *metric.Metric) float64 {
	holdups, ok := w.Plan.(rare.Holdups)
	if !ok {
		return 0
	} else if w.Event.IsMean() {
		return holdups.Untried(w.Total.Arrivals)
	}
	counted := w.Total.Weighted[rare.Base]
	if w.Event.Kind == rare.Full {
		counted *= m.Part.Rate
	}
	return (holdups.Untried(w.Total.Arrivals) + holdups.Unseen(w.Total.OccupancyArrivals)/counted) / w.sample.Estimate()
}

// DrawsEveryService reports whether trials span whole busy periods or service times, so that no service escapes the sampler.
func (w *Weighing) DrawsEveryService() bool {
	switch plan := w.Plan.(type) {
	case rare.BigJump, rare.Mixture, rare.Crowd:
		return true
	case rare.Tilting:
		return plan.Stages[0].From == 1
	}
	return false
}

// Sensitivity is the relative change in a part's rare event under a plan, for one in the share of time that services take. Each
// further server that is held makes a crowd its factor likelier.
func Sensitivity(plan rare.Plan, part *metric.Part) float64 {
	if crowd, ok := plan.(rare.Crowd); ok {
		return 1 + part.Room*math.Log(crowd.Factor)
	}
	return 1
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
	case rare.Crowd:
		return "tilting of a crowd"
	case rare.LongServices, rare.Holdups:
		return "long services"
	case rare.Tilting:
		return "exponential tilting"
	case rare.BigJump:
		return "big jump"
	case rare.Mixture:
		return "tilting and big jumps"
	}
	return "multilevel splitting"
}

// SamplerTail is the order from which a metric has infinite moments under a plan.
func SamplerTail(m *metric.Metric, plan rare.Plan) float64 {
	switch plan := plan.(type) {
	case rare.BigJump:
		return plan.TailIndex(m.Part.ServiceTail())
	case rare.Mixture:
		return plan.BigJump.TailIndex(m.Part.ServiceTail())
	case rare.Tilting, rare.Crowd:
		// What a service that outlasts the tilt adds has its tail.
		return m.Part.ServiceTail()
	case rare.LongServices:
		return cmp.Or(plan.Index, math.Inf(1))
	case rare.Holdups:
		return math.Inf(1)
	}
	return m.TailIndex
}
