package rare

import (
	"math"

	"github.com/tailsim/tailsim/simcore/tally"
	"github.com/tailsim/tailsim/stats"
)

const (
	// Thresholds keep each level above them visited about this share as often as the ordinary run takes steps.
	visitedShare = 0.1
	// leastCopies spaces the thresholds; closer ones would cost more in cloning than they save.
	leastCopies = 3
	// trustedVisits at or above a level make its probability good enough to place a threshold there.
	trustedVisits = 300
)

// visit counts a step from a level.
func visit(t *tally.Tally, level int) {
	bin := stats.CountBin(level)
	for len(t.OccupancyArrivals) <= bin {
		t.OccupancyArrivals = append(t.OccupancyArrivals, 0)
	}
	t.OccupancyArrivals[bin]++
}

// Refined places thresholds from the visits that a pilot run of s counted, in Tally.OccupancyArrivals. It also returns the
// highest number present that the pilot visited often enough. Until that is the capacity, a further pilot reaches higher,
// provided that it is made longer whenever the last one gained nothing.
// For a network these are levels in place of numbers present, and Target.Top stands for the capacity.
func (s Splitting) Refined(visits []uint64) (refined Splitting, reached int) {
	// Logarithms, because the weights may span more than a float64 does.
	logMass, logWeight, next := make([]float64, len(visits)), 0.0, 0
	for bin, count := range visits {
		for ; next < len(s.Thresholds) && s.Thresholds[next].Level <= stats.CountBinStart(bin); next++ {
			logWeight -= math.Log(float64(s.Thresholds[next].Copies))
		}
		logMass[bin] = logWeight + math.Log(float64(count))
	}
	logTail, above, trusted := math.Inf(-1), uint64(0), 0
	logTails := make([]float64, len(visits))
	for bin := len(visits) - 1; bin >= 0; bin-- {
		if visits[bin] > 0 {
			logTail = max(logTail, logMass[bin]) + math.Log1p(math.Exp(-math.Abs(logTail-logMass[bin])))
		}
		if logTails[bin], above = logTail, above+visits[bin]; above >= trustedVisits {
			trusted = max(trusted, bin)
		}
	}
	refined.Target = s.Target
	logCopies := 0.0
	for bin := 1; bin <= trusted; bin++ {
		if copies := math.Exp(math.Log(visitedShare) + logTails[0] - logTails[bin] - logCopies); copies >= leastCopies {
			threshold := Threshold{Level: stats.CountBinStart(bin), Copies: int(min(math.Round(copies), mostCopies))}
			refined.Thresholds = append(refined.Thresholds, threshold)
			logCopies += math.Log(float64(threshold.Copies))
		}
	}
	return refined, stats.CountBinStart(trusted+1) - 1
}
