package analytic

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/tailsim/tailsim/analytic/internal/markov"
	"github.com/tailsim/tailsim/internal/feature"
	"github.com/tailsim/tailsim/simcore/model"
)

// blockEliminationSolver covers MAP/Ph/n/K with batches, a blocked source or a population, directly.
var blockEliminationSolver = solver{
	name:     "block-elimination",
	features: anyDiscipline.With(feature.Markovian, feature.Batch, feature.Population, feature.BlockSource),
	needs: "a capacity, a population or batches; phase-type or Markovian arrivals (exponential with a population; single and independent with that or a blocked source); " +
		"and phase-type service (exponential with sharing or preemption)",
	applies: func(p problem) bool {
		return p.hasPhaseChain() && (p.mostPresent() != model.Unlimited || p.BatchSizes != nil && p.Servers != model.Unlimited)
	},
	offers: offersMeans | offersOccupancy,
	solve: func(ctx context.Context, p problem) (Solution, error) {
		solved, err := eliminate(ctx, p)
		if err != nil {
			return Solution{}, err
		}
		return p.complete(solved.findings), nil
	},
}

// eliminated is a finite chain and its steady state.
type eliminated struct {
	phaseChain
	levels   markov.Chain
	steady   markov.Steady
	findings findings
}

func eliminate(ctx context.Context, p problem) (e eliminated, err error) {
	top := p.mostPresent()
	if top == model.Unlimited {
		return eliminateWithAmpleRoom(ctx, p, maxOperations/2)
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
func steadyFindings(steady markov.Steady, atLeast []float64, relativeError float64) findings {
	top := len(steady.Time) - 1
	onArrival, members := make([]float64, top+1), atLeast[1:]
	lastMembers := sumsFrom(members, 0)
	for n, instants := range steady.Arrivals {
		fit := min(len(members), top-n)
		floats.AddScaled(onArrival[n:n+fit], instants, members[:fit])
		if fit < len(members) {
			onArrival[top] += instants * lastMembers[fit]
		}
	}
	offered := within(normalise(onArrival), relativeError)
	return findings{overTime: steady.Time, onArrival: onArrival, offered: offered, relativeError: relativeError}
}

// ampleMargin is how much rarer than waiting, or overflow, a loss must be for room to count as unbounded.
const ampleMargin = 1e-24

// eliminateWithAmpleRoom doubles the room until it is ample, or is the queue's own. It gives up
// before a solve of more than the given operations.
func eliminateWithAmpleRoom(ctx context.Context, p problem, budget float64) (eliminated, error) {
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
		if found := e.findings.onArrival; floats.Sum(found[p.Capacity-1:]) <= ampleMargin*floats.Sum(found[highest:]) {
			return e, nil
		}
	}
}
