// Package analytic solves queues without simulating them: exact values with their numerical
// error, proven bounds and approximations, each labelled with the solver that gave it.
package analytic

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"strings"
	"time"

	"github.com/tailsim/tailsim/internal/feature"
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
	return answer(ctx, q.Network(), problem{Queue: q, measures: options.Measures}, queueSolvers, options.Solver)
}

// SolveNetwork is Solve for any model. Metrics of a class, flow or node are keyed by [model.Metric.Of], and those of the
// total by their plain names. A queue with no classes has only the total, and one that a [model.Queue] can state gets
// just what Solve gives. A queue with one class and no rules of its own is solved as the single queue that it is.
func SolveNetwork(ctx context.Context, n *model.Network, options Options) (Solution, error) {
	if q, plain := n.Queue(); plain {
		// The network may have faults that the queue cannot state.
		if err := cmp.Or(q.Validate(), n.Validate()); err != nil {
			return Solution{}, err
		}
		return Solve(ctx, q, options)
	}
	if err := n.Validate(); err != nil {
		return Solution{}, err
	}
	p := newNetwork(n, options.Measures)
	if q, single := p.asQueue(); single && networkSolvers.find(options.Solver) == nil {
		solution, err := Solve(ctx, q, options)
		repeatForParts(n, solution.Exact)
		repeatForParts(n, solution.Bounds)
		repeatForParts(n, solution.Approximations)
		return solution, err
	}
	if s := queueSolvers.find(options.Solver); s != nil {
		return Solution{}, refusal(s.name, cmp.Or(s.features.Supports(p.uses()), errors.New("it needs a single queue")))
	}
	return answer(ctx, n, p, networkSolvers, options.Solver)
}

// repeatForParts gives every part the results of the total.
func repeatForParts[T any](n *model.Network, results map[model.Metric]T) {
	for metric, result := range maps.Clone(results) {
		for part := range n.Parts() {
			results[metric.Of(n.PartName(part))] = result
		}
	}
}

// answer runs the named solver, or without a name those that apply. p is the question about the model n.
func answer[Q question](ctx context.Context, n *model.Network, p Q, solvers registry[Q], name string) (Solution, error) {
	if err := checkMeasures(p.asked()); err != nil {
		return Solution{}, err
	}
	// A replay is refused as a feature, without the cost of counting its values.
	long := !p.uses().Has(feature.Replay) && hasLongTrace(n)
	switch s := solvers.find(name); {
	case name == "" && long:
		return Solution{Unsolved: errLongTrace.Error()}, nil
	case name == "":
	case s == nil:
		return Solution{}, fmt.Errorf("there is no solver %q for %s; use one of %s", name, p.kind(), strings.Join(solvers.names(), ", "))
	case long:
		return Solution{}, fmt.Errorf("solver %s does not apply: %w", s.name, errLongTrace)
	default:
		if err := s.check(p); err != nil {
			return Solution{}, refusal(s.name, err)
		}
		solvers = registry[Q]{*s}
	}
	limited, cancel := context.WithTimeoutCause(ctx, timeLimit, fmt.Errorf("gave up after %v", timeLimit))
	defer cancel()
	solution := solvers.combine(limited, p, name != "")
	if err := ctx.Err(); err != nil {
		return Solution{}, err
	}
	return solution, nil
}

func refusal(name string, reason error) error {
	return fmt.Errorf("solver %s does not apply to this model: %w; name no solver to get the best that applies", name, reason)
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
func Solvers() []string { return append(queueSolvers.names(), networkSolvers.names()...) }
