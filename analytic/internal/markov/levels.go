package markov

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
)

// Level holds the rates out of the states, or phases, of one level of a chain that never falls
// by more than one level at a time. The solvers only read it.
type Level struct {
	// Local holds the moves within the level; its diagonal is ignored.
	Local Matrix
	// Down holds the moves to the level below. Level 0 has none.
	Down Matrix
	// Up[k] holds the moves to k+1 levels above.
	Up []Matrix
	// Arrivals is the rate, in each phase, of the events that Steady counts.
	Arrivals []float64
}

// Chain returns level n of a chain.
type Chain func(n int) Level

// Steady is a steady state, by level.
type Steady struct {
	// Time is the share of time in each level.
	Time []float64
	// Arrivals is the number of arrivals per time unit that happen in each level.
	Arrivals []float64
	// Phases is the distribution of the phase within each level.
	Phases [][]float64
}

func (s Steady) scale(factor float64) {
	floats.Scale(factor, s.Time)
	floats.Scale(factor, s.Arrivals)
}

// SolveLevels solves a chain of levels 0 to top, whose upward moves span reach levels at most, by
// block elimination from the top down (Gaver, Jacobs and Latouche, "Finite birth-and-death models in
// randomly changing environments"). The cost is linear in top and in reach.
func SolveLevels(ctx context.Context, chain Chain, top, reach int) (Steady, error) {
	return newElimination(chain, top, reach).solve(ctx)
}

type elimination struct {
	chain      Chain
	top, reach int
	// visits[n] is level n, watched until the chain first falls below it.
	visits []Transient
	// descents[n] holds the chances of the phases in which the chain first reaches level n-1 from level n.
	descents []Matrix
}

func newElimination(chain Chain, top, reach int) *elimination {
	return &elimination{chain: chain, top: top, reach: reach, visits: make([]Transient, top+1), descents: make([]Matrix, top+2)}
}

// censored returns the rates within level n when the time spent above it is cut out.
func (e *elimination) censored(ctx context.Context, n int, level Level) Matrix {
	if len(level.Up) == 0 {
		return level.Local.clone()
	}
	last := len(level.Up) - 1
	returns := level.Up[last].Times(ctx, e.descents[n+last+1])
	for k := last - 1; k >= 0; k-- {
		returns = returns.add(level.Up[k]).Times(ctx, e.descents[n+k+1])
	}
	return returns.add(level.Local)
}

func (e *elimination) solve(ctx context.Context) (Steady, error) {
	for n := e.top; n > 0; n-- {
		level := e.chain(n)
		e.visits[n] = NewTransient(ctx, e.censored(ctx, n, level), level.Down.RowSums())
		e.descents[n] = e.visits[n].Earned(ctx, level.Down)
		if e.reach == 1 {
			e.descents[n+1] = Matrix{} // only longer jumps need it again
		}
		if err := ctx.Err(); err != nil {
			return Steady{}, err
		}
	}
	bottom := e.censored(ctx, 0, e.chain(0))
	rows := make([][]float64, bottom.rows)
	for i := range rows {
		rows[i] = bottom.Row(i)
	}
	phases, err := Stationary(ctx, rows)
	if err != nil {
		return Steady{}, err
	}
	return e.climb(ctx, phases)
}

// climb finds each level's probabilities from the flows out of the levels below it. It keeps the
// current level's adding up to 1, and records their ratio to the level before.
func (e *elimination) climb(ctx context.Context, phases []float64) (Steady, error) {
	ratios, rates := make([]float64, e.top), make([]float64, e.top+1)
	within := make([][]float64, e.top+1)
	var flows [][]float64 // flows[k] goes from level n or below straight to level n+k+1
	for n := 0; ; n++ {
		if err := ctx.Err(); err != nil {
			return Steady{}, err
		}
		level := e.chain(n)
		within[n], rates[n] = phases, floats.Dot(phases, level.Arrivals)
		if n == e.top {
			break
		}
		for k, up := range level.Up {
			if k == len(flows) {
				flows = append(flows, make([]float64, up.columns))
			}
			up.addWeightedRows(flows[k], phases, 0)
		}
		phases = e.firstEntries(n+1, flows)
		e.visits[n+1].spend(phases)
		if ratios[n] = floats.Sum(phases); ratios[n] < smallestRatio {
			clear(phases)
			ratios[n], flows = 0, nil
			continue
		}
		flows = flows[1:]
		floats.Scale(1/ratios[n], phases)
		for _, flow := range flows {
			floats.Scale(1/ratios[n], flow)
		}
	}
	steady := FromRatios(ratios, rates)
	steady.Phases = within
	return steady, nil
}

// smallestRatio is the least ratio of two levels' probabilities whose inverse is finite.
const smallestRatio = 1e-308

// firstEntries returns the flow into level n from below it, at once or by way of the levels above.
func (e *elimination) firstEntries(n int, flows [][]float64) []float64 {
	entering := flows[len(flows)-1]
	for k := len(flows) - 2; k >= 0; k-- {
		entering = e.descents[n+k+1].After(entering)
		floats.Add(entering, flows[k])
	}
	return entering
}

// FromRatios returns the steady state in which level n+1 is ratios[n] times as likely as level n,
// and arrivals come at rates[n] while in level n. The products may span any range.
func FromRatios(ratios, rates []float64) Steady {
	time, exponents := make([]float64, len(rates)), make([]int, len(rates))
	time[0] = 1
	largest := 0
	for n, ratio := range ratios {
		fraction, exponent := math.Frexp(time[n] * ratio)
		time[n+1], exponents[n+1] = fraction, exponents[n]+exponent
		largest = max(largest, exponents[n+1])
	}
	for n := range time {
		time[n] = math.Ldexp(time[n], exponents[n]-largest)
	}
	Normalise(time)
	return Steady{Time: time, Arrivals: floats.MulTo(make([]float64, len(rates)), time, rates)}
}
