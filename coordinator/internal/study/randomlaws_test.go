package study

import (
	"math"
	"math/rand/v2"

	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

// dice draws the pieces of a random model.
type dice struct{ *rand.Rand }

func (d dice) chance(p float64) bool { return d.Float64() < p }

// between is even in the logarithm.
func (d dice) between(least, most float64) float64 { return least * math.Pow(most/least, d.Float64()) }

func (d dice) whole(least, most float64) uint32 { return uint32(d.between(least, most+1)) }

// span is a time scale in arrivals, from any of six decades.
func (d dice) span() float64 { return d.between(1e-2, 1e4) }

func oneOf[T any](d dice, choices ...T) T { return choices[d.IntN(len(choices))] }

func exponential(mean float64) *pb.Distribution {
	return &pb.Distribution{Family: &pb.Distribution_Exponential{Exponential: &pb.Exponential{Mean: &mean}}}
}

func constant(value float64) *pb.Distribution {
	return &pb.Distribution{Family: &pb.Distribution_Deterministic{Deterministic: &pb.Deterministic{Value: &value}}}
}

func rows(all ...[]float64) (matrix []*pb.RateRow) {
	for _, rates := range all {
		matrix = append(matrix, &pb.RateRow{Rates: rates})
	}
	return matrix
}

// time draws a law of services or of other times that hold customers up. One in twenty of its power tails is too heavy for an interval.
func (d dice) time(mean float64) *pb.Distribution {
	if d.chance(0.05) {
		return d.law(mean, d.between(1.5, 5))
	}
	return d.law(mean, d.between(5, 12))
}

// law gives power tails the given index.
func (d dice) law(mean, tail float64) *pb.Distribution {
	switch u := d.Float64(); {
	case u < 0.4:
		return exponential(mean)
	case u < 0.5:
		return constant(mean)
	}
	ratio, samples := d.between(2, 30), make([]float64, 50)
	for i := range samples {
		samples[i] = d.ExpFloat64()
	}
	return oneOf(d, []*pb.Distribution{
		{Family: &pb.Distribution_Lomax{Lomax: &pb.Lomax{Shape: &tail, Mean: &mean}}},
		{Family: &pb.Distribution_Pareto{Pareto: &pb.Pareto{Shape: &tail, Mean: &mean}}},
		{Family: &pb.Distribution_GeneralizedPareto{GeneralizedPareto: &pb.GeneralizedPareto{Shape: &tail, Location: mean / ratio, Mean: &mean}}},
		{Family: &pb.Distribution_BoundedPareto{BoundedPareto: &pb.BoundedPareto{Shape: new(d.between(1.1, 3)), Max: new(5 * ratio), Mean: &mean}}},
		{Family: &pb.Distribution_Weibull{Weibull: &pb.Weibull{Shape: new(d.between(0.6, 3)), Mean: &mean}}},
		{Family: &pb.Distribution_Gamma{Gamma: &pb.Gamma{Shape: new(d.between(0.3, 5)), Mean: &mean}}},
		{Family: &pb.Distribution_Lognormal{Lognormal: &pb.Lognormal{Sigma: new(d.between(0.2, 1.1)), Mean: &mean}}},
		{Family: &pb.Distribution_Uniform{Uniform: &pb.Uniform{Min: mean / ratio, Mean: &mean}}},
		{Family: &pb.Distribution_Beta{Beta: &pb.Beta{Alpha: new(d.between(0.5, 4)), Beta: new(d.between(0.5, 4)), Mean: &mean}}},
		{Family: &pb.Distribution_Erlang{Erlang: &pb.Erlang{Phases: new(d.whole(2, 6)), Mean: &mean}}},
		{Family: &pb.Distribution_Hyperexponential{Hyperexponential: &pb.Hyperexponential{
			Probabilities: []float64{1 - 1/ratio, 1 / ratio}, Rates: []float64{ratio, 2}, Mean: &mean,
		}}},
		{Family: &pb.Distribution_Coxian{Coxian: &pb.Coxian{Probabilities: []float64{d.Float64()}, Rates: []float64{ratio, 1}, Mean: &mean}}},
		{Family: &pb.Distribution_PhaseType{PhaseType: &pb.PhaseType{
			Start: []float64{0.5, 0.5}, Generator: rows([]float64{-ratio, 1}, []float64{1, -2}), Mean: &mean,
		}}},
		{Family: &pb.Distribution_TruncatedPowerTail{TruncatedPowerTail: &pb.TruncatedPowerTail{Shape: new(1.4), Phases: new(d.whole(2, 7)), Mean: &mean}}},
		{Family: &pb.Distribution_Discrete{Discrete: &pb.Discrete{Values: []float64{1, ratio}, Probabilities: []float64{0.7, 0.3}, Mean: &mean}}},
		{Family: &pb.Distribution_Empirical{Empirical: &pb.Empirical{Samples: samples, Mean: &mean, Replay: d.chance(0.3)}}},
		{Family: &pb.Distribution_PhaseFit{PhaseFit: &pb.PhaseFit{Moments: []float64{mean, d.between(1.3, 6) * mean * mean}}}},
	}...)
}

// gaps draws a law of gaps, or a process with phases that last for any span.
func (d dice) gaps(mean float64) *pb.Distribution {
	if d.chance(0.85) {
		return d.law(mean, d.between(1.4, 6))
	}
	rate, swing, switching := 1/mean, d.between(0.02, 0.5), 1/(mean*(0.5+d.span()))
	low, high := rate*(1-swing), rate*(1+swing)
	return oneOf(d, []*pb.Distribution{
		{Family: &pb.Distribution_Mmpp{Mmpp: &pb.Mmpp{Rates: []float64{low, high}, Generator: rows([]float64{0, switching}, []float64{switching, 0})}}},
		{Family: &pb.Distribution_Ipp{Ipp: &pb.Ipp{Rate: &high, MeanOn: new(1 / switching), MeanOff: new(swing / switching)}}},
		{Family: &pb.Distribution_Markovian{Markovian: &pb.Markovian{
			Silent:   rows([]float64{-low - switching, switching}, []float64{switching, -high - switching}),
			Arriving: rows([]float64{low, 0}, []float64{0, high}),
		}}},
	}...)
}

// meanlessGaps keep a queue with unit service busy at times.
func (d dice) meanlessGaps(service float64) *pb.Distribution {
	return oneOf(d, []*pb.Distribution{
		{Family: &pb.Distribution_HalfCauchy{HalfCauchy: &pb.HalfCauchy{Scale: new(service / 2)}}},
		{Family: &pb.Distribution_InverseLog{InverseLog: &pb.InverseLog{Scale: new(service / 20)}}},
	}...)
}

func (d dice) batch() (batch *pb.Batch, mean float64) {
	size := 1 + d.whole(1, 4)
	return oneOf(d, []*pb.Batch{
		{Law: &pb.Batch_Size{Size: size}},
		{Law: &pb.Batch_GeometricMean{GeometricMean: float64(size)}},
		{Law: &pb.Batch_PoissonMean{PoissonMean: float64(size)}},
		{Law: &pb.Batch_Table{Table: &pb.BatchTable{Sizes: []uint32{1, 2*size - 1}, Probabilities: []float64{0.5, 0.5}}}},
	}...), float64(size)
}
