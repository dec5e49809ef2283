// Package analytic solves queues without simulating them: exact values with their numerical
// error, proven bounds and approximations, each labelled with the solver that gave it.
package analytic

import (
	"context"
	"fmt"
	"math"
	"time"

	"github.com/tailsim/tailsim/simcore/model"
)

// Options adjust Solve. The zero value asks the best solver for the means.
type Options struct {
	// Measures selects the costlier outputs.
	Measures model.Measures
	// Solver is a name from Solvers, or empty for the best that applies.
	Solver string
}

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

// timeLimit ends a solve whose size did not foretell its cost.
const timeLimit = 20 * time.Second

// Solve returns what the solvers know of q. A queue that none can solve is no error: Unsolved
// says why. The error is that of an invalid queue or measure, of a named solver that is unknown or does not
// apply, or of ctx.
func Solve(ctx context.Context, q model.Queue, options Options) (Solution, error) {
	if err := q.Validate(); err != nil {
		return Solution{}, err
	}
	if obstacle := traceObstacle(queueLaws(q)); obstacle != "" {
		return declined(obstacle, options)
	}
	return answer(ctx, problem{Queue: q, measures: options.Measures}, registry, options.Solver)
}

// answer runs the named solver of a registry, or without a name those that apply.
func answer[Q question](ctx context.Context, p Q, registry []method[Q], name string) (Solution, error) {
	if err := checkMeasures(p.asked()); err != nil {
		return Solution{}, err
	}
	candidates, err := choose(p, registry, name)
	if err != nil {
		return Solution{}, err
	}
	limited, cancel := context.WithTimeoutCause(ctx, timeLimit, fmt.Errorf("gave up after %v", timeLimit))
	defer cancel()
	solution := combine(limited, p, candidates, name != "")
	if err := ctx.Err(); err != nil {
		return Solution{}, err
	}
	return solution, nil
}

func checkMeasures(m model.Measures) error {
	for _, level := range m.Quantiles {
		if !(level > 0 && level < 1) {
			return fmt.Errorf("quantiles: %v is out of range; give a probability above 0 and below 1", level)
		}
	}
	for _, t := range m.TailTimes {
		if !(t >= 0 && t <= math.MaxFloat64) {
			return fmt.Errorf("tail_times: %v is out of range; give a finite time of 0 or more", t)
		}
	}
	return nil
}

// Solvers returns the names of the solvers, best first: those of Solve, then those of SolveNetwork.
func Solvers() []string { return append(namesOf(registry), namesOf(networkRegistry)...) }

func namesOf[Q question](registry []method[Q]) []string {
	names := make([]string, len(registry))
	for i, s := range registry {
		names[i] = s.name
	}
	return names
}
