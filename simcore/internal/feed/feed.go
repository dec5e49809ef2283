// Package feed hands out the variates of a law one by one, for the kernels that take one event at a time.
package feed

import (
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/stream"
)

const (
	// BlockLength is the most variates that are drawn at once.
	BlockLength = 16 * stream.Width
	// Longest stands for every longer variate, +Inf included, so that times can be added and subtracted.
	Longest = 0x1p960
)

// Feed draws its variates a block at a time.
type Feed struct {
	block []float64
	used  int
	fill  func([]float64)
	// short says that no variate will exceed Longest.
	short bool
}

func newFeed(length int, fill func([]float64)) Feed {
	return Feed{block: make([]float64, length), used: length, fill: fill}
}

// Of returns a feed of a law's independent variates.
func Of(law dist.Distribution, s *stream.Stream) Feed {
	length, sampler := BlockLength, law.Sampler()
	if _, slow := law.(dist.PhaseType); slow {
		// One variate can take a millisecond, and a run cannot be cancelled within a block.
		length = stream.Width
	}
	f := newFeed(length, func(block []float64) { sampler.Fill(s, block) })
	// By Markov's inequality the chance is then below 1e-180.
	f.short = !dist.IsLong(law) && law.Mean() < 1e100
	return f
}

// From returns a feed of a sampler's variates in short blocks, for the few that a start needs.
func From(sampler dist.Sampler, s *stream.Stream) *Feed {
	return new(newFeed(stream.Width, func(block []float64) { sampler.Fill(s, block) }))
}

// Uniform returns a feed of uniform variates on (0, 1).
func Uniform(s *stream.Stream) Feed { return newFeed(BlockLength, s.Uniform) }

// Replay returns a feed of a trace's values in order, round and round, from a given share of the way in.
// With that share uniform, replications are independent, and each is on average the whole circular trace.
func Replay(trace dist.Trace, start float64) Feed {
	return Cycle(trace.Series.Values(), trace.Scale, int(start*float64(len(trace.Series.Values()))))
}

// Cycle returns a feed of the values times a scale, round and round from a row on.
func Cycle(values []float64, scale float64, row int) Feed {
	return newFeed(BlockLength, func(block []float64) {
		for i := range block {
			block[i] = scale * values[row]
			if row++; row == len(values) {
				row = 0
			}
		}
	})
}

// Next returns the next variate.
func (f *Feed) Next() float64 {
	if f.used == len(f.block) {
		f.refill()
	}
	f.used++
	return f.block[f.used-1]
}

// Peek returns at least one of the coming variates. Skip uses them up.
func (f *Feed) Peek() []float64 {
	if f.used == len(f.block) {
		f.refill()
	}
	return f.block[f.used:]
}

// Skip passes over variates that Peek has shown.
func (f *Feed) Skip(count int) { f.used += count }

func (f *Feed) refill() {
	block := f.block
	f.fill(block)
	for i := 0; !f.short && i < len(block); i++ {
		if block[i] > Longest {
			block[i] = Longest
		}
	}
	f.used = 0
}

// Summed returns a function that reads the sum of a term over the variates used since it was last called. The feed must not have been used.
func (f *Feed) Summed(term func(float64) float64) func() float64 {
	// sums[i] is that over the first i of the block, and read is the part of it that has been reported.
	sums, read, fill := make([]float64, len(f.block)+1), 0.0, f.fill
	f.fill = func(block []float64) {
		fill(block)
		read -= sums[len(block)]
		for i, x := range block {
			sums[i+1] = sums[i] + term(x)
		}
	}
	return func() float64 {
		sum := sums[f.used] - read
		read = sums[f.used]
		return sum
	}
}

// Screen passes each variate through a function at the moment that it is drawn.
func (f *Feed) Screen(screen func(float64) float64) {
	inner := *f
	*f = newFeed(1, func(block []float64) { block[0] = screen(inner.Next()) })
}

// Redraw returns another time of the feed's law, and what remains of it, for one that has had the rest. If none
// turns up the old one stands, which leaves its law unchanged.
func (f *Feed) Redraw(law dist.Distribution, whole, remaining, tie float64) (float64, float64) {
	const mostTries = 32
	had := whole - remaining
	switch law.(type) {
	case dist.Deterministic:
	case dist.Exponential:
		remaining = f.Next()
		return had + remaining, remaining
	default:
		for range mostTries {
			if other := f.Next(); other > had+tie {
				return other, other - had
			}
		}
	}
	return whole, remaining
}
