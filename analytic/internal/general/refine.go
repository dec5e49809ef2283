package general

import (
	"errors"
	"math"

	"github.com/tailsim/tailsim/analytic/internal/solver"
)

// refinedEnough is the relative change between two meshes at which refinement stops.
const refinedEnough = 2e-9

// errFinest tells refine that the next mesh would cost more than it is worth.
var errFinest = errors.New("no finer mesh is affordable")

// refine solves on meshes 0, 1, ... until two agree, and adds the last change in each metric to its error. If
// the meshes run out first, convergence may be irregular, so the change before the last counts too.
func refine(meshes int, solve func(mesh int) (solver.Solution, error)) (solver.Solution, error) {
	var history []solver.Solution
	for mesh := range meshes {
		next, err := solve(mesh)
		if errors.Is(err, errFinest) && mesh >= 2 {
			break
		}
		if err != nil {
			return solver.Solution{}, err
		}
		if mesh > 0 && largestChange(history[mesh-1], next) <= refinedEnough {
			widen(next, history[mesh-1], 2)
			return next, nil
		}
		history = append(history, next)
	}
	last := len(history) - 1
	best := history[last]
	widen(best, history[last-1], 2)
	for metric, v := range best.Exact {
		previous := history[last-1].Exact[metric].Value
		change, earlier := math.Abs(v.Value-previous), math.Abs(previous-history[max(last-2, 0)].Exact[metric].Value)
		if earlier > 0 {
			// If the changes shrink slowly, many more like them are still to come.
			shrink := min(change/earlier, 0.9)
			v.Error += max(earlier/4, change*shrink/(1-shrink))
			best.Exact[metric] = v
		}
	}
	return best, nil
}

// largestChange is the largest relative change that rounding does not explain.
func largestChange(coarse, fine solver.Solution) float64 {
	var largest float64
	for metric, v := range fine.Exact {
		if old := coarse.Exact[metric].Value; old != v.Value {
			largest = max(largest, (math.Abs(v.Value-old)-v.Error)/max(math.Abs(v.Value), 1e10*solver.Underflow))
		}
	}
	return largest
}

// kinkAllowance is the relative error added for a law with kinks: two meshes can agree while both
// miss the trace of a kink that lies close to an edge.
const kinkAllowance = 5e-8

// loosen adds a relative error to every metric.
func loosen(s solver.Solution, relative float64) {
	for metric, v := range s.Exact {
		v.Error += solver.Within(v.Value, relative).Error
		s.Exact[metric] = v
	}
}

// widen adds to each error a multiple of the distance to another solution, and drops what that one lacks.
func widen(s solver.Solution, other solver.Solution, factor float64) {
	for metric, v := range s.Exact {
		if w, known := other.Exact[metric]; !known {
			delete(s.Exact, metric)
		} else if w.Value != v.Value {
			v.Error += factor * math.Abs(v.Value-w.Value)
			s.Exact[metric] = v
		}
	}
}
