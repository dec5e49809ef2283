package fit

import (
	"iter"
	"math"
	"sort"

	"gonum.org/v1/gonum/stat"
)

// groups cuts the ranks below n into runs, each a share of its distance from the nearer end. Both tails stay whole.
func groups(n int, share float64) iter.Seq2[int, int] {
	return func(yield func(from, to int) bool) {
		for from := 0; from < n; {
			to := from + max(1, int(share*float64(min(from, n-from))))
			if !yield(from, to) {
				return
			}
			from = to
		}
	}
}

// point stands for a number of values.
type point struct{ x, log, weight float64 }

// points stand for a sample in any sum of a smooth function, such as a log-likelihood.
type points []point

// condense replaces each run of close values by the two points that have its first three moments, which is Gauss's
// quadrature rule. Ten million values become some two thousand points.
func condense(sorted []float64) (ps points) {
	const closeness = 0.03
	add := func(x, weight float64) { ps = append(ps, point{x, math.Log(x), weight}) }
	for from, to := range groups(len(sorted), closeness) {
		for rest := sorted[from:to]; len(rest) > 0; {
			run := rest[:max(1, sort.SearchFloat64s(rest, rest[0]*(1+2*closeness)))]
			rest = rest[len(run):]
			low, high, n := run[0], run[len(run)-1], float64(len(run))
			mean, deviation := stat.PopMeanStdDev(run, nil)
			if low == high || !(deviation > 0) {
				add(low, n)
				continue
			}
			half := 0.0
			for _, x := range run {
				z := (x - mean) / deviation
				half += z * z * z / (2 * n)
			}
			below, above := half-math.Hypot(1, half), half+math.Hypot(1, half)
			add(max(low, mean+below*deviation), n*above/(above-below))
			add(min(high, mean+above*deviation), -n*below/(above-below))
		}
	}
	return ps
}

func (ps points) sum(f func(point) float64) (total float64) {
	for _, p := range ps {
		total += p.weight * f(p)
	}
	return total
}

func (ps points) mean(f func(point) float64) float64 {
	return ps.sum(f) / ps.sum(func(point) float64 { return 1 })
}

func value(p point) float64    { return p.x }
func logValue(p point) float64 { return p.log }
