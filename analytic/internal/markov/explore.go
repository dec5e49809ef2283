package markov

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
)

// Limits on a chain that is explored. They keep a solve to seconds and well within a gibibyte.
const (
	MaxStates    = 400_000
	maxMoves     = 8_000_000
	maxKeyLength = 1 << 27
)

// Errors of Explore.
var (
	ErrTooLarge = errors.New("too large")
	ErrTrapped  = errors.New("the chain can reach states from which it never returns")
)

// Moves calls to for each move from a state. It may change the state that it was given, and reuse the one that it passes.
type Moves func(state []int, to func(next []int, rate float64))

// Space is the states that a chain can reach, in the order of their distance from the first, with the moves between them.
type Space struct {
	keys []string
	sparse
}

// Explore follows the moves from start, to which every state must lead back.
func Explore(ctx context.Context, start []int, moves Moves) (*Space, error) {
	var (
		s       Space
		numbers = map[string]int32{}
		key     []byte
		length  int
		out     = rows{first: []int32{0}}
		state   []int
	)
	number := func(state []int) int32 {
		key = key[:0]
		for _, x := range state {
			key = binary.AppendVarint(key, int64(x))
		}
		i, known := numbers[string(key)]
		if !known {
			i, s.keys, length = int32(len(s.keys)), append(s.keys, string(key)), length+len(key)
			numbers[s.keys[i]] = i
		}
		return i
	}
	for i := number(start); int(i) < len(s.keys); i++ {
		state = s.State(int(i), state)
		moves(state, func(next []int, rate float64) {
			if rate > 0 {
				if j := number(next); j != i {
					out.other, out.rate = append(out.other, j), append(out.rate, rate)
				}
			}
		})
		out.first = append(out.first, int32(len(out.other)))
		if len(s.keys) > MaxStates || len(out.other) > maxMoves || length > maxKeyLength {
			return nil, fmt.Errorf("%w: the chain has over %d states and %d moves, and the limits are %d short states and %d moves",
				ErrTooLarge, len(s.keys)-1, len(out.other)-1, MaxStates, maxMoves)
		}
		if i%1024 == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
	}
	if s.sparse = newSparse(out.transposed()); !s.returnsToFirst() {
		return nil, ErrTrapped
	}
	return &s, nil
}

// State returns a state, in the storage of reused.
func (s *Space) State(i int, reused []int) []int {
	state := reused[:0]
	for key := []byte(s.keys[i]); len(key) > 0; {
		x, length := binary.Varint(key)
		state, key = append(state, int(x)), key[length:]
	}
	return state
}
