package markov

import (
	"context"
	"errors"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// maxDoublings lets the doubling methods span 2^64 levels.
const maxDoublings = 64

var errNoDrift = errors.New("no convergence: the load is too near 1 or the slowest phase too slow; set a capacity")

// Tail is the levels from some level upward, whose probabilities are first R^k for k = 0, 1, ...
// (Neuts, "Matrix-Geometric Solutions in Stochastic Models").
type Tail struct {
	first, arrivals []float64
	// ratio is R, and series is the sum of its powers.
	ratio, series Matrix
}

// SolveUnbounded solves a chain that moves one level at a time and whose levels from top upward
// are all alike. It returns levels 0 to top, and those above.
func SolveUnbounded(ctx context.Context, chain Chain, top int) (Steady, Tail, error) {
	level := chain(top)
	e := newElimination(chain, top, 1)
	var err error
	if e.descents[top+1], err = descent(ctx, level); err != nil {
		return Steady{}, Tail{}, err
	}
	steady, err := e.solve(ctx)
	if err != nil {
		return Steady{}, Tail{}, err
	}
	phases := slices.Clone(steady.Phases[top])
	floats.Scale(steady.Time[top], phases)
	ratio := level.Up[0].Times(ctx, e.visits[top].Earned(ctx, Identity(len(phases))))
	tail := Tail{first: ratio.After(phases), arrivals: level.Arrivals, ratio: ratio}
	if tail.series, err = geometricSeries(ctx, ratio); err != nil {
		return Steady{}, Tail{}, err
	}
	time, _ := tail.Total()
	steady.scale(1 / (1 + time))
	floats.Scale(1/(1+time), tail.first)
	return steady, tail, nil
}

// descent returns G, the chances of the phases in which the chain first reaches the level below. Each
// step of Latouche and Ramaswami's logarithmic reduction watches only every second level of the last.
func descent(ctx context.Context, level Level) (Matrix, error) {
	// race returns the chances of the next move's being up or down, with the phase that it leads to.
	race := func(local, up, down Matrix) (Matrix, Matrix) {
		exit := up.RowSums()
		floats.Add(exit, down.RowSums())
		within := NewTransient(ctx, local, exit)
		return within.Earned(ctx, up), within.Earned(ctx, down)
	}
	up, down := race(level.Local.clone(), level.Up[0], level.Down)
	g, stillAbove := down.clone(), up
	for range maxDoublings {
		if stillAbove.vanished() || ctx.Err() != nil {
			return g, ctx.Err()
		}
		up, down = race(up.Times(ctx, down).add(down.Times(ctx, up)), up.Times(ctx, up), down.Times(ctx, down))
		g.add(stillAbove.Times(ctx, down))
		stillAbove = stillAbove.Times(ctx, up)
	}
	return Matrix{}, errNoDrift
}

// geometricSeries returns I + R + R^2 + ... as (I + R)(I + R^2)(I + R^4)...
func geometricSeries(ctx context.Context, ratio Matrix) (Matrix, error) {
	series, power := Identity(ratio.rows), ratio
	for range maxDoublings {
		if power.vanished() || ctx.Err() != nil {
			return series, ctx.Err()
		}
		series.add(series.Times(ctx, power))
		power = power.Times(ctx, power)
	}
	return Matrix{}, errNoDrift
}

// Lowest returns the share of time, and the arrivals per time unit, in the tail's first level.
func (t Tail) Lowest() (time, arrivals float64) {
	return floats.Sum(t.first), floats.Dot(t.first, t.arrivals)
}

// Total returns the share of time, and the arrivals per time unit, in the whole tail.
func (t Tail) Total() (time, arrivals float64) {
	t.first = t.series.After(t.first)
	return t.Lowest()
}

// Height returns the sum of k P(the tail's k-th level) over k = 1, 2, ... Its relative error is about
// condition times that of the entries of R, because the k-th level takes on k times theirs.
func (t Tail) Height() (height, condition float64) {
	weighted := t.series.After(t.series.After(t.first))
	if height = floats.Sum(weighted); height == 0 {
		return 0, 1
	}
	return height, 2 * floats.Sum(t.series.After(weighted)) / height
}

// Skip returns the tail without its first levels.
func (t Tail) Skip(ctx context.Context, levels int) Tail {
	t.first = slices.Clone(t.first)
	for power := t.ratio; levels > 0; levels /= 2 {
		if levels%2 == 1 {
			t.first = power.After(t.first)
		}
		if levels > 1 {
			power = power.Times(ctx, power)
		}
	}
	return t
}
