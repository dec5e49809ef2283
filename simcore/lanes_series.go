package simcore

import (
	"cmp"
	"math"
	"slices"

	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/internal/vector"
	"github.com/tailsim/tailsim/simcore/stream"
)

const (
	// mostSeries bounds the cost of choosing a series, which is a comparison for each.
	mostSeries = 32
	// sparseShare is the share of variates below which a stage is cheaper for just those than for a whole block.
	sparseShare = 0.25
	// No uniform is below 2^-65, so a product of mostFactors of them cannot underflow.
	mostFactors = 15
)

// erlangSource takes the logarithm of a product of uniforms, one for each phase.
func erlangSource(law dist.Erlang, variates *stream.Stream) func(block []float64) {
	var factors []float64
	return func(block []float64) {
		factors = slices.Grow(factors[:0], len(block))[:len(block)]
		variates.Uniform(block)
		for range law.Phases - 1 {
			variates.Uniform(factors)
			vector.Mul(block, factors)
		}
		vector.ScaledLog(block, -1/law.Rate)
	}
}

// series is one way through a phase-type law: its chance, and the mean stay at each stage.
type series struct {
	chance float64
	means  []float64
}

// seriesOf returns the ways through a phase-type law whose first phase decides all later ones, longest
// first, or else nil. Laws fitted to traffic, as mixtures of Erlang and exponential branches, are of this kind.
func seriesOf(law dist.Distribution) []series {
	chain, ok := law.(dist.PhaseType)
	if !ok {
		return nil
	}
	exits, isPositive := chain.ExitRates(), func(rate float64) bool { return rate > 0 }
	var all []series
	for first, chance := range chain.Start {
		if chance == 0 {
			continue
		}
		s := series{chance: chance}
		for phase := first; phase >= 0; {
			rates := chain.Generator[phase]
			next := slices.IndexFunc(rates, isPositive)
			if next >= 0 && (exits[phase] > 0 || slices.ContainsFunc(rates[next+1:], isPositive)) || len(all) == mostSeries {
				return nil
			}
			s.means, phase = append(s.means, -1/rates[phase]), next
		}
		all = append(all, s)
	}
	slices.SortStableFunc(all, func(a, b series) int { return cmp.Compare(len(b.means), len(a.means)) })
	return all
}

// seriesSource samples such a law a stage at a time in the vector units. The law's own sampler follows each
// variate from phase to phase, which would take most of the time of a lane.
type seriesSource struct {
	variates *stream.Stream
	series   []series
	// A uniform below bounds[i], and no earlier bound, chooses series[i].
	bounds []float64
	// dense has a row for each early stage: the mean stay of each series that has the stage, and then 0.
	dense [][]float64
	// A uniform below longer chooses a series with more stages than those.
	longer float64

	choices, stays, means []float64
	unfinished            []int32
	// spare holds the unused part of pool, whose exponentials serve the later stages.
	spare []float64
	pool  [8 * stream.Width]float64
}

func newSeriesSource(all []series, variates *stream.Stream) *seriesSource {
	s := &seriesSource{variates: variates, series: all}
	var sum float64
	for _, one := range all {
		sum += one.chance
		s.bounds = append(s.bounds, sum)
	}
	for i := range s.bounds {
		s.bounds[i] /= sum
	}
	for stage := range all[0].means {
		var means []float64
		for _, one := range all {
			if stage < len(one.means) {
				means = append(means, one.means[stage])
			}
		}
		if share := s.bounds[len(means)-1]; share < sparseShare {
			s.longer = share
			break
		}
		s.dense = append(s.dense, append(means, 0))
	}
	return s
}

// fill needs blocks of one length.
func (s *seriesSource) fill(block []float64) {
	if n := len(block); s.choices == nil {
		s.choices, s.stays, s.means, s.unfinished = make([]float64, n), make([]float64, n), make([]float64, n), make([]int32, n)
	}
	s.variates.Uniform(s.choices)
	s.stage(block, s.dense[0])
	for _, means := range s.dense[1:] {
		s.stage(s.stays, means)
		vector.Add(block, s.stays)
	}
	if s.longer > 0 {
		s.finish(block)
	}
}

func (s *seriesSource) stage(stays, means []float64) {
	copy(s.means, s.choices)
	vector.Pick(s.means, s.bounds[:len(means)-1], means)
	s.variates.Exponential(stays, 1)
	vector.Mul(stays, s.means)
}

// finish adds the later stages of the few variates that have them.
func (s *seriesSource) finish(block []float64) {
	unfinished, limit, count := s.unfinished, math.Float64bits(s.longer), uint64(0)
	for i, u := range s.choices {
		unfinished[count] = int32(i)
		count += (math.Float64bits(u) - limit) >> 63
	}
	for _, i := range unfinished[:count] {
		chosen := slices.IndexFunc(s.bounds, func(bound float64) bool { return s.choices[i] < bound })
		for _, mean := range s.series[chosen].means[len(s.dense):] {
			if len(s.spare) == 0 {
				s.spare = s.pool[:]
				s.variates.Exponential(s.spare, 1)
			}
			block[i] += float64(mean * s.spare[0])
			s.spare = s.spare[1:]
		}
	}
}
