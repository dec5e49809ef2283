package validation

import (
	"maps"
	"math"
	"slices"
	"testing"

	"github.com/tailsim/tailsim/analytic"
	"github.com/tailsim/tailsim/internal/translate"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

// rounding is far above the error of sums of floating-point numbers, and far below any statistical error.
const rounding = 1e-9

func TestSolversAgreeWithEachOther(t *testing.T) {
	compared := map[string]int{}
	eachModel(t, randomQueue, func(t *testing.T, spec *pb.StudySpec) {
		solutions := solveEveryWay(t, spec)
		names := slices.Sorted(maps.Keys(solutions))
		for i, one := range names {
			for _, other := range names[:i] {
				a, b := solutions[one], solutions[other]
				if n := compareValues(t, a, b) + checkBounds(t, a, b) + checkBounds(t, b, a); n > 0 {
					compared[other+" and "+one] += n
				}
				compareOccupancy(t, one+" and "+other, a, b)
			}
		}
	})
	total := 0
	for _, pair := range slices.Sorted(maps.Keys(compared)) {
		t.Logf("%6d values of %s", compared[pair], pair)
		total += compared[pair]
	}
	t.Logf("%d values of %d pairs of solvers", total, len(compared))
	if total < int(*models) {
		t.Errorf("only %d values had two solvers", total)
	}
}

// solveEveryWay returns the solution of each solver that applies.
func solveEveryWay(t *testing.T, spec *pb.StudySpec) map[string]analytic.Solution {
	q, err := translate.Queue(spec.GetQueue())
	if err != nil {
		t.Fatal(err)
	}
	measures := translate.Measures(spec.GetRun().GetMeasure(), spec.GetRun().GetTailTimes())
	measures.Quantiles = spec.GetRun().GetQuantiles()
	solutions := map[string]analytic.Solution{}
	for _, name := range analytic.Solvers() {
		// The queue is valid, so an error means that the solver does not apply.
		if solution, err := analytic.Solve(t.Context(), q, analytic.Options{Measures: measures, Solver: name}); err == nil {
			solutions[name] = solution
		}
	}
	return solutions
}

// compareValues allows the stated errors and nothing more. It returns the number of values compared.
func compareValues(t *testing.T, a, b analytic.Solution) (compared int) {
	for metric, x := range a.Exact {
		y, ok := b.Exact[metric]
		if !ok || x.Solver == y.Solver {
			continue
		}
		compared++
		if x.Value != y.Value && !(math.Abs(x.Value-y.Value) <= x.Error+y.Error) {
			t.Errorf("%s: %+v against %+v", metric, x, y)
		}
	}
	return compared
}

func checkBounds(t *testing.T, bounded, solved analytic.Solution) (compared int) {
	for metric, bound := range bounded.Bounds {
		x, ok := solved.Exact[metric]
		if !ok {
			continue
		}
		compared++
		if x.Value+x.Error < bound.Lower || x.Value-x.Error > bound.Upper {
			t.Errorf("%s: %+v lies outside %+v", metric, x, bound)
		}
	}
	return compared
}

// compareOccupancy takes the errors of the metrics for those of the probabilities, which state none.
func compareOccupancy(t *testing.T, pair string, a, b analytic.Solution) {
	tolerance := rounding + largestRelativeError(a) + largestRelativeError(b)
	for name, lists := range map[string][2][]float64{"over time": {a.OverTime, b.OverTime}, "on arrival": {a.OnArrival, b.OnArrival}} {
		for n := range min(len(lists[0]), len(lists[1])) {
			if x, y := lists[0][n], lists[1][n]; !(math.Abs(x-y) <= tolerance) {
				t.Errorf("%s: occupancy %s of %d: %v against %v", pair, name, n, x, y)
				break
			}
		}
	}
}

func largestRelativeError(s analytic.Solution) (largest float64) {
	for _, x := range s.Exact {
		if x.Value > 0 && !math.IsInf(x.Value, 1) {
			largest = max(largest, x.Error/x.Value)
		}
	}
	return largest
}
