package analytic

import (
	"github.com/tailsim/tailsim/analytic/internal/solver"
	"github.com/tailsim/tailsim/simcore/model"
)

// Solution is what is known of a queue's steady state. A metric that is infinite is +Inf, and
// one that does not exist or that no solver gives is absent.
type Solution struct {
	// Exact holds values that are right up to their Error.
	Exact map[model.Metric]Value
	// Bounds holds proven bounds.
	Bounds map[model.Metric]Bound
	// Approximations holds estimates with no guarantee.
	Approximations map[model.Metric][]Value
	// OverTime and OnArrival, with Measures.Occupancy, are the distributions of the number in the
	// system, over time and as arrivals find it. They may stop short of the capacity where the rest
	// is negligible, and those of an unbounded queue are cut off.
	OverTime, OnArrival []float64
	// Unsolved says why Exact lacks the mean wait or the loss, or why the named solver failed.
	Unsolved string
}

// Value is a computed number.
type Value struct {
	Value float64
	// Error is the absolute numerical error of Value.
	Error float64
	// Solver is a name from Solvers.
	Solver string
}

// Bound is a range that holds a metric. Upper may be +Inf.
type Bound struct {
	Lower, Upper float64
	// Solver is a name from Solvers.
	Solver string
}

// published copies a solution into the public types, which have none of the solvers' arithmetic.
func published(s solver.Solution) Solution {
	out := Solution{
		Exact: map[model.Metric]Value{}, Bounds: map[model.Metric]Bound{}, Approximations: map[model.Metric][]Value{},
		OverTime: s.OverTime, OnArrival: s.OnArrival, Unsolved: s.Unsolved,
	}
	for metric, v := range s.Exact {
		out.Exact[metric] = Value(v)
	}
	for metric, b := range s.Bounds {
		out.Bounds[metric] = Bound(b)
	}
	for metric, values := range s.Approximations {
		for _, v := range values {
			out.Approximations[metric] = append(out.Approximations[metric], Value(v))
		}
	}
	return out
}
