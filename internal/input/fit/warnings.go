package fit

import (
	"fmt"
	"math"

	"github.com/tailsim/tailsim/simcore/dist"
)

// warnings lists the reasons why a study with the best law may mislead.
func (a *Analysis) warnings() []string {
	const fewForTail, meanTolerance, leastDistance = 1000, 0.05, 0.01
	warnings := []string{}
	warn := func(holds bool, format string, args ...any) {
		if holds {
			warnings = append(warnings, fmt.Sprintf(format, args...))
		}
	}
	s, n := a.Summary, float64(a.Summary.Count)
	warn(a.Dependence.Correlated, "The values are correlated, and a fitted law draws them independently. "+
		"Waits and losses may be far from those of the real traffic: replay the trace to keep its order.")
	if len(a.Fits) == 0 {
		return warnings
	}
	best := a.Fits[0]
	// 1.63/sqrt(n) is the 1% point for a law that was given beforehand; a fitted one should do better still.
	warn(best.KolmogorovSmirnov > max(leastDistance, 1.63/math.Sqrt(n)), "Even the best law misses the share of values below some point by %.2g, "+
		"which is more than chance. Use the trace itself.", best.KolmogorovSmirnov)
	if math.IsInf(best.Law.Mean(), 1) {
		warn(true, "The best law has no mean, so a study with it has no load.")
	} else {
		warn(math.Abs(best.Law.Mean()/s.Mean-1) > meanTolerance, "The best law has the mean %.4g and the values %.4g, which changes the load. "+
			"Give `load` in the study.", best.Law.Mean(), s.Mean)
	}
	_, isPhaseType := dist.AsPhaseType(best.Law)
	warn(isPhaseType && a.Tail != nil && !a.Tail.Drifts && a.Tail.Upper < 3, "The tail looks like a power, but the best law's falls "+
		"exponentially beyond the largest value. It will understate events rarer than the trace shows.")
	warn(s.Zeros > 0, "%d of the values are 0. The fits take them as half the least positive value, "+
		"as if the clock were too coarse to show them.", s.Zeros)
	warn(n < fewForTail, "%d values say little about a tail: laws that fit them equally well can give very different losses.", s.Count)
	return warnings
}
