package markov

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
)

// Absorbed as the target of a Move ends the chain.
const Absorbed = -1

// Move is a transition of a sparse chain.
type Move struct {
	From, To int
	Rate     float64
}

// Limits on one Absorption, which keep it within a few seconds.
const (
	maxSteps     = 1 << 22
	maxMoveSteps = 1e9
)

// ErrTooStiff reports a time too far out to reach within those limits.
var ErrTooStiff = errors.New("too large: the delay spans too many events to follow; use a lower load or a smaller capacity")

// Absorption is the law of the time until a chain is absorbed, by uniformisation: the chain moves at
// the ticks of a Poisson clock, so P(T > t) is the sum of P(k ticks by t) P(alive after k ticks).
type Absorption struct {
	clock float64
	// moves hold chances per tick, and stay is the chance of none of them.
	moves           []Move
	stay, now, next []float64
	// alive[k] is the chance of lasting k ticks, as far as it has been needed.
	alive []float64
}

// NewAbsorption returns the law for a chain that starts in each state with the given chance, and
// absorbed with what remains. It takes over both arguments.
func NewAbsorption(start []float64, moves []Move) *Absorption {
	a := &Absorption{now: start, next: make([]float64, len(start)), stay: make([]float64, len(start)), alive: []float64{floats.Sum(start)}}
	for _, m := range moves {
		a.stay[m.From] += m.Rate
	}
	a.clock = 1.125 * floats.Max(a.stay) // the margin keeps 1 - rate/clock free of cancellation
	for i, leaving := range a.stay {
		a.stay[i] = 1 - leaving/a.clock
	}
	a.moves = moves[:0]
	for _, m := range moves {
		if m.To != Absorbed {
			a.moves = append(a.moves, Move{From: m.From, To: m.To, Rate: m.Rate / a.clock})
		}
	}
	return a
}

// flushed is the size below which a chance is dropped, since arithmetic on smaller ones is slow.
const flushed = 1e-307

// follow extends alive to the given tick, or until nothing is left alive.
func (a *Absorption) follow(ctx context.Context, tick float64) error {
	for float64(len(a.alive)) <= tick && a.alive[len(a.alive)-1] > 0 {
		if len(a.alive) > maxSteps || float64(len(a.alive))*float64(len(a.moves)+len(a.now)) > maxMoveSteps {
			return ErrTooStiff
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		floats.MulTo(a.next, a.now, a.stay)
		for _, m := range a.moves {
			a.next[m.To] += a.now[m.From] * m.Rate
		}
		var alive float64
		for i, chance := range a.next {
			if chance < flushed {
				a.next[i] = 0
			}
			alive += a.next[i]
		}
		a.now, a.next, a.alive = a.next, a.now, append(a.alive, alive)
	}
	return nil
}

// Survival returns P(T > t) and a bound on its relative error, which holds down to 1e-290.
func (a *Absorption) Survival(ctx context.Context, t float64) (chance, relative float64, err error) {
	mean := a.clock * t
	// Later ticks have a chance below 1e-17, and alive only falls.
	last := math.Ceil(mean + 9*math.Sqrt(mean) + 30)
	if err := a.follow(ctx, last); err != nil {
		return 0, 0, err
	}
	if mean > 4*float64(len(a.alive))+2000 { // every tick that leaves a chance is too early to count
		return 0, 0, nil
	}
	var total float64
	add := func(tick int, weight float64) {
		total += weight
		if tick < len(a.alive) {
			chance += weight * a.alive[tick]
		}
	}
	mode := int(mean)
	for k, weight := mode, 1.0; k >= 0 && weight > flushed; k-- {
		add(k, weight)
		weight *= float64(k) / mean
	}
	for k, weight := mode+1, 1.0; k <= int(last); k++ {
		weight *= mean / float64(k)
		add(k, weight)
	}
	return chance / total, 8 * 0x1p-52 * last, nil
}

// Quantile returns a range that holds the least t with P(T > t) <= tail, given that the starting
// chances have the relative error uncertainty.
func (a *Absorption) Quantile(ctx context.Context, tail, uncertainty float64) (lower, upper float64, err error) {
	if lower, _, err = a.crossing(ctx, tail, uncertainty, -1); err != nil {
		return 0, 0, err
	}
	_, upper, err = a.crossing(ctx, tail, uncertainty, 1)
	return lower, upper, err
}

// crossing brackets the time at which the survival function, moved by its error to one side, falls to tail.
func (a *Absorption) crossing(ctx context.Context, tail, uncertainty, side float64) (before, after float64, err error) {
	above := func(t float64) bool {
		if err != nil {
			return false
		}
		var chance, relative float64
		chance, relative, err = a.Survival(ctx, t)
		return chance*(1+side*(relative+uncertainty)) > tail
	}
	if !above(0) {
		return 0, 0, err
	}
	for after = 1 / a.clock; above(after); after *= 1.25 {
		before = after
	}
	for range 52 {
		if middle := (before + after) / 2; above(middle) {
			before = middle
		} else {
			after = middle
		}
	}
	return before, after, err
}
