package analytic

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tailsim/tailsim/analytic/internal/markov"
)

// conditionalSolver is the iteration of Brandwajn and Begin, "Performance Evaluation of a Single Node
// with General Arrivals and Service". A sweep costs about a*b*N for a arrival and b service phases,
// so it reaches laws with too many phases for block elimination.
var conditionalSolver = solver{
	name:  "conditional-iteration",
	needs: "one server, a capacity, single arrivals, and phase-type laws without cycles",
	applies: func(p problem) bool {
		if p.Servers != 1 || !p.Bounded() || !p.Renewal() && !p.BlockSource || !p.hasPhaseChain() {
			return false
		}
		_, gapsAcyclic := newAcyclic(phasesOf(p.Arrival))
		_, serviceAcyclic := newAcyclic(phasesOf(p.Service))
		return gapsAcyclic && serviceAcyclic
	},
	offers: offersMeans | offersOccupancy,
	solve:  solveConditional,
}

// acyclic is a phase-type law with its phases in an order that every move follows.
type acyclic struct {
	start, exit, leaving []float64
	// into[j] lists the moves into phase j.
	into [][]markov.Move
	// moveCount is the number of moves.
	moveCount int
}

// newAcyclic sorts the phases topologically, and reports false if they have a cycle.
func newAcyclic(ph phases) (acyclic, bool) {
	var law acyclic
	waitingOn := make([]int, ph.count())
	for from := range waitingOn {
		for to, rate := range ph.moves.Row(from) {
			if rate > 0 {
				waitingOn[to]++
			}
		}
	}
	leaving, into := ph.leaving(), make([][]markov.Move, ph.count())
	for place := range ph.count() {
		phase := slices.Index(waitingOn, 0)
		if phase < 0 {
			return acyclic{}, false
		}
		waitingOn[phase]--
		law.start, law.exit = append(law.start, ph.start[phase]), append(law.exit, ph.exit[phase])
		law.leaving, law.into = append(law.leaving, leaving[phase]), append(law.into, into[phase])
		for to, rate := range ph.moves.Row(phase) {
			if rate > 0 {
				waitingOn[to]--
				into[to] = append(into[to], markov.Move{From: place, Rate: rate})
				law.moveCount++
			}
		}
	}
	return law, true
}

// crossing is how the chain leaves a level in one direction, given that it is in the level.
type crossing struct {
	// rate is the paper's alpha(n) for arrivals and u(n) for departures.
	rate float64
	// phases is the distribution, at those moments, of the other law's phase.
	phases []float64
}

// update takes new flows by phase, which come from probabilities that add up to total, and returns
// the largest relative change.
func (c *crossing) update(flows []float64, total float64) float64 {
	flow := floats.Sum(flows)
	if flow == 0 {
		c.rate = 0
		return 0
	}
	change := math.Abs(1 - c.rate*total/flow)
	c.rate = flow / total
	for i, x := range flows {
		x /= flow
		if gap := math.Abs(x - c.phases[i]); gap > change*x && x > 1e-280 {
			change = gap / x
		}
		c.phases[i] = x
	}
	return change
}

// conditional holds the iteration's state. The conditional probabilities p(j, i | n) of arrival phase j
// and service phase i reach the neighbouring levels only through their crossings, so only those are kept.
type conditional struct {
	problem
	gaps, service acyclic
	up, down      []crossing
	// stay[j*b+i] is the mean time in a pair of phases; the others are scratch space for one level.
	stay, pairs, arriving, departing []float64
}

func newConditional(p problem, gaps, service acyclic) *conditional {
	a, b := len(gaps.start), len(service.start)
	c := &conditional{problem: p, gaps: gaps, service: service, pairs: make([]float64, a*b), arriving: make([]float64, b), departing: make([]float64, a)}
	for _, gapRate := range gaps.leaving {
		for _, serviceRate := range service.leaving {
			c.stay = append(c.stay, 1/(gapRate+serviceRate))
		}
	}
	arrivalRate, serviceRate := 1/p.Arrival.Mean(), 1/p.Service.Mean()
	for range p.Capacity + 1 {
		c.up = append(c.up, crossing{arrivalRate, slices.Clone(service.start)})
		c.down = append(c.down, crossing{serviceRate, slices.Clone(gaps.start)})
	}
	if p.BlockSource { // a full queue lasts for the rest of a service, and then a fresh gap starts
		c.up[p.Capacity].rate = 0
	}
	return c
}

// alone returns the mean time that a law on its own lasts from the given phases.
func (law acyclic) alone(start, scratch []float64) float64 {
	for j, inflow := range start {
		for _, m := range law.into[j] {
			inflow += scratch[m.From] * m.Rate
		}
		scratch[j] = inflow / law.leaving[j]
	}
	return floats.Sum(scratch)
}

// sweep updates every level in rising order, and returns the largest relative change.
func (c *conditional) sweep(ctx context.Context) float64 {
	var change float64
	c.up[0].rate = 1 / c.gaps.alone(c.down[1].phases, c.departing)
	for n := 1; n <= c.Capacity && ctx.Err() == nil; n++ {
		if n == c.Capacity && c.BlockSource {
			c.down[n].rate = 1 / c.service.alone(c.up[n-1].phases, c.arriving)
			break
		}
		total := c.balance(n)
		change = max(change, c.up[n].update(c.arriving, total), c.down[n].update(c.departing, total))
	}
	return change
}

// balance solves level n's balance equations, divided by P(n). As much flows in from below as flows
// out downward, u(n), and from above as flows out upward, alpha(n); in the full level the latter are
// lost arrivals, which only restart the gap. It leaves the flows out in arriving and departing, and returns
// the sum of the probabilities.
func (c *conditional) balance(n int) (total float64) {
	b := len(c.arriving)
	clear(c.arriving)
	for j, starting := range c.gaps.start {
		row, stay := c.pairs[j*b:][:b], c.stay[j*b:][:b]
		fromAbove, weight := c.up[n].phases, starting
		if n < c.Capacity {
			fromAbove, weight = c.service.start, c.down[n+1].phases[j]
		}
		floats.ScaleTo(row, weight*c.up[n].rate, fromAbove)
		floats.AddScaled(row, starting*c.down[n].rate, c.up[n-1].phases)
		for _, m := range c.gaps.into[j] {
			floats.AddScaled(row, m.Rate, c.pairs[m.From*b:][:b])
		}
		var departing float64
		for i, inflow := range row {
			for _, m := range c.service.into[i] {
				inflow += row[m.From] * m.Rate
			}
			chance := inflow * stay[i]
			row[i] = chance
			total += chance
			departing += chance * c.service.exit[i]
			c.arriving[i] += chance * c.gaps.exit[j]
		}
		c.departing[j] = departing
	}
	return total
}

// converge sweeps until the results are right to 1e-10, or as nearly as rounding allows, and returns their
// relative error. Changes that shrink by a factor r a sweep have change/(1-r) still to come, in each of the
// 2N rates whose product gives a probability.
func (c *conditional) converge(ctx context.Context, sweeps int) (float64, error) {
	const window, goal, worst, noise = 16, 1e-10, 1e-7, 64 * epsilon
	var changes []float64
	var shrink float64
	for range sweeps {
		change := c.sweep(ctx)
		if err := ctx.Err(); err != nil {
			return 0, err
		}
		if math.IsNaN(change) {
			break
		}
		if changes = append(changes, change); len(changes) > window {
			// The slowest shrinking seen lately, so that a lucky sweep does not end the iteration.
			shrink = max(shrink*shrink, math.Pow(change/changes[len(changes)-1-window], 1.0/window))
		} else if change > noise {
			continue
		}
		remaining := 2 * float64(c.Capacity+4) * max(change, noise) / (1 - shrink)
		if shrink < 1 && (remaining <= goal || change <= noise && remaining <= worst) {
			return remaining, nil
		}
	}
	return 0, fmt.Errorf("no convergence in %d sweeps; use a smaller capacity or fewer phases", len(changes))
}

func solveConditional(ctx context.Context, p problem) (Solution, error) {
	// A multiply-add here costs several of a matrix product's, and a solve takes leastSweeps at the very least.
	const slowness, levelOperations, leastSweeps, mostSweeps = 16, 300, 100, 50_000
	gaps, _ := newAcyclic(phasesOf(p.Arrival))
	service, _ := newAcyclic(phasesOf(p.Service))
	a, b, levels := len(gaps.start), len(service.start), float64(p.Capacity+1)
	perSweep := levels * float64(slowness*(a*b+a+b)+gaps.moveCount*b+4*service.moveCount*a+levelOperations)
	size := fmt.Sprintf("%d levels of %d phases", p.Capacity+1, a*b)
	if err := checkSize(size, levels*float64(a+b+16), leastSweeps*perSweep); err != nil {
		return Solution{}, err
	}
	c := newConditional(p, gaps, service)
	relativeError, err := c.converge(ctx, int(min(mostSweeps, maxOperations/perSweep)))
	if err != nil {
		return Solution{}, err
	}
	ratios, rates := make([]float64, p.Capacity), make([]float64, p.Capacity+1)
	for n := range rates {
		if rates[n] = c.up[n].rate; n < p.Capacity {
			ratios[n] = rates[n] / c.down[n+1].rate
		}
	}
	return p.complete(steadyFindings(markov.FromRatios(ratios, rates), []float64{1, 1}, relativeError)), nil
}
