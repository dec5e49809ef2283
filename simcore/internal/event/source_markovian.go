package event

import (
	"slices"

	"github.com/tailsim/tailsim/simcore/internal/feed"
	"github.com/tailsim/tailsim/simcore/model"
)

// phaseChain is the phase process of Markovian arrivals.
type phaseChain struct {
	// moves[i] weighs the silent moves from phase i to each phase, and then those with an arrival.
	moves []feed.Lottery
	// afterArrival weighs the phases as arrivals leave them in the steady state. Starting from it, even a
	// chain that changes phase more slowly than a replication lasts gives each arrival its steady-state law.
	afterArrival feed.Lottery
	// overTime weighs them as a random instant finds them.
	overTime feed.Lottery
}

func newPhaseChain(m *model.MarkovianArrivals) *phaseChain {
	if m == nil {
		return nil
	}
	stationary := m.Stationary()
	c := &phaseChain{overTime: feed.NewLottery(stationary)}
	entries := make([]float64, len(m.Silent))
	for i, share := range stationary {
		rates := slices.Concat(m.Silent[i], m.Arriving[i])
		rates[i] = 0
		c.moves = append(c.moves, feed.NewLottery(rates))
		for j, rate := range m.Arriving[i] {
			entries[j] += float64(share * rate)
		}
	}
	c.afterArrival = feed.NewLottery(entries)
	return c
}

// move changes the phase, and reports whether an arrival comes with that.
func (c *phaseChain) move(phase *int32, uniform float64) (arrives bool) {
	to := c.moves[*phase].Pick(uniform)
	if arrives = to >= len(c.moves); arrives {
		to -= len(c.moves)
	}
	*phase = int32(to)
	return arrives
}
