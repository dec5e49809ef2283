package feed

import (
	"slices"
	"sync"

	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/stream"
)

// Closeness is a share of a typical time that is far above a clock's rounding and far below what a model can mean.
const Closeness = 0x1p-26

// Sample describes a fixed sample of a law's positive variates. Unlike the law's moments and quantiles, it has
// the same bits on every CPU.
type Sample struct {
	Quartile, Mean, Largest float64
	// Atoms says that two of them were equal.
	Atoms bool
}

var surveyStream = sync.OnceValue(func() stream.Stream { return *stream.New(0, 0, stream.Services) })

// Survey draws the sample.
func Survey(law dist.Distribution) Sample {
	f := Of(law, new(surveyStream()))
	positive := slices.DeleteFunc(f.Peek(), func(x float64) bool { return x <= 0 })
	if len(positive) == 0 {
		return Sample{}
	}
	slices.Sort(positive)
	s := Sample{Quartile: positive[len(positive)/4], Largest: positive[len(positive)-1]}
	for i, x := range positive {
		s.Mean += x / float64(len(positive))
		s.Atoms = s.Atoms || i > 0 && x == positive[i-1] && x < Longest
	}
	return s
}
