package experiment

import (
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/floats"

	statev1 "github.com/tailsim/tailsim/coordinator/internal/proto/tailsim/state/v1"
	"github.com/tailsim/tailsim/simcore/stream"
	"github.com/tailsim/tailsim/simcore/tally"
	"github.com/tailsim/tailsim/stats"
)

// A pilot watches replications from their empty start, batch by batch, to learn how long the queue remembers.
// Its batches grow until neighbours are nearly uncorrelated.
const (
	pilotReplications = stream.Width
	pilotBatches      = 16
	firstPilotBatch   = 64
	pilotGrowth       = 4
	// Batch means of length b have correlation near tau/2b for a relaxation time tau, so at this level
	// b is 2 tau or more, and after warmupBatches of them the start's trace has fallen by e^-8.
	settledCorrelation                  = 0.25
	warmupBatches, relaxationsPerWarmup = 4, 8
	// leastPilotBudget lets even a short study find the warm-up of a queue at load 0.99.
	leastPilotBudget = 1 << 27
	// mostWatchedParts keeps a pilot's many batches small. A larger network is watched as a whole.
	mostWatchedParts = 32
)

func (p *point) pilotRound(f *statev1.Findings, batchSize uint64) *statev1.Round {
	unit := p.baseUnit(pilotSeries+uint64(bits.Len64(batchSize)), 0, batchSize)
	unit.Batches, unit.WholeOnly = pilotBatches, len(p.parts) > mostWatchedParts
	round := p.newRound(unit, pilotReplications)
	round.Blocks, round.Fresh, round.Contiguous = pilotReplications*pilotBatches, true, true
	f.Pilot = true
	f.PilotArrivals += roundWork(round)
	return round
}

// afterPilot records the warm-up that a pilot shows, and returns a longer pilot if one is needed and affordable.
func (p *point) afterPilot(f *statev1.Findings, t *statev1.Track) *statev1.Round {
	batchSize, blocks := t.GetRound().GetFirstUnit().GetBatchSize(), filledBlocks(t.GetBlocks())
	cut, settled := warmupBatches, true
	// The number found shows the start where nobody waits; waits and losses do where lanes do not count that number.
	for _, watched := range []sum{found, waited, lost} {
		batches, correlation := transient(column(blocks, watched))
		cut, settled = max(cut, 2*batches), settled && correlation < settledCorrelation
	}
	// A class of low priority, or a node that few visit, can remember longer than the whole shows.
	for _, part := range p.parts[1:] {
		if len(blocks[0].Parts) > 0 {
			_, correlation := transient(part.column(blocks, found))
			settled = settled && correlation < settledCorrelation
		}
	}
	f.Pilot, f.Warmup, f.Unsettled = false, uint64(cut)*batchSize, !settled
	if settled {
		// Half the budget would go into the shortest study with the longest warm-up allowed.
		f.Warmup, settled = p.whole().longServiceWarmup(f.GetWarmup(), uint64(p.pilotBudget())/(blockCount*lengthPerWarmup), p.precision/10)
		f.Unsettled = !settled
		return nil
	}
	if float64(roundWork(t.GetRound()))*pilotGrowth > p.pilotBudget() {
		return nil
	}
	return p.pilotRound(f, batchSize*pilotGrowth)
}

func (p *point) pilotBudget() float64 {
	switch {
	case p.maxArrivals != 0:
		return max(float64(p.maxArrivals)/2, 1<<20)
	case p.fixedArrivals() != 0:
		return max(p.fixedArrivals(), leastPilotBudget)
	}
	return max(float64(p.budget())/2, leastPilotBudget)
}

// transient returns the batches that MSER cuts from the mean over replications, and the correlation of the later ones.
func transient(sums []float64) (cut int, correlation float64) {
	mean := make([]float64, pilotBatches)
	var late [][]float64
	for replication := range slices.Chunk(sums, pilotBatches) {
		floats.Add(mean, replication)
		late = append(late, replication[warmupBatches:])
	}
	// In a queue with no randomness, rounding alone would pass for a trend.
	if all := slices.Concat(late...); floats.Max(all)-floats.Min(all) <= 1e-9*floats.Max(all) {
		return 0, 0
	}
	return stats.MSER(mean), stats.RankAutocorrelation(late)
}

// memory is the number of arrivals after which batches are as good as independent.
func memory(f *statev1.Findings) uint64 { return f.GetWarmup() / 2 }

func column(blocks []tally.Tally, pick sum) []float64 {
	values := make([]float64, len(blocks))
	for i := range blocks {
		values[i] = pick(&blocks[i])
	}
	return values
}
