package markovian

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/tailsim/tailsim/analytic/internal/markov"
	"github.com/tailsim/tailsim/analytic/internal/solver"
	"github.com/tailsim/tailsim/internal/feature"
	"github.com/tailsim/tailsim/simcore/model"
)

// BlockElimination covers MAP/Ph/n/K with batches, a blocked source or a population, directly.
var BlockElimination = solver.QueueMethod{
	Name:     "block-elimination",
	Features: solver.AnyDiscipline.With(feature.Markovian, feature.Batch, feature.Population, feature.BlockSource),
	Needs: "a capacity, a population or batches; phase-type or Markovian arrivals (single and phase-type with a blocked source, " +
		"single and exponential with a population); and phase-type service (exponential with sharing or preemption)",
	Applies: func(p solver.Problem) bool {
		return hasPhaseChain(p) && (mostPresent(p) != model.Unlimited || p.BatchSizes != nil && p.Servers != model.Unlimited)
	},
	Offers: solver.Means | solver.Occupancy,
	Solve: func(ctx context.Context, p solver.Problem) (solver.Solution, error) {
		solved, err := eliminate(ctx, p)
		if err != nil {
			return solver.Solution{}, err
		}
		return p.Complete(solved.findings), nil
	},
}

// eliminated is a finite chain and its steady state.
type eliminated struct {
	phaseChain
	levels   markov.Chain
	steady   markov.Steady
	findings solver.Findings
}

func eliminate(ctx context.Context, p solver.Problem) (e eliminated, err error) {
	top := mostPresent(p)
	if top == model.Unlimited {
		return eliminateWithAmpleRoom(ctx, p, solver.MaxOperations/2)
	}
	e.phaseChain = newPhaseChain(p)
	if err = e.checkSize(top, 0); err != nil {
		return eliminated{}, err
	}
	if e.levels, err = e.build(ctx); err != nil {
		return eliminated{}, err
	}
	if e.steady, err = markov.SolveLevels(ctx, e.levels, top, e.reach()); err != nil {
		return eliminated{}, err
	}
	visited := floats.Count(func(share float64) bool { return share > 0 }, e.steady.Time)
	e.findings = steadyFindings(e.steady, e.atLeast, e.relativeError(top, float64(visited)))
	return e, nil
}

// steadyFindings turns arrival instants into customers. atLeast[k] is the chance that an instant brings k
// or more, and so one who finds k-1 more than the first does, if there is room.
func steadyFindings(steady markov.Steady, atLeast []float64, relativeError float64) solver.Findings {
	top := len(steady.Time) - 1
	onArrival, members := make([]float64, top+1), atLeast[1:]
	lastMembers := markov.SumsFrom(members, 0)
	for n, instants := range steady.Arrivals {
		fit := min(len(members), top-n)
		floats.AddScaled(onArrival[n:n+fit], instants, members[:fit])
		if fit < len(members) {
			onArrival[top] += instants * lastMembers[fit]
		}
	}
	offered := solver.Within(markov.Normalise(onArrival), relativeError)
	return solver.Findings{OverTime: steady.Time, OnArrival: onArrival, Offered: offered, RelativeError: relativeError}
}

// ampleMargin is how much rarer than waiting, or overflow, a loss must be for room to count as unbounded.
const ampleMargin = 1e-24

// eliminateWithAmpleRoom doubles the room until it is ample, or is the queue's own. It gives up
// before a solve of more than the given operations.
func eliminateWithAmpleRoom(ctx context.Context, p solver.Problem, budget float64) (eliminated, error) {
	capacity, highest := p.Capacity, max(p.Servers, p.OverflowLevel)
	for room := 16 * (1 + len(p.BatchSizes)); ; room *= 2 {
		p.Capacity = min(highest+room, capacity)
		if _, operations := newPhaseChain(p).cost(p.Capacity, 0); operations > budget {
			return eliminated{}, fmt.Errorf("too large: the queue needs %d places or more, which would take %.2g operations, and the limit is %.2g; "+
				"use a smaller capacity or load, or fewer phases", p.Capacity, operations, budget)
		}
		e, err := eliminate(ctx, p)
		if err != nil || p.Capacity == capacity {
			return e, err
		}
		if found := e.findings.OnArrival; floats.Sum(found[p.Capacity-1:]) <= ampleMargin*floats.Sum(found[highest:]) {
			return e, nil
		}
	}
}
