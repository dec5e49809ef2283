package simcore

import (
	"math"
	"slices"
	"testing"

	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/stream"
)

// The reference is the law's distribution function, which owes nothing to sampling.
func TestSeriesHaveTheLawOfTheirPhases(t *testing.T) {
	generator := [][]float64{{-3, 3, 0, 0, 0}, {0, -1, 0, 1, 0}, {0, 0, -0.1, 0, 0}, {0, 0, 0, -2, 2}, {0, 0, 0, 0, -5}}
	laws := []dist.Distribution{dist.Erlang{Phases: 1, Rate: 2}, dist.Erlang{Phases: 4, Rate: 0.5}, dist.Erlang{Phases: mostFactors, Rate: 3}}
	for _, start := range [][]float64{{1, 0, 0, 0, 0}, {0.1, 0.1, 0.3, 0.2, 0.3}, {0.05, 0.1, 0, 0, 0.85}, {0, 0, 0.5, 0, 0.5}} {
		laws = append(laws, dist.PhaseType{Start: start, Generator: generator})
	}
	for i, law := range laws {
		fill := laneSource(law, stream.New(1, 0, stream.Services))
		sample := make([]float64, 1<<18)
		for block := range slices.Chunk(sample, 1024) {
			fill(block)
		}
		slices.Sort(sample)
		n := float64(len(sample))
		for _, p := range []float64{0.001, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99, 0.999} {
			if got := law.CDF(sample[int(p*n)]); math.Abs(got-p) > 4*math.Sqrt(p*(1-p)/n) {
				t.Errorf("law %d: the sample's %v quantile is the law's %v quantile", i, p, got)
			}
		}
	}
}

func TestAChoiceOfPhasesIsNoSeries(t *testing.T) {
	for _, generator := range [][][]float64{
		{{-2, 1, 0}, {0, -1, 0}, {0, 0, -1}},
		{{-2, 1, 1}, {0, -1, 0}, {0, 0, -1}},
		{{-1, 1, 0}, {1, -2, 0}, {0, 0, -1}},
	} {
		if all := seriesOf(dist.PhaseType{Start: []float64{1, 0, 0}, Generator: generator}); all != nil {
			t.Errorf("%v gives %v", generator, all)
		}
	}
}
