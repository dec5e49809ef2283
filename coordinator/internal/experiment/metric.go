package experiment

import (
	"math"

	"github.com/tailsim/tailsim/simcore/model"
	"github.com/tailsim/tailsim/simcore/tally"
	"github.com/tailsim/tailsim/stats"
)

// sum picks one sum from a block.
type sum func(*tally.Tally) float64

// metric says how a quantity follows from the blocks, and what the model alone tells of its estimate.
type metric struct {
	// name is kind, with the name of the part in front.
	name, kind model.Metric
	part       *part
	// The metric is the ratio of two sums, or a statistic of several.
	sums      []sum
	statistic func(totals []float64) float64
	// quantile is set, in place of sums, for a quantile of a histogram.
	quantile *quantile
	// perAdmitted, if not zero, makes the metric that multiple of the admitted share, which then lends it its interval.
	perAdmitted float64
	// ceiling is the largest possible value.
	ceiling float64
	// perEvent is about what one customer who counts would add to the metric, times the number of arrivals.
	// It sizes the upper bound when none was seen.
	perEvent float64
	// certain means that the metric has no sampling error if the blocks show none.
	certain bool
	// tailIndex is that of one episode's part in the sums, and infiniteBecause is set if its mean is infinite.
	tailIndex       float64
	infiniteBecause string
	// servicePower is the moment of the service time that the metric grows with, or zero.
	servicePower int
	// periods picks the times that it is measured over, if they can span many arrivals.
	periods func(*tally.Tally) stats.Moments
}

type quantile struct {
	probability float64
	histogram   func(*tally.Tally) *stats.Histogram
}

func (m *metric) infinite() bool { return m.infiniteBecause != "" }

func (m *metric) isLoss() bool { return m.kind == model.LossProbability }

func (m *metric) sample(blocks []tally.Tally) stats.Sample {
	if m.statistic == nil {
		return stats.Ratio(m.part.column(blocks, m.sums[0]), m.part.column(blocks, m.sums[1]))
	}
	sample := stats.Sample{Blocks: make([][]float64, len(blocks)), Statistic: m.statistic}
	for i := range blocks {
		for _, pick := range m.sums {
			sample.Blocks[i] = append(sample.Blocks[i], pick(m.part.own(&blocks[i])))
		}
	}
	return sample
}

// chance is a probability: the ratio of a count to a larger one.
func chance(name model.Metric, part, whole sum, tailIndex float64) *metric {
	return &metric{name: name, sums: []sum{part, whole}, ceiling: 1, perEvent: 1, tailIndex: tailIndex}
}

// average is any other ratio.
func average(name model.Metric, total, count sum, tailIndex float64) *metric {
	return &metric{name: name, sums: []sum{total, count}, ceiling: math.Inf(1), tailIndex: tailIndex}
}

// variation is the coefficient of variation of a process's times: the root of count * sum of squares / sum^2 - 1.
func variation(name model.Metric, process func(*tally.Tally) stats.Moments, tailIndex float64) *metric {
	return &metric{
		name: name, ceiling: math.Inf(1), tailIndex: tailIndex / 2, certain: true,
		sums: []sum{
			func(t *tally.Tally) float64 { return float64(process(t).Count) },
			func(t *tally.Tally) float64 { return process(t).Sum },
			func(t *tally.Tally) float64 { return process(t).SumSquares },
		},
		statistic: func(s []float64) float64 { return math.Sqrt(max(s[0]/s[1]*s[2]/s[1]-1, 0)) },
	}
}

func arrivals(t *tally.Tally) float64 { return float64(t.Arrivals) }
func lost(t *tally.Tally) float64     { return float64(t.Lost) }
func admitted(t *tally.Tally) float64 { return float64(t.Arrivals) - float64(t.Lost) }
func served(t *tally.Tally) float64   { return float64(t.Served) }
func found(t *tally.Tally) float64    { return t.Found }
func waited(t *tally.Tally) float64   { return t.Wait }
func stayed(t *tally.Tally) float64   { return t.Wait + t.Service }

// simulatedTime is, in a part of a network, the time by the whole's clock.
func simulatedTime(t *tally.Tally) float64 { return t.Elapsed }

// entry picks one entry of a list that may stop short.
func entry[T uint64 | float64](list func(*tally.Tally) []T, i int) sum {
	return func(t *tally.Tally) float64 {
		if values := list(t); i < len(values) {
			return float64(values[i])
		}
		return 0
	}
}
