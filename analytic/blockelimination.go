package analytic

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/tailsim/tailsim/analytic/internal/markov"
	"github.com/tailsim/tailsim/simcore/model"
)

// blockEliminationSolver covers MAP/Ph/n/K with batches, a blocked source or a population, directly.
var blockEliminationSolver = solver{
	name: "block-elimination",
	needs: "a capacity, a population or batches; phase-type or Markovian arrivals (exponential with a population); " +
		"and phase-type service (exponential with sharing or preemption)",
	applies: func(p problem) bool {
		return p.hasPhaseChain() && (p.mostPresent() != model.Unlimited || p.BatchSizes != nil && p.Servers != model.Unlimited)
	},
	offers: offersMeans | offersOccupancy,
	solve: func(ctx context.Context, p problem) (Solution, error) {
		eliminate := eliminateBlocks
		if p.mostPresent() == model.Unlimited {
			eliminate = eliminateWithAmpleRoom
		}
		f, err := eliminate(ctx, p)
		if err != nil {
			return Solution{}, err
		}
		return p.complete(f), nil
	},
}

func eliminateBlocks(ctx context.Context, p problem) (findings, error) {
	c, top := newPhaseChain(p), p.mostPresent()
	if err := c.checkSize(top, 0); err != nil {
		return findings{}, err
	}
	chain, err := c.build(ctx)
	if err != nil {
		return findings{}, err
	}
	steady, err := markov.SolveLevels(ctx, chain, top, c.reach())
	if err != nil {
		return findings{}, err
	}
	return steadyFindings(steady, c.atLeast, c.relativeError(top, float64(top))), nil
}

// steadyFindings turns arrival instants into customers. atLeast[k] is the chance that an instant brings k
// or more, and so one who finds k-1 more than the first does, if there is room.
func steadyFindings(steady markov.Steady, atLeast []float64, relativeError float64) findings {
	top := len(steady.Time) - 1
	onArrival, members := make([]float64, top+1), atLeast[1:]
	lastMembers := tailSums(members)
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

// eliminateWithAmpleRoom stands in for unbounded room by doubling the capacity until losses are rarer,
// by a wide margin, than anything that is reported.
func eliminateWithAmpleRoom(ctx context.Context, p problem) (findings, error) {
	const margin = 1e-24
	highest := max(p.Servers, p.OverflowLevel)
	for p.Capacity = highest + 16*len(p.BatchSizes); ; p.Capacity += p.Capacity - highest {
		f, err := eliminateBlocks(ctx, p)
		if err != nil {
			return findings{}, err
		}
		if f.onArrival[p.Capacity] <= margin*floats.Sum(f.onArrival[highest:]) {
			return f, nil
		}
	}
}
