package markovian

import (
	"context"
	"encoding/binary"
	"slices"

	"github.com/tailsim/tailsim/analytic/internal/markov"
)

// serverBlocks holds the rates among the states of some number of busy servers. The servers are alike, so
// a state says only how many are in each service phase.
type serverBlocks struct {
	// moves holds the changes of phase.
	moves markov.Matrix
	// finish holds the ends of a service, into the states of one server fewer.
	finish markov.Matrix
	// begin holds the chances of the states when one more server starts.
	begin markov.Matrix
}

// serverStates numbers the states of a given number of busy servers.
type serverStates struct {
	counts [][]uint32
	index  map[string]int
}

// find returns the number of a state, and gives one to a state that is new.
func (s *serverStates) find(counts []uint32) int {
	key := make([]byte, 0, 4*len(counts))
	for _, count := range counts {
		key = binary.LittleEndian.AppendUint32(key, count)
	}
	number, known := s.index[string(key)]
	if !known {
		number = len(s.counts)
		s.index[string(key)], s.counts = number, append(s.counts, counts)
	}
	return number
}

// outside stands for the phase of a server that is idle.
const outside = -1

// moved returns the state after one server goes from one phase to another.
func moved(counts []uint32, from, to int) []uint32 {
	counts = slices.Clone(counts)
	if from != outside {
		counts[from]--
	}
	if to != outside {
		counts[to]++
	}
	return counts
}

// countServerStates is the number of ways to spread busy servers over phases: C(busy+phases-1, busy).
func countServerStates(busy, phases int) float64 {
	size := 1.0
	for k := 1; k <= min(busy, phases-1); k++ {
		size = size * float64(busy+phases-k) / float64(k)
	}
	return size
}

// newServerBlocks returns the blocks for 0 to servers busy servers. With one server, a state's number is its phase's.
func newServerBlocks(ctx context.Context, service phases, servers int) ([]serverBlocks, error) {
	blocks := make([]serverBlocks, servers+1)
	blocks[0].moves = markov.NewMatrix(1, 1)
	fewer := &serverStates{index: map[string]int{}}
	fewer.find(make([]uint32, service.count()))
	for busy := 1; busy <= servers; busy++ {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		states := &serverStates{index: map[string]int{}}
		begin := markov.NewMatrix(len(fewer.counts), int(countServerStates(busy, service.count())))
		for i, counts := range fewer.counts {
			for phase, chance := range service.start {
				begin.Row(i)[states.find(moved(counts, outside, phase))] += chance
			}
		}
		blocks[busy-1].begin, blocks[busy] = begin, blocksOf(service, states, fewer)
		fewer = states
	}
	return blocks, nil
}

func blocksOf(service phases, states, fewer *serverStates) serverBlocks {
	size := len(states.counts)
	c := serverBlocks{moves: markov.NewMatrix(size, size), finish: markov.NewMatrix(size, len(fewer.counts))}
	for i, counts := range states.counts {
		for from, count := range counts {
			if count == 0 {
				continue
			}
			c.finish.Row(i)[fewer.find(moved(counts, from, outside))] += float64(count) * service.exit[from]
			for to, rate := range service.moves.Row(from) {
				if rate > 0 {
					c.moves.Row(i)[states.find(moved(counts, from, to))] += float64(count) * rate
				}
			}
		}
	}
	return c
}
