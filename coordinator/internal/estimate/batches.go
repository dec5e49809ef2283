package estimate

import (
	"github.com/tailsim/tailsim/simcore/model"
	"github.com/tailsim/tailsim/simcore/tally"
)

const (
	// fewestJoinedBlocks is how far dependent batches are joined before the interval gets a warning instead.
	fewestJoinedBlocks = 5
	// Batches are joined at weak evidence of dependence, since that costs only a little width.
	joinLevel, warnLevel = 0.1, 0.01
)

// JoinBatches is for blocks that follow one another within a replication. It joins neighbours until each holds the given number
// of arrivals and they pass a test of dependence, and reports false if there are too few to get that far.
func (e *Evidence) JoinBatches(memory float64) (independent bool) {
	// The mean sojourn remembers the queue's state as long as any metric does; where nobody waits, the loss does.
	watched := e.Metric(model.MeanSojourn)
	if !e.Whole().CanWait && e.Whole().CanLose {
		watched = e.Metric(model.LossProbability)
	}
	for {
		long, dependence := float64(e.Blocks[0].Arrivals) >= memory, watched.Sample(e.Blocks).Dependence()
		if long && dependence >= joinLevel || len(e.Blocks) < 2*fewestJoinedBlocks {
			return long && dependence >= warnLevel
		}
		pairs := make([]tally.Tally, len(e.Blocks)/2)
		for i := range e.Blocks {
			pairs[min(i/2, len(pairs)-1)].Merge(&e.Blocks[i])
		}
		e.Blocks = pairs
	}
}
