package markovian

import (
	"context"
	"fmt"
	"slices"

	"github.com/tailsim/tailsim/analytic/internal/markov"
	"github.com/tailsim/tailsim/analytic/internal/solver"
)

// phaseChain describes the chain whose level is the number in the system, and whose phases are
// pairs of an arrival phase and a state of the busy servers.
type phaseChain struct {
	solver.Problem
	silent, arriving markov.Matrix
	service          phases
	// batch[k] is the chance of k customers at an arrival instant, and atLeast[k] that of k or more.
	batch, atLeast []float64
}

func newPhaseChain(p solver.Problem) phaseChain {
	c := phaseChain{Problem: p, service: phasesOf(p.Service), batch: []float64{0, 1}}
	c.silent, c.arriving = arrivalProcess(p)
	if p.BatchSizes != nil {
		c.batch = slices.Clone(p.BatchSizes)
		for c.batch[len(c.batch)-1] == 0 {
			c.batch = c.batch[:len(c.batch)-1]
		}
		markov.Normalise(c.batch)
	}
	c.atLeast = markov.SumsFrom(c.batch, 0)[:len(c.batch)]
	return c
}

// reach is the most levels that one arrival instant can add.
func (c phaseChain) reach() int { return min(len(c.batch)-1, mostPresent(c.Problem)) }

// width is the number of phases in level n.
func (c phaseChain) width(n int) float64 {
	if c.embeds() {
		return float64(c.silent.Rows() + c.service.count())
	}
	return float64(c.silent.Rows()) * countServerStates(min(n, c.Servers), c.service.count())
}

// checkSize refuses a chain of levels 0 to top that is too large, given that its solver also does
// some products of the widest blocks.
func (c phaseChain) checkSize(top int, products float64) error {
	numbers, operations := c.cost(top, products)
	return solver.CheckSize(fmt.Sprintf("%d levels of %.6g phases", top+1, c.width(top)), numbers, operations)
}

func (c phaseChain) cost(top int, products float64) (numbers, operations float64) {
	// The overheads are what a block costs beyond its entries, in numbers and in operations.
	const blockNumbers, blockOperations, rowOperations, workingBlocks = 64, 1000, 20, 16
	reach, widest := float64(c.reach()), c.width(top)
	productCost := func(m float64) float64 { return m*m*(m+rowOperations) + blockOperations }
	numbers, operations = (workingBlocks+4*reach)*(widest*widest+blockNumbers), products*productCost(widest)
	add := func(levels int, width, blocks float64) {
		numbers += float64(levels) * (min(reach, 2) + blocks) * (width*width + blockNumbers)
		operations += float64(levels) * (1 + reach + blocks) * productCost(width)
	}
	servers := min(c.Servers, top)
	for n := 0; n <= servers && numbers <= solver.MaxBytes; n++ {
		add(1, c.width(n), 3) // the busy servers have three more blocks
	}
	add(top-servers, widest, 0)
	if c.embeds() {
		raceNumbers, raceOperations := raceCost(phasesOf(c.Arrival), c.service)
		numbers, operations = numbers+raceNumbers, operations+raceOperations
	}
	return numbers, operations
}

// relativeError allows for a rounding in each phase of each of the levels that a result passes through.
func (c phaseChain) relativeError(top int, levels float64) float64 {
	return 2 * solver.Epsilon * (c.width(top) + float64(c.reach()) + 8) * (levels + 4)
}

// build returns the levels of the chain.
func (c phaseChain) build(ctx context.Context) (markov.Chain, error) {
	if c.embeds() {
		return c.buildEmbedded(ctx)
	}
	blocks, err := newServerBlocks(ctx, c.service, min(c.Servers, mostPresent(c.Problem)))
	if err != nil {
		return nil, err
	}
	var repeating markov.Level
	return func(n int) markov.Level {
		if n <= c.Servers || n > c.Capacity-c.reach() || c.Population > 0 {
			return c.level(ctx, blocks, n)
		}
		if repeating.Up == nil {
			repeating = c.level(ctx, blocks, n)
		}
		return repeating
	}, nil
}

func (c phaseChain) level(ctx context.Context, blocks []serverBlocks, n int) markov.Level {
	busy, room, sources := min(n, c.Servers), mostPresent(c.Problem)-n, sources(c.Problem, n)
	sameArrival, sameServers := markov.Identity(c.silent.Rows()), markov.Identity(blocks[busy].moves.Rows())
	level := markov.Level{Local: markov.Kronecker(1, sameArrival, blocks[busy].moves)}
	level.Local.AddKronecker(sources, c.silent, sameServers)
	level.Arrivals = markov.Kronecker(sources, c.arriving, sameServers).RowSums()

	// admits is the chance that k customers get in.
	admits := func(k int) float64 {
		if k == room {
			return c.atLeast[k]
		}
		return c.batch[k]
	}
	level.Local.AddKronecker(sources*admits(0), c.arriving, sameServers)
	started := sameServers
	for k := 1; k <= min(c.reach(), room) && ctx.Err() == nil; k++ {
		if n+k <= c.Servers {
			started = started.Times(ctx, blocks[n+k-1].begin)
		}
		level.Up = append(level.Up, markov.Kronecker(sources*admits(k), c.arriving, started))
	}

	if n > 0 {
		finish := blocks[busy].finish
		if n > busy {
			finish = finish.Times(ctx, blocks[busy-1].begin)
		}
		level.Down = markov.Kronecker(1, sameArrival, finish)
	}
	return level
}
