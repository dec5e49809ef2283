package markovian

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/tailsim/tailsim/analytic/internal/markov"
)

// embeds reports whether buildEmbedded applies and gives narrower levels.
func (c phaseChain) embeds() bool {
	a, b := c.silent.Rows(), c.service.count()
	return c.Servers == 1 && c.Markovian == nil && c.BatchSizes == nil && a*b > a+b
}

// buildEmbedded returns a chain for Ph/Ph/1 with a + b phases a level in place of a * b. Just after an
// arrival the gap is fresh and only the service phase matters; just after a departure, only the arrival
// phase. These are the states, in that order. Each is left at the inverse of the mean time to the next
// arrival or departure, which keeps the time spent in each level and the flows between levels.
func (c phaseChain) buildEmbedded(ctx context.Context) (markov.Chain, error) {
	gaps := phasesOf(c.Arrival)
	a, b := gaps.count(), c.service.count()
	arrive, depart := raceRates(ctx, gaps, c.service)
	afterArrival := markov.Join(markov.Identity(b), markov.NewMatrix(b, a))
	afterDeparture := markov.Join(markov.NewMatrix(a, b), markov.Identity(a))

	empty := markov.Level{
		Local:    gaps.moves,
		Up:       []markov.Matrix{markov.Kronecker(1, gaps.exitColumn(), c.service.startRow()).Times(ctx, afterArrival)},
		Arrivals: gaps.exit,
	}
	middle := markov.Level{
		Local:    markov.NewMatrix(a+b, a+b),
		Down:     depart.Times(ctx, afterDeparture),
		Up:       []markov.Matrix{arrive.Times(ctx, afterArrival)},
		Arrivals: arrive.RowSums(),
	}
	full := markov.Level{Local: middle.Up[0], Down: middle.Down, Arrivals: middle.Arrivals}
	if c.BlockSource {
		// Only the service moves, and a fresh gap starts when it ends.
		asService := markov.Stack(markov.Identity(b), markov.Kronecker(1, markov.Ones(a), c.service.startRow()))
		depart := asService.Times(ctx, markov.Kronecker(1, c.service.exitColumn(), gaps.startRow()))
		full = markov.Level{
			Local:    asService.Times(ctx, c.service.moves).Times(ctx, afterArrival),
			Down:     depart.Times(ctx, afterDeparture),
			Arrivals: make([]float64, a+b),
		}
	}
	// The empty level has only the states that follow a departure.
	toEmpty := markov.Stack(markov.NewMatrix(b, a), markov.Identity(a))
	return func(n int) markov.Level {
		level := middle
		switch n {
		case 0:
			return empty
		case c.Capacity:
			level = full
		}
		if n == 1 {
			level.Down = level.Down.Times(ctx, toEmpty)
		}
		return level
	}, ctx.Err()
}

// raceRates returns, for each embedded state, the rates of an arrival that finds each service phase
// and of a departure that leaves each arrival phase.
func raceRates(ctx context.Context, gaps, service phases) (arrive, depart markov.Matrix) {
	a, b := gaps.count(), service.count()
	var outcomes markov.Matrix
	if r, acyclic := newRace(gaps, service); acyclic {
		outcomes = r.outcomes(ctx)
	} else {
		outcomes = cyclicOutcomes(ctx, gaps, service)
	}
	arrive, depart = markov.NewMatrix(a+b, b), markov.NewMatrix(a+b, a)
	for i := range a + b {
		chances, meanTime := outcomes.Row(i)[:a+b], outcomes.Row(i)[a+b]
		floats.ScaleTo(arrive.Row(i), 1/meanTime, chances[:b])
		floats.ScaleTo(depart.Row(i), 1/meanTime, chances[b:])
	}
	return arrive, depart
}

// raceCost is what raceRates takes, in numbers and in operations.
func raceCost(gaps, service phases) (numbers, operations float64) {
	states, pairs := float64(gaps.count()+service.count()), float64(gaps.count()*service.count())
	if r, acyclic := newRace(gaps, service); acyclic {
		return 2 * pairs, states * r.operations()
	}
	// Elimination fills a row in only as far as the cycles reach, which at worst is all the way.
	return pairs * (pairs + 6*states), pairs * pairs * (states + pairs/3)
}

// outcomes returns a row for each embedded state: the chances of the next such state, then the mean time to it.
func (r *race) outcomes(ctx context.Context) markov.Matrix {
	a, b := len(r.departing), len(r.arriving)
	outcomes := markov.NewMatrix(a+b, a+b+1)
	record := func(state int, enter func(j int, row []float64)) {
		if ctx.Err() != nil {
			return
		}
		outcome := outcomes.Row(state)
		outcome[a+b] = r.run(enter)
		for i, phase := range r.service.original {
			outcome[phase] = r.arriving[i]
		}
		for j, phase := range r.gaps.original {
			outcome[b+phase] = r.departing[j]
		}
	}
	for i, phase := range r.service.original {
		record(phase, func(j int, row []float64) { clear(row); row[i] = r.gaps.start[j] })
	}
	for left, phase := range r.gaps.original {
		record(b+phase, func(j int, row []float64) {
			if clear(row); j == left {
				copy(row, r.service.start)
			}
		})
	}
	return outcomes
}

// cyclicOutcomes is race.outcomes for any laws, by elimination over the pairs of phases.
func cyclicOutcomes(ctx context.Context, gaps, service phases) markov.Matrix {
	sameGap, sameService := markov.Identity(gaps.count()), markov.Identity(service.count())
	pairs := markov.Kronecker(1, gaps.moves, sameService)
	pairs.AddKronecker(1, sameGap, service.moves)
	ends := markov.Join(markov.Kronecker(1, gaps.exitColumn(), sameService), markov.Kronecker(1, sameGap, service.exitColumn()))
	racing := markov.NewTransient(ctx, pairs, ends.RowSums())
	starts := markov.Stack(markov.Kronecker(1, gaps.startRow(), sameService), markov.Kronecker(1, sameGap, service.startRow()))
	return starts.Times(ctx, racing.Earned(ctx, markov.Join(ends, markov.Ones(pairs.Rows()))))
}
