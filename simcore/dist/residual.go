package dist

import (
	"math"
	"slices"

	"github.com/tailsim/tailsim/simcore/internal/vector"
	"github.com/tailsim/tailsim/simcore/stream"
)

// Residual returns a sampler of the time from a random instant to the end of the variate that it falls in, whose
// density is Survival(x)/Mean. A source that starts with such a gap is in equilibrium. It reports false for a law with no mean.
func Residual(d Distribution) (Sampler, bool) {
	if math.IsInf(d.Mean(), 1) {
		return nil, false
	}
	return d.residual(), true
}

// An instant falls in a variate with a chance in proportion to its length, and anywhere in it alike.
func shareOf(lengthBiased Sampler) Sampler {
	var shares row
	return byRow(func(s *stream.Stream, dst []float64) {
		lengthBiased.Fill(s, dst)
		s.Uniform(shares[:])
		vector.Mul(dst, shares[:])
	})
}

// either draws from the first sampler with the given chance.
func either(chance float64, first, second Sampler) Sampler {
	var others, choices row
	return byRow(func(s *stream.Stream, dst []float64) {
		second.Fill(s, dst)
		first.Fill(s, others[:])
		s.Uniform(choices[:])
		for i, u := range choices {
			if u < chance {
				dst[i] = others[i]
			}
		}
	})
}

func byRow(fill samplerFunc) Sampler {
	return samplerFunc(func(s *stream.Stream, dst []float64) {
		for out := range slices.Chunk(dst, width) {
			fill(s, out)
		}
	})
}

func (d Exponential) residual() Sampler   { return d.Sampler() }
func (d Deterministic) residual() Sampler { return shareOf(d.Sampler()) }
func (d Erlang) residual() Sampler {
	return Gamma{Shape: float64(d.Phases), Scale: 1 / d.Rate}.residual()
}
func (d Gamma) residual() Sampler {
	return shareOf(Gamma{Shape: d.Shape + 1, Scale: d.Scale}.Sampler())
}
func (d Lomax) residual() Sampler { return Lomax{Shape: d.Shape - 1, Scale: d.Scale}.Sampler() }
func (d Pareto) residual() Sampler {
	return shareOf(Pareto{Shape: d.Shape - 1, Scale: d.Scale}.Sampler())
}
func (d Uniform) residual() Sampler {
	return Beta{Alpha: 1, Beta: 1, Min: d.Min, Max: d.Max}.residual()
}
func (d Coxian) residual() Sampler   { return d.chain().residual() }
func (HalfCauchy) residual() Sampler { return nil }
func (InverseLog) residual() Sampler { return nil }

func (d TruncatedPowerTail) residual() Sampler { return d.mixture().residual() }

func (d Lognormal) residual() Sampler {
	return shareOf(Lognormal{Mu: d.Mu + float64(d.Sigma*d.Sigma), Sigma: d.Sigma}.Sampler())
}

func (d GeneralizedPareto) residual() Sampler {
	beyond := GeneralizedPareto{Shape: d.Shape - 1, Scale: d.Scale, Location: d.Location}
	return either(d.Location/(d.Location+d.Scale/beyond.Shape), Uniform{Max: d.Location}.Sampler(), beyond.Sampler())
}

func (d Beta) residual() Sampler {
	excess, biased := float64((d.Max-d.Min)*d.Alpha)/(d.Alpha+d.Beta), d
	biased.Alpha++
	return shareOf(either(d.Min/(d.Min+excess), d.Sampler(), biased.Sampler()))
}

// Biased by length, (X/Scale)^Shape is a gamma variate of shape 1 + 1/Shape.
func (d Weibull) residual() Sampler {
	gamma := Gamma{Shape: 1 + 1/d.Shape, Scale: 1}.Sampler()
	return shareOf(samplerFunc(func(s *stream.Stream, dst []float64) {
		gamma.Fill(s, dst)
		vector.ScaledLog(dst, 1/d.Shape)
		vector.Exp(dst)
		vector.Affine(dst, d.Scale, 0)
	}))
}

// Biased by length, y = ln(X/Min) has a density in proportion to exp((1 - Shape) y), up to ln(Max/Min).
func (d BoundedPareto) residual() Sampler {
	span, slope := vector.ScalarLog1p((d.Max-d.Min)/d.Min), 1-d.Shape
	mass := vector.ScalarExpm1(-math.Abs(slope) * span)
	return shareOf(samplerFunc(func(s *stream.Stream, dst []float64) {
		s.Uniform(dst)
		for i, u := range dst {
			y := float64(u * span)
			if slope != 0 {
				y = vector.ScalarLog1p(float64(u*mass)) / slope
			}
			if slope > 0 {
				y += span
			}
			dst[i] = d.Min * vector.ScalarExp(y)
		}
	}))
}

func (d Hyperexponential) residual() Sampler {
	stays := slices.Clone(d.Probabilities)
	for i, rate := range d.Rates {
		stays[i] /= rate
	}
	return Hyperexponential{Probabilities: stays, Rates: d.Rates}.Sampler()
}

// The residual starts in each phase in proportion to the time spent there, Start (-Generator)^-1. The elimination is
// that of factor, written so that no CPU fuses its products.
func (d PhaseType) residual() Sampler {
	stays, leaks, rates := slices.Clone(d.Start), d.ExitRates(), make([][]float64, len(d.Start))
	for i := range rates {
		rates[i] = slices.Clone(d.Generator[i])
	}
	for k, pivot := range rates {
		pivot[k] = leaks[k]
		for _, rate := range pivot[k+1:] {
			pivot[k] += rate
		}
		for i := k + 1; i < len(rates); i++ {
			share := rates[i][k] / pivot[k]
			for j := k + 1; share > 0 && j < len(rates); j++ {
				rates[i][j] += float64(share * pivot[j])
			}
			leaks[i] += float64(share * leaks[k])
			stays[i] += float64(stays[k] * (pivot[i] / pivot[k]))
		}
	}
	for k := len(rates) - 1; k >= 0; k-- {
		for i := k + 1; i < len(rates); i++ {
			stays[k] += float64(stays[i] * rates[i][k])
		}
		stays[k] /= rates[k][k]
	}
	return PhaseType{Start: stays, Generator: d.Generator}.Sampler()
}

func (d Discrete) residual() Sampler {
	weights := slices.Clone(d.Probabilities)
	for i, value := range d.Values {
		weights[i] *= value
	}
	return shareOf(Discrete{Values: d.Values, Probabilities: weights}.Sampler())
}

func (d Empirical) residual() Sampler { return residualOfRows(d.Samples, 1) }
func (d Trace) residual() Sampler     { return residualOfRows(d.Series.values, d.Scale) }

// residualOfRows lays the values end to end and picks an instant. It marks only the starts of pages, since there may be millions.
func residualOfRows(values []float64, scale float64) Sampler {
	const pageLength = 256
	var (
		starts []float64
		total  float64
	)
	for i, x := range values {
		if i%pageLength == 0 {
			starts = append(starts, total)
		}
		total += x
	}
	return samplerFunc(func(s *stream.Stream, dst []float64) {
		s.Uniform(dst)
		for i, u := range dst {
			instant := float64(u * total)
			page, _ := slices.BinarySearch(starts, instant)
			page = max(page-1, 0)
			end := starts[page]
			for row := page * pageLength; end < instant; row++ {
				end += values[row]
			}
			dst[i] = scale * (end - instant)
		}
	})
}
