// Package solver holds what the solvers share: how one is described, checked and run, numbers that carry their
// errors, and the metrics of a single queue that follow from a few.
package solver

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/tailsim/tailsim/internal/feature"
	"github.com/tailsim/tailsim/simcore/model"
)

// Question is a model and what is asked of it.
type Question interface {
	// Uses returns the features of the model.
	Uses() feature.Set
	// Kind names the sort of model in a message.
	Kind() string
	// Missing returns the outputs that are asked for and that a solution lacks.
	Missing(Solution) Outputs
	// NearestSolved names the models like this one that have a solver.
	NearestSolved() string
	Asked() model.Measures
}

// Method is one method of solution.
type Method[Q Question] struct {
	Name string
	// Features are those that it heeds. It never sees a model with any other.
	Features feature.Set
	// Needs completes the sentence "it needs ..." for a user whose model it does not fit.
	Needs string
	// Applies is a quick test of the laws, the counts and how the features combine, whatever the size of the model.
	Applies func(Q) bool
	// Offers lists the outputs for which the solver is tried while they are asked for and missing.
	Offers Outputs
	// Solve may leave the Solver fields empty. After an error, the next solver is tried.
	Solve func(context.Context, Q) (Solution, error)
}

// Outputs is a set of kinds of result.
type Outputs uint

// The kinds of result.
const (
	// Means stands for the exact mean wait and loss, and what comes with them.
	Means Outputs = 1 << iota
	// Occupancy stands for the number in the system, and the overflow probability.
	Occupancy
	Delays
	Processes
	// Estimates stands for bounds and approximations so cheap that they are always given.
	Estimates
)

// Check returns the reason why the solver may not be given a model, or nil.
func (s Method[Q]) Check(p Q) error {
	if err := s.Features.Supports(p.Uses()); err != nil {
		return err
	}
	if !s.Applies(p) {
		return errors.New("it needs " + s.Needs)
	}
	return nil
}

// Registry lists solvers, best first.
type Registry[Q Question] []Method[Q]

// Names returns the solvers' names.
func (r Registry[Q]) Names() (names []string) {
	for _, s := range r {
		names = append(names, s.Name)
	}
	return names
}

// Find returns the solver of a name in any case, or nil.
func (r Registry[Q]) Find(name string) *Method[Q] {
	if i := slices.IndexFunc(r, func(s Method[Q]) bool { return strings.EqualFold(s.Name, name) }); i >= 0 {
		return &r[i]
	}
	return nil
}

// Combine runs in turn the solvers that may be given the model, each only if it is named or offers something that is still missing.
func (r Registry[Q]) Combine(ctx context.Context, p Q, named bool) Solution {
	all := Solution{
		Exact:          map[model.Metric]Value{},
		Bounds:         map[model.Metric]Bound{},
		Approximations: map[model.Metric][]Value{},
	}
	var failures []string
	for _, s := range r {
		if !named && s.Offers&p.Missing(all) == 0 || s.Check(p) != nil {
			continue
		}
		part, err := s.run(ctx, p)
		if err != nil {
			failures = append(failures, s.Name+": "+err.Error())
			continue
		}
		all.add(part, s.Name)
	}
	if !p.Asked().Occupancy {
		all.OverTime, all.OnArrival = nil, nil
	}
	switch lacking := p.Missing(all)&Means != 0; {
	case named, lacking && len(failures) > 0:
		all.Unsolved = strings.Join(failures, "; ")
	case lacking:
		all.Unsolved = "no exact solver covers this model: " + r.whyNone(p)
	}
	return all
}

// whyNone names the features that no solver supports, or else the nearest models that are solved.
func (r Registry[Q]) whyNone(p Q) string {
	var beyond []string
	for _, name := range p.Uses() {
		if !slices.ContainsFunc(r, func(s Method[Q]) bool { return s.Features.Has(name) }) {
			beyond = append(beyond, string(name))
		}
	}
	switch {
	case slices.Contains(beyond, string(feature.Replay)):
		return "the solvers need independent times, and a replayed trace keeps its order"
	case beyond != nil:
		return fmt.Sprintf("those for %s do not support %s", p.Kind(), strings.Join(beyond, " or "))
	}
	return p.NearestSolved()
}

// run turns a panic, such as a numerical library's, or a result that is not a number into a failure of this solver alone.
func (s Method[Q]) run(ctx context.Context, p Q) (part Solution, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			part, err = Solution{}, fmt.Errorf("internal error: %v", cause)
		}
	}()
	if s.Offers != Estimates && ctx.Err() != nil {
		return Solution{}, context.Cause(ctx)
	}
	if part, err = s.Solve(ctx, p); err != nil {
		if ctx.Err() != nil {
			err = context.Cause(ctx)
		}
		return Solution{}, err
	}
	for _, metric := range slices.Sorted(maps.Keys(part.Exact)) {
		if v := part.Exact[metric]; math.IsNaN(v.Value) || math.IsNaN(v.Error) {
			return Solution{}, fmt.Errorf("%s is beyond the range of floating point; use less extreme parameters", metric)
		}
	}
	return part, nil
}
