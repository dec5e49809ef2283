package dist

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
)

// Series is measured times in their order. It is made once and shared by any number of Trace laws, on any
// goroutine, so that none of them has to go through millions of values again.
type Series struct {
	name           string
	values         []float64
	mean, greatest float64
	// sorted is worked out on first use. Drawing variates does without it.
	sorted func() *sortedSeries
}

// NewSeries checks the values and keeps them, so the caller must not change them. The name is for the caller's own use.
func NewSeries(name string, values []float64) (*Series, error) {
	if len(values) == 0 {
		return nil, problem("samples", "missing; give at least one value")
	}
	if i := slices.IndexFunc(values, func(x float64) bool { return !(x >= 0 && x <= largestScale) }); i >= 0 {
		return nil, checkTime(indexed("samples", i), values[i])
	}
	return &Series{
		name: name, values: values, mean: floats.SumCompensated(values) / float64(len(values)), greatest: floats.Max(values),
		sorted: sync.OnceValue(func() *sortedSeries { return sortSeries(values) }),
	}, nil
}

// Name is that given to NewSeries.
func (s *Series) Name() string { return s.name }

// Values are those given to NewSeries. They must not be changed.
func (s *Series) Values() []float64 { return s.values }

// mostAtoms is the most distinct values that are worked through one by one.
const mostAtoms = 100_000

type sortedSeries struct {
	values []float64
	// runs hold one distinct value each, unless there are more than mostAtoms.
	runs   []run
	merged bool
}

// run is consecutive sorted values.
type run struct{ least, mean, greatest, share float64 }

func sortSeries(values []float64) *sortedSeries {
	s := &sortedSeries{values: slices.Clone(values)}
	slices.Sort(s.values)
	if s.runs = s.cut(0); s.runs == nil {
		const share = 0.002
		s.runs, s.merged = s.cut(share), true
	}
	return s
}

// cut makes runs as long as a share of the values that are left, so that the tail stays whole. It gives up at too many.
func (s *sortedSeries) cut(share float64) (runs []run) {
	for rest := s.values; len(rest) > 0; {
		if len(runs) == mostAtoms {
			return nil
		}
		greatest := rest[int(share*float64(len(rest)))]
		count := countUpTo(rest, greatest)
		mean := greatest
		if rest[0] < greatest {
			mean = floats.SumCompensated(rest[:count]) / float64(count)
		}
		runs, rest = append(runs, run{rest[0], mean, greatest, float64(count) / float64(len(s.values))}), rest[count:]
	}
	return runs
}

func countUpTo(sorted []float64, x float64) int {
	count, _ := slices.BinarySearch(sorted, math.Nextafter(x, math.Inf(1)))
	return count
}
