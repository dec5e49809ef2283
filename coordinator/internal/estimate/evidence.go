// Package estimate turns independent blocks of sums into estimates with intervals. It knows nothing of how they were
// planned or sent, and does not judge whether an interval can be trusted.
//
// Evidence is made from blocks alone, so the same serves any stretch of the runs that has tallies of its own, such as their
// first halves or a window of time.
package estimate

import (
	"gonum.org/v1/gonum/floats"

	"github.com/tailsim/tailsim/internal/metric"
	"github.com/tailsim/tailsim/simcore/model"
	"github.com/tailsim/tailsim/simcore/tally"
	"github.com/tailsim/tailsim/stats"
)

// Evidence is what a point's simulation has gathered.
type Evidence struct {
	*metric.Catalogue
	Blocks []tally.Tally
	// Arrivals are those of the blocks.
	Arrivals   uint64
	Confidence float64
	// Origins are those that the sojourns were binned from.
	Origins []float64
	// Rare has the metrics that samplers have measured.
	Rare map[model.Metric]*Weighed
	// LongRuns counts the replications. It is zero where they are many short ones from random phases.
	LongRuns uint64
	// LeastError, if not nil, gives the standard error below which a controlled reading would hide what the run may lack.
	LeastError func(Reading) float64

	controls *stats.Controls
}

// NewEvidence takes blocks that are not empty, and keeps them.
func NewEvidence(c *metric.Catalogue, blocks []tally.Tally, confidence float64) *Evidence {
	e := &Evidence{Catalogue: c, Blocks: blocks, Confidence: confidence, Rare: map[model.Metric]*Weighed{}}
	for i := range blocks {
		block := &blocks[i]
		e.Arrivals += block.Arrivals
		for part := range block.Parts {
			if clock := c.Whole().Elapsed; clock != nil {
				block.Parts[part].Elapsed = clock(block)
			}
		}
	}
	for _, part := range c.Parts {
		countOvertaken(part, blocks)
	}
	return e
}

// countOvertaken takes the sum of the waits from the area under the number present, where that is kept, so that customers
// who outlast the run count too. Where waits are rare nobody does, and the area's ragged ends would only add noise.
func countOvertaken(p *metric.Part, blocks []tally.Tally) {
	const rareWaits = 0.1
	fromArea := func(t *tally.Tally) float64 { return t.Area - t.Service - t.LostTime }
	if floats.Sum(p.Column(blocks, fromArea)) > rareWaits*floats.Sum(p.Column(blocks, metric.Service)) {
		for i := range blocks {
			own := p.Own(&blocks[i])
			own.Wait = fromArea(own)
		}
	}
}

// Offered is the number of a part's arrivals.
func (e *Evidence) Offered(p *metric.Part) float64 {
	return floats.Sum(p.Column(e.Blocks, metric.Arrivals))
}
