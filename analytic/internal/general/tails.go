package general

import (
	"math"
	"slices"

	"github.com/tailsim/tailsim/analytic/internal/markov"
	"github.com/tailsim/tailsim/analytic/internal/solver"
	"github.com/tailsim/tailsim/internal/root"
	"github.com/tailsim/tailsim/simcore/model"
)

// tail gives the chance that a delay exceeds t >= 0.
type tail func(t float64) solver.Value

// wantsOrderedDelays reports whether delay distributions are asked for, and customers are served in order.
func wantsOrderedDelays(p solver.Problem) bool {
	return p.Measures.Delays && (p.Discipline == model.FIFO || !p.CanWait())
}

// longestTailTime is the largest time at which a tail is asked for.
func longestTailTime(p solver.Problem) float64 {
	var longest float64
	if wantsOrderedDelays(p) {
		for _, t := range p.Measures.TailTimes {
			longest = max(longest, t)
		}
	}
	return longest
}

// setTails adds the quantiles and tail probabilities that are asked for.
func setTails(p solver.Problem, exact map[model.Metric]solver.Value, wait, sojourn tail) {
	if !wantsOrderedDelays(p) {
		return
	}
	for _, t := range p.Measures.TailTimes {
		exact[model.WaitAbove(t)], exact[model.SojournAbove(t)] = wait(t), sojourn(t)
	}
	for _, level := range p.Measures.Quantiles {
		exact[model.WaitQuantile(level)], exact[model.SojournQuantile(level)] = wait.quantile(level), sojourn.quantile(level)
	}
}

// withoutFarOccupancy cuts the distributions of a queue that stands for an unbounded one, before they feel its end.
func withoutFarOccupancy(s solver.Solution) solver.Solution {
	listed := min(solver.MaxListed, 1+slices.IndexFunc(markov.SumsFrom(s.OnArrival, 0), func(rest float64) bool { return rest < solver.Epsilon }))
	s.OverTime, s.OnArrival = s.OverTime[:min(listed, len(s.OverTime))], s.OnArrival[:min(listed, len(s.OnArrival))]
	return s
}

// quantile inverts the tail. Its error is how far the answer moves when the tail moves by its own error.
func (f tail) quantile(level float64) solver.Value {
	invert := func(chance float64) float64 {
		if f(0).Value <= chance {
			return 0
		}
		return root.Least(root.Tiny, math.MaxFloat64, 0, func(t float64) bool { return f(t).Value <= chance })
	}
	t := invert(1 - level)
	slack := min(f(t).Error, (1-level)/2)
	return solver.Propagated(t, invert(1-level-slack)-invert(1-level+slack))
}

// delayedBy is the tail of the delay plus a constant.
func (f tail) delayedBy(constant float64) tail {
	return func(t float64) solver.Value {
		if t < constant {
			return solver.Value{Value: 1}
		}
		return f(t - constant)
	}
}
