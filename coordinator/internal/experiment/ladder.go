package experiment

import (
	"math"

	statev1 "github.com/tailsim/tailsim/coordinator/internal/proto/tailsim/state/v1"
)

// A study that runs to a precision climbs a ladder. Each rung has replications twice as long as the one below and,
// from the third on, twice as many, so after N arrivals a replication is about 23 sqrt(N) long. A fixed share of
// it is warm-up, which makes the start's bias vanish faster than 1/sqrt(N). The ladder is the same for all points
// of a sweep, so they share their random numbers even though they stop at different heights.
const (
	firstRungLength = 1 << 13
	warmupShare     = 32
	// lengthPerWarmup keeps a long warm-up from taking much of the time, and a replication's sums from being skewed.
	lengthPerWarmup = 8
)

func rungLength(rung uint32) uint64 { return firstRungLength << rung }

func rungReplications(rung uint32) uint64 { return blockCount << (max(rung, 2) - 2) }

// ladderRound plans about wanted more arrivals, and at most allowed, from the first rung that has some left.
func (p *point) ladderRound(f *statev1.Findings, wanted float64, allowed uint64) *statev1.Round {
	for f.GetRungUsed() == rungReplications(f.GetRung()) || rungLength(f.GetRung()) < lengthPerWarmup*given(p.warmup, f.GetWarmup()) {
		f.Rung, f.RungUsed = f.GetRung()+1, 0
	}
	length := min(rungLength(f.GetRung()), divideUp(allowed, blockCount))
	perBlock := min(
		uint64(math.Ceil(min(wanted, mostArrivals)/float64(blockCount*length))),
		allowed/(blockCount*length),
		(rungReplications(f.GetRung())-f.GetRungUsed())/blockCount)
	unit := p.measuringUnit(uint64(f.GetRung()), p.warmupFor(f, length), length)
	unit.FirstReplication += f.GetRungUsed()
	round := p.newRound(unit, blockCount*max(perBlock, 1))
	f.RungUsed += round.GetReplications()
	return round
}

// fixedRound plans a given number of arrivals at once, in replications about 32 sqrt(arrivals) long.
func (p *point) fixedRound(f *statev1.Findings) *statev1.Round {
	replications := blockCount * uint64(math.Ceil(math.Sqrt(float64(p.arrivals))/(32*blockCount)))
	length := divideUp(p.arrivals, replications)
	return p.newRound(p.measuringUnit(0, p.warmupFor(f, length), length), replications)
}

func (p *point) warmupFor(f *statev1.Findings, length uint64) uint64 {
	return given(p.warmup, max(f.GetWarmup(), length/warmupShare))
}
