package experiment

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/tailsim/tailsim/internal/translate"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
	"github.com/tailsim/tailsim/simcore/model"
	"github.com/tailsim/tailsim/simcore/rare"
	"github.com/tailsim/tailsim/simcore/tally"
	"github.com/tailsim/tailsim/stats"
)

const (
	// smallestLoss is near the end of what a float64 holds with all its digits.
	smallestLoss = 1e-305
	// dominantShare of the squared weights in one of 64 blocks means that the largest weights are yet to come.
	dominantShare = 0.25
)

// weighing is what a rare-event sampler has gathered.
type weighing struct {
	metric  model.Metric
	sampler *pb.Sampler
	plan    rare.Plan
	blocks  []tally.Tally
	total   tally.Tally
	// sample is the loss probability in units of the plan's scale.
	sample stats.Sample
}

// weigh needs at least one block to have been filled.
func weigh(sampler *pb.Sampler, blocks []*pb.Tally) (*weighing, error) {
	plan, err := translate.Plan(sampler)
	if err != nil {
		return nil, fmt.Errorf("reading the plan of %s: %w", samplerName(sampler), err)
	}
	w := &weighing{sampler: sampler, plan: plan, blocks: filledBlocks(blocks)}
	for i := range w.blocks {
		w.total.Merge(&w.blocks[i])
	}
	losing := part{index: partsWeighed(sampler)}
	w.sample = stats.Ratio(column(w.blocks, func(t *tally.Tally) float64 { return t.WeightedLosses.Sum }), losing.column(w.blocks, arrivals))
	return w, nil
}

// partsWeighed is the index of the part whose losses a sampler weighs, and so the number of parts in its tallies.
func partsWeighed(sampler *pb.Sampler) int {
	if target := sampler.GetSplitting().GetTarget(); target != nil {
		return int(target.GetPart()) + 1
	}
	return 0
}

func (w *weighing) logLoss() float64 { return math.Log(w.sample.Estimate()) + w.plan.LogScale() }

func (w *weighing) underflows() bool {
	return w.total.WeightedLosses.Sum > 0 && w.logLoss() < math.Log(smallestLoss)
}

func (w *weighing) relativeError() float64 { return w.sample.StandardError() / w.sample.Estimate() }

func (w *weighing) episodes() float64 {
	if w.total.WeightedLosses.Sum == 0 {
		return 0
	}
	return 1 / (w.relativeError() * w.relativeError())
}

// cost is the effort that a relative standard error of 1 would take.
func (w *weighing) cost() float64 { return float64(w.total.Effort) / w.episodes() }

// effectiveHits is Kish's effective sample size, (sum w)^2 / sum w^2.
func (w *weighing) effectiveHits() float64 {
	losses := w.total.WeightedLosses
	return losses.Sum / losses.SumSquares * losses.Sum
}

func (w *weighing) degenerate() bool {
	squares := column(w.blocks, func(t *tally.Tally) float64 { return t.WeightedLosses.SumSquares })
	return len(squares) == blockCount && floats.Max(squares) > dominantShare*floats.Sum(squares)
}

// drawsEveryService reports whether trials span whole busy periods, so that no service escapes the sampler.
func (w *weighing) drawsEveryService() bool {
	tilting, tilted := w.plan.(rare.Tilting)
	return w.sampler.GetBigJump() != nil || tilted && tilting.Stages[0].From == 1
}

// readWeighed reads the loss probability from the sampler's blocks.
func (e *evidence) readWeighed(loss *metric) reading {
	w, m := e.weighed, *loss
	switch plan := w.plan.(type) {
	case rare.BigJump:
		m.tailIndex = plan.TailIndex(loss.part.tails.service)
	case rare.Tilting:
		// The losses of a service that outlasts the tilt have its tail.
		m.tailIndex = loss.part.tails.service
	}
	var r reading
	if w.underflows() {
		r = exactly(0)
		r.interval = func(estimator, float64) stats.Interval { return stats.Interval{Upper: smallestLoss} }
	} else {
		// The scale is applied in halves, since it may underflow where the loss does not.
		half := math.Exp(w.plan.LogScale() / 2)
		r = e.readSample(&m, stats.Sample{Blocks: w.sample.Blocks, Statistic: func(s []float64) float64 { return s[0] / s[1] * half * half }})
	}
	r.metric, r.weighed = &m, w
	return r
}

func (e *evidence) rareEvent() *pb.RareEvent {
	w := e.weighed
	gain, _ := e.gain(w.cost(), w.logLoss())
	return &pb.RareEvent{
		Metric: string(w.metric), Sampler: samplerName(w.sampler), Arrivals: w.total.Effort, Hits: w.total.WeightedLosses.Count,
		EffectiveHits: w.effectiveHits(), Gain: gain,
	}
}
