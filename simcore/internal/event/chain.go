package event

import (
	"slices"

	"github.com/tailsim/tailsim/simcore/model"
)

// chain is the phase process of Markovian arrivals.
type chain struct {
	// moves[i] weighs the silent moves from phase i to each phase, and then those with an arrival.
	moves []lottery
	// afterArrival weighs the phases as arrivals leave them in the steady state. Starting from it, even a
	// chain that changes phase more slowly than a replication lasts gives each arrival its steady-state law.
	afterArrival lottery
}

func newChain(m *model.MarkovianArrivals) *chain {
	c := new(chain)
	entries := make([]float64, len(m.Silent))
	for i, share := range m.Stationary() {
		rates := slices.Concat(m.Silent[i], m.Arriving[i])
		rates[i] = 0
		c.moves = append(c.moves, newLottery(rates))
		for j, rate := range m.Arriving[i] {
			entries[j] += float64(share * rate)
		}
	}
	c.afterArrival = newLottery(entries)
	return c
}

func (c *chain) move(from int, uniform float64) (to int, arrives bool) {
	to = c.moves[from].pick(uniform)
	if to < len(c.moves) {
		return to, false
	}
	return to - len(c.moves), true
}
