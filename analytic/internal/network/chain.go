package network

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/tailsim/tailsim/analytic/internal/markov"
	"github.com/tailsim/tailsim/analytic/internal/solver"
	"github.com/tailsim/tailsim/simcore/model"
)

// chain is a model as a Markov chain, with its unbounded lines cut off.
type chain interface {
	// size is about the number of states, and is quick to find.
	size() float64
	start() []int
	moves(state []int, to func(next []int, rate float64))
	// observe adds a state, with its long-run share of time, to the sums.
	observe(state []int, share float64)
	solution(markov.Accuracy) solver.Solution
}

// mostCounted is the number of states at which counting them stops.
const mostCounted = 1e8

func checkStates(c chain) error {
	const remedy = "use fewer classes or nodes, or smaller capacities"
	switch size := c.size(); {
	case size >= mostCounted:
		return fmt.Errorf("%w: the chain has over %g states, and the limit is %d; %s", markov.ErrTooLarge, mostCounted, markov.MaxStates, remedy)
	case size > markov.MaxStates:
		return fmt.Errorf("%w: the chain has about %.3g states, and the limit is %d; %s", markov.ErrTooLarge, size, markov.MaxStates, remedy)
	}
	return nil
}

func solveChain(ctx context.Context, c chain) (solver.Solution, error) {
	if err := checkStates(c); err != nil {
		return solver.Solution{}, err
	}
	space, err := markov.Explore(ctx, c.start(), c.moves)
	if err != nil {
		return solver.Solution{}, err
	}
	shares, accuracy, err := space.Stationary(ctx)
	if err != nil {
		return solver.Solution{}, err
	}
	var state []int
	for i, share := range shares {
		state = space.State(i, state)
		c.observe(state, share)
	}
	accuracy.Relative += solver.Epsilon * float64(128+len(shares))
	accuracy.Absolute *= float64(len(shares))
	return c.solution(accuracy), nil
}

// firstCut is a length that a line of the given load seldom reaches, on top of the places that it must have.
func firstCut(load float64, least int) int {
	const seldom, fewest = 1e-6, 8
	return least + fewest + int(min(math.Log(seldom)/math.Log(load), markov.MaxStates))
}

// solveCut solves a model with unbounded lines by cutting them off ever further out, until two solutions agree. The tails fall
// geometrically, so their difference, which goes into the error, is mostly the error of the former.
func solveCut(ctx context.Context, cut int, cutAt func(cut int) chain) (solver.Solution, error) {
	// A small chain is cheap enough to take further.
	const tight, loose, small = 1e-10, 1e-4, 5000
	further := func(cut int) int { return cut + cut/2 }
	if err := checkStates(cutAt(further(cut))); err != nil {
		return solver.Solution{}, fmt.Errorf("with the unbounded room cut at %d places, %w", further(cut), err)
	}
	former, err := solveChain(ctx, cutAt(cut))
	for err == nil {
		cut = further(cut)
		c := cutAt(cut)
		var latter solver.Solution
		if latter, err = solveChain(ctx, c); err != nil {
			break
		}
		if exact, gap := widened(latter.Exact, former.Exact); gap < tight || gap < loose && c.size() > small {
			latter.Exact = exact
			return latter, nil
		}
		former = latter
	}
	if errors.Is(err, markov.ErrTooLarge) {
		err = fmt.Errorf("the backlog is unstable or very long; with the unbounded room cut at %d places, %w", cut, err)
	}
	return solver.Solution{}, err
}

// widened adds to each error the difference from another solution, and returns the largest relative
// difference that their errors do not explain.
func widened(values, others map[model.Metric]solver.Value) (wider map[model.Metric]solver.Value, gap float64) {
	wider = map[model.Metric]solver.Value{}
	for metric, v := range values {
		w := others[metric]
		difference := math.Abs(v.Value - w.Value)
		if difference > v.Error+w.Error {
			gap = max(gap, difference/max(v.Value, w.Value))
		}
		v.Error += difference + w.Error
		wider[metric] = v
	}
	return wider, gap
}

// staySums is a stay while it is summed over the states of a chain.
type staySums struct{ admitted, lost, delayed, overflowed, queue, serving, work, full float64 }

// offer adds arrivals at the given rate, who find the given number present.
func (s *staySums) offer(at station, rate, dropChance float64, present int, mustWait bool) {
	s.admitted += rate * (1 - dropChance)
	s.lost += rate * dropChance
	s.delayed += rate * (1 - dropChance) * indicator(mustWait)
	s.overflowed += rate * indicator(present >= at.OverflowLevel)
}

func (s *staySums) stay(at station, accuracy markov.Accuracy) stay {
	value := func(x, scale float64) solver.Value {
		return solver.Value{Value: x, Error: x*accuracy.Relative + scale*accuracy.Absolute}
	}
	rate := s.admitted + s.lost
	one := stay{
		value(s.admitted, rate), value(s.lost, rate), value(s.delayed, rate), value(s.overflowed, rate),
		value(s.queue, markov.MaxStates), value(s.serving, 1), value(s.work, 1), value(s.full, 1),
	}
	if every(at.classes, func(o model.Offer) bool { return !o.CanLose }) {
		one.lost = solver.Value{}
	}
	if at.Interrupts() {
		one.delayed = unknown
	}
	if at.Interrupts() && !at.Prioritized() {
		one.queue.Error += 4 * solver.Epsilon * s.serving // it is the difference of a count and a share
	}
	return one
}

// sourceRate is the rate of a flow with exponential gaps, of which the given number are under way.
func sourceRate(f *model.Flow, gapRate float64, underWay int) float64 {
	if f.Population == 0 {
		return gapRate
	}
	return gapRate * float64(f.Population-underWay)
}

// mostOf is the most customers of a class that the rules let be present at once, or model.Unlimited.
func (s station) mostOf(f *model.Flow, class int) int {
	most := min(s.classes[class].Capacity, s.roomOf(class))
	if f.Population > 0 {
		most = min(most, f.Population)
	}
	return most
}

// roomOf is the number present, of all classes, from which a class is no longer admitted.
func (s station) roomOf(class int) int {
	if ramp := s.classes[class].Drop; ramp != nil {
		return min(s.Capacity, int(math.Ceil(ramp.To)))
	}
	return s.Capacity
}

// refusalChance is dropChance with the class's own places too.
func (s station) refusalChance(class, own, present int) float64 {
	if own >= s.classes[class].Capacity {
		return 1
	}
	return s.dropChance(class, present)
}
