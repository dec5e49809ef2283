package experiment

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/tailsim/tailsim/simcore/tally"
)

// part is a whole model, or one of its classes, flows or nodes: what the model alone tells of its metrics.
type part struct {
	// name is empty for the whole, and index counts from 1 for the rest.
	name  string
	index int
	// elapsed is the time that one of its tallies stands for, or nil if the gaps have no mean. Where it counts each gap
	// at its known mean it is free of the gaps' tail; clockTail is the tail index that it has otherwise.
	elapsed   sum
	clockTail float64
	// rate is its arrivals per time unit: exactly if rateKnown, and otherwise roughly.
	rate      float64
	rateKnown bool

	canLose, canWait bool
	// neverFull means that every arrival finds a free server, although the room would allow otherwise.
	neverFull bool
	// These say which metrics it has besides the usual ones.
	fills, overflows, jitters, measured bool
	// spansNodes leaves out mean_queue: the waits of those who are lost further on are not kept apart.
	spansNodes bool
	// mixed means that several flows make up its traffic.
	mixed bool

	// servers is zero if it has no utilization, and work picks what the servers did.
	servers int
	work    sum
	// constantLoad, if not zero, is its utilization when nobody is lost, with no sampling error.
	constantLoad float64
	// capacity is the most that it holds.
	capacity int
	// episodeSize is about the number of customers that it takes to fill it, or its servers.
	episodeSize float64

	lumps []lump
	// phaseArrivals is the longest arrivalsPerPhaseEpisode of its sources.
	phaseArrivals float64
	bistable      bool
	meanService   float64
	// busyShare is at least the share of time that a server is busy.
	busyShare float64
	// squareWaits means that its waits grow with the second moment of the service time.
	squareWaits bool
	tails       tails
}

// own picks the part's tally from a block.
func (p *part) own(block *tally.Tally) *tally.Tally {
	if p.index == 0 {
		return block
	}
	return &block.Parts[p.index-1]
}

func (p *part) column(blocks []tally.Tally, pick sum) []float64 {
	return column(blocks, func(block *tally.Tally) float64 { return pick(p.own(block)) })
}

func (p *part) nobodyWaits() bool { return !p.canWait || p.neverFull }

// countGaps gives the part a clock from its known arrival rate.
func (p *part) countGaps(rate float64) {
	p.rate, p.rateKnown, p.clockTail = rate, true, math.Inf(1)
	if rate > 0 {
		p.elapsed = func(t *tally.Tally) float64 { return float64(t.Arrivals) / rate }
	}
}

// countBuried takes the sum of the waits from the area under the number present, where that is kept, so that customers
// who outlast the run count too. Where waits are rare nobody is buried, and the area's ragged ends would only add noise.
func (p *part) countBuried(blocks []tally.Tally) {
	const rareWaits = 0.1
	fromArea := func(t *tally.Tally) float64 { return t.Area - t.Service - t.LostTime }
	services := p.column(blocks, func(t *tally.Tally) float64 { return t.Service })
	if floats.Sum(p.column(blocks, fromArea)) > rareWaits*floats.Sum(services) {
		for i := range blocks {
			own := p.own(&blocks[i])
			own.Wait = fromArea(own)
		}
	}
}
