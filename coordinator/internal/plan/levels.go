package plan

import (
	"math"

	statev1 "github.com/tailsim/tailsim/coordinator/internal/proto/tailsim/state/v1"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

// A study that runs to a precision goes up through levels. Each has replications twice as long as the one below and,
// from the third on, twice as many, so after N arrivals a replication is about 23 sqrt(N) long. A fixed share of
// it is warm-up, which makes the start's bias vanish faster than 1/sqrt(N). The levels are the same for all points
// of a sweep, so they share their random numbers even though they stop at different ones.
const (
	firstLevelLength = 1 << 13
	warmupShare      = 32
	// lengthPerWarmup keeps a long warm-up from taking most of the time, and a replication's sums from being skewed.
	lengthPerWarmup = 4
)

func levelLength(level uint32) uint64 { return firstLevelLength << level }

func levelReplications(level uint32) uint64 { return blockCount << (max(level, 2) - 2) }

// levelRound plans about wanted more arrivals, and at most allowed, from the first level that has some left.
func (p *Point) levelRound(f *statev1.Findings, wanted float64, allowed uint64) *statev1.Round {
	warmup := given(p.warmup, f.GetWarmup())
	least := warmup / 2
	switch {
	case f.GetLengthenings() > 0:
		// A trace of the start that fades slowly shows only between halves that are long beside the warm-up.
		least = 2 * warmup
	case !f.GetUnsettled():
		// After a costly warm-up, measure no more than is wanted.
		least = min(lengthPerWarmup*warmup, max(least, uint64(min(max(wanted, quickEffort*p.speed(p.Measures)/2), mostArrivals)/blockCount)))
	}
	for f.GetLevelUsed() == levelReplications(f.GetLevel()) || levelLength(f.GetLevel()) < least {
		f.Level, f.LevelUsed = f.GetLevel()+1, 0
	}
	length := min(levelLength(f.GetLevel()), divideUp(allowed, blockCount))
	perBlock := min(
		uint64(math.Ceil(min(wanted, mostArrivals)/float64(blockCount*length))),
		allowed/(blockCount*length),
		(levelReplications(f.GetLevel())-f.GetLevelUsed())/blockCount)
	round := p.plainRound(f, uint64(f.GetLevel()), length, blockCount*max(perBlock, 1))
	round.FirstUnit.FirstReplication += f.GetLevelUsed()
	f.LevelUsed += round.GetReplications()
	return round
}

// fixedRound plans a given number of arrivals at once, in replications about 32 sqrt(arrivals) long.
func (p *Point) fixedRound(f *statev1.Findings) *statev1.Round {
	replications := blockCount * uint64(math.Ceil(math.Sqrt(float64(p.arrivals))/(32*blockCount)))
	return p.plainRound(f, uint64(f.GetLengthenings()), divideUp(p.arrivals, replications), replications)
}

// plainRound plans replications that each measure at least so many arrivals, in two halves: in one run, or in several short ones.
func (p *Point) plainRound(f *statev1.Findings, series, length, replications uint64) *statev1.Round {
	runs := uint64(1)
	if f.GetShortRun() > 0 {
		runs = divideUp(length, f.GetShortRun())
		length = divideUp(length, runs)
	}
	unit := p.measuringUnit(f, series, p.warmupFor(f, length), divideUp(length, 2))
	unit.Batches, unit.Restarts = 2, runs-1
	if unit.Alternate, unit.Controls = f.GetAlternate(), f.GetControls(); unit.GetAlternate() {
		unit.Backlog = f.GetOtherBacklog()
	}
	round := p.newRound(unit, replications)
	if round.Halves = true; f.GetBeats() {
		unit.Replications, unit.Kernel, round.Units, round.Stagger = 1, pb.Kernel_KERNEL_EVENT, replications, length
	}
	return round
}

func (p *Point) warmupFor(f *statev1.Findings, length uint64) uint64 {
	return given(p.warmup, max(f.GetWarmup(), length/warmupShare))
}
