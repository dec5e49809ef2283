package stats

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// Dependence tests whether neighbouring blocks are positively correlated, and returns the one-sided p-value. It is
// von Neumann's ratio of successive differences, in the form of Young, "On randomness in ordered sequences".
// Fewer than three blocks, or equal ones, give 1.
func (s Sample) Dependence() float64 {
	values, _ := normalised(s.influence())
	n := float64(len(values))
	squares := (n - 1) * stat.Variance(values, nil)
	if n < 3 || !(squares > 0) {
		return 1
	}
	differences := 0.0
	for i := 1; i < len(values); i++ {
		differences += (values[i] - values[i-1]) * (values[i] - values[i-1])
	}
	return distuv.UnitNormal.Survival((1 - differences/(2*squares)) / math.Sqrt((n-2)/(n*n-1)))
}

// RankAutocorrelation is the correlation between the ranks of neighbouring values, pooled over independent
// series. Ranks keep a few huge values from deciding it. Constant series give 0.
func RankAutocorrelation(series [][]float64) float64 {
	sorted := slices.Sorted(slices.Values(slices.Concat(series...)))
	rank := func(x float64) float64 {
		below, _ := slices.BinarySearch(sorted, x)
		notAbove, _ := slices.BinarySearch(sorted, math.Nextafter(x, math.Inf(1)))
		return float64(below+notAbove) / 2
	}
	var earlier, later []float64
	for _, values := range series {
		for i := 1; i < len(values); i++ {
			earlier, later = append(earlier, rank(values[i-1])), append(later, rank(values[i]))
		}
	}
	if correlation := stat.Correlation(earlier, later, nil); !math.IsNaN(correlation) {
		return correlation
	}
	return 0
}

// MSER returns how many leading values of a series belong to its warm-up: the d, at most half the length n, that
// minimises sum_{i>d} (x_i - mean)^2 / (n-d)^2. See White, "An effective truncation heuristic for bias
// reduction in simulation output".
func MSER(series []float64) int {
	best, least := 0, math.Inf(1)
	for d := 0; d <= len(series)/2 && d < len(series); d++ {
		if score := stat.Moment(2, series[d:], nil) / float64(len(series)-d); score < least {
			best, least = d, score
		}
	}
	return best
}
