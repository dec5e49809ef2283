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

	"github.com/tailsim/tailsim/analytic/internal/network"
	"github.com/tailsim/tailsim/analytic/internal/solver"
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

// timeLimit ends a solve whose size did not foretell its cost.
const timeLimit = 20 * time.Second

// Solve returns what the solvers know of q. A queue that none can solve is no error: Unsolved
// says why. The error is that of an invalid queue or measure, of a named solver that is unknown or does not
// apply, or of ctx.
func Solve(ctx context.Context, q model.Queue, options Options) (Solution, error) {
	if err := q.Validate(); err != nil {
		return Solution{}, err
	}
	return answer(ctx, q.Network(), solver.Problem{Queue: q, Measures: options.Measures}, queueSolvers, options.Solver)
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
	p := network.NewProblem(n, options.Measures)
	if q, single := p.AsQueue(); single && networkSolvers.Find(options.Solver) == nil {
		solution, err := Solve(ctx, q, options)
		repeatForParts(n, solution.Exact)
		repeatForParts(n, solution.Bounds)
		repeatForParts(n, solution.Approximations)
		return solution, err
	}
	if s := queueSolvers.Find(options.Solver); s != nil {
		return Solution{}, refusal(s.Name, cmp.Or(s.Features.Supports(p.Uses()), errors.New("it needs a single queue")))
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
func answer[Q solver.Question](ctx context.Context, n *model.Network, p Q, solvers solver.Registry[Q], name string) (Solution, error) {
	if err := checkMeasures(p.Asked()); err != nil {
		return Solution{}, err
	}
	// A replay is refused as a feature, without the cost of counting its values.
	long := !p.Uses().Has(feature.Replay) && hasLongTrace(n)
	switch s := solvers.Find(name); {
	case name == "" && long:
		return Solution{Unsolved: errLongTrace.Error()}, nil
	case name == "":
	case s == nil:
		return Solution{}, fmt.Errorf("there is no solver %q for %s; use one of %s", name, p.Kind(), strings.Join(solvers.Names(), ", "))
	case long:
		return Solution{}, fmt.Errorf("solver %s does not apply: %w", s.Name, errLongTrace)
	default:
		if err := s.Check(p); err != nil {
			return Solution{}, refusal(s.Name, err)
		}
		solvers = solver.Registry[Q]{*s}
	}
	limited, cancel := context.WithTimeoutCause(ctx, timeLimit, fmt.Errorf("gave up after %v", timeLimit))
	defer cancel()
	solution := solvers.Combine(limited, p, name != "")
	if err := ctx.Err(); err != nil {
		return Solution{}, err
	}
	return published(solution), nil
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
func Solvers() []string { return append(queueSolvers.Names(), networkSolvers.Names()...) }
