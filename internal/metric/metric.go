// Package metric describes each metric once (definitions.go): its name, its place in a table, which parts of a model have it, and how
// it follows from the sums. Estimates, targets, tables and plots all go by that.
package metric

import (
	"fmt"
	"math"

	"github.com/tailsim/tailsim/simcore/model"
	"github.com/tailsim/tailsim/simcore/rare"
	"github.com/tailsim/tailsim/simcore/tally"
	"github.com/tailsim/tailsim/stats"
)

// Sum picks one sum from a tally.
type Sum func(*tally.Tally) float64

// Metric says how a quantity of one part follows from the sums, and what the model alone tells of its estimate.
type Metric struct {
	// Name is Kind, with the name of the part in front.
	Name, Kind model.Metric
	Part       *Part
	// The metric is the ratio of two Sums, or a Statistic of several.
	Sums      []Sum
	Statistic func(totals []float64) float64
	// Quantile is set, in place of Sums, for a quantile of the delays.
	Quantile *Quantile
	// Listed says that the study names it by a number, as a quantile or a tail time.
	Listed bool
	// PerAdmitted, if not zero, makes the metric that multiple of the admitted share, which then lends it its interval.
	PerAdmitted float64
	// Ceiling is the largest possible value.
	Ceiling float64
	// PerEvent is about what one customer who counts would add to the metric, times the number of arrivals.
	// It sizes the upper bound when none was seen.
	PerEvent float64
	// Certain means that the metric has no sampling error if the blocks show none.
	Certain bool
	// TailIndex is that of one episode's part in the sums, and InfiniteBecause is set if its mean is infinite.
	TailIndex       float64
	InfiniteBecause string
	GrowsWith       Growth
	// Event is what a rare-event method would weigh for it, or nil. That of a quantile lacks its time.
	Event *rare.Event
	// Follows, if not nil, says how it follows from the mean wait, where a rare-event method has measured that.
	Follows *Following
	// Periods picks the times that it is measured over, if they can span many arrivals.
	Periods func(*tally.Tally) stats.Moments
}

// Following is the mean wait, plus the mean service time if ServiceToo, and times the throughput if PerTime.
type Following struct{ ServiceToo, PerTime bool }

// Growth says what one long service adds to a metric.
type Growth int

// It adds what the customers who come meanwhile do, or its own length, or the waits of all whom it holds up.
const (
	WithCustomers Growth = iota
	WithService
	WithWaits
)

// Quantile is one of the waits or of the sojourns.
type Quantile struct {
	Probability float64
	OfSojourns  bool
}

// Infinite reports whether the true value is.
func (m *Metric) Infinite() bool { return m.InfiniteBecause != "" }

// IsLoss reports whether it is a loss probability.
func (m *Metric) IsLoss() bool { return m.Kind == model.LossProbability }

// IsRareChance reports whether it is one that people count in powers of ten.
func (m *Metric) IsRareChance() bool {
	return m.Event != nil && m.Ceiling == 1 && m.Kind != model.WaitProbability
}

// Sample returns the metric's sums in each block.
func (m *Metric) Sample(blocks []tally.Tally) stats.Sample {
	if m.Statistic == nil {
		return stats.Ratio(m.Part.Column(blocks, m.Sums[0]), m.Part.Column(blocks, m.Sums[1]))
	}
	sample := stats.Sample{Blocks: make([][]float64, len(blocks)), Statistic: m.Statistic}
	for i := range blocks {
		for _, pick := range m.Sums {
			sample.Blocks[i] = append(sample.Blocks[i], pick(m.Part.Own(&blocks[i])))
		}
	}
	return sample
}

// Chance is a probability of a part's customers: the ratio of a count to a larger one.
func (p *Part) Chance(some, all Sum) *Metric {
	return &Metric{Part: p, Sums: []Sum{some, all}, Ceiling: 1, PerEvent: 1, TailIndex: p.tails.length}
}

// average is any other ratio.
func average(total, count Sum, tailIndex float64) *Metric {
	return &Metric{Sums: []Sum{total, count}, Ceiling: math.Inf(1), TailIndex: tailIndex}
}

// variation is the coefficient of variation of a process's times: the root of count * sum of squares / sum^2 - 1.
func (p *Part) variation(process func(*tally.Tally) stats.Moments, tailIndex float64) *Metric {
	m := &Metric{
		Ceiling: math.Inf(1), TailIndex: tailIndex / 2, Certain: true,
		Sums: []Sum{
			func(t *tally.Tally) float64 { return float64(process(t).Count) },
			func(t *tally.Tally) float64 { return process(t).Sum },
			func(t *tally.Tally) float64 { return process(t).SumSquares },
		},
		Statistic: func(s []float64) float64 { return math.Sqrt(max(s[0]/s[1]*s[2]/s[1]-1, 0)) },
	}
	// A class or a node need not share the whole's heaviest tail, so only the whole is called infinite.
	if tailIndex <= 2 && p.Index == 0 {
		m.InfiniteBecause = fmt.Sprintf("these times have tail index %g, and so infinite variance", tailIndex)
	}
	return m
}

func (m *Metric) certainIf(holds bool) *Metric {
	m.Certain = holds
	return m
}

func (m *Metric) weighing(kind rare.Kind) *Metric {
	m.Event = &rare.Event{Kind: kind}
	return m
}

func (m *Metric) following(p *Part, f Following) *Metric {
	if p.waitsTellAll {
		m.Follows = &f
	}
	return m
}

func (m *Metric) over(periods func(*tally.Tally) stats.Moments) *Metric {
	m.Periods = periods
	return m
}

// The sums that several metrics or checks read.
var (
	Arrivals Sum = func(t *tally.Tally) float64 { return float64(t.Arrivals) }
	Lost     Sum = func(t *tally.Tally) float64 { return float64(t.Lost) }
	Admitted Sum = func(t *tally.Tally) float64 { return float64(t.Arrivals) - float64(t.Lost) }
	Served   Sum = func(t *tally.Tally) float64 { return float64(t.Served) }
	Found    Sum = func(t *tally.Tally) float64 { return t.Found }
	Waited   Sum = func(t *tally.Tally) float64 { return t.Wait }
	Service  Sum = func(t *tally.Tally) float64 { return t.Service }
	Stayed   Sum = func(t *tally.Tally) float64 { return t.Wait + t.Service }
	// Present is the integral of the number present, by Little's law.
	Present Sum = func(t *tally.Tally) float64 { return t.Wait + t.Service + t.LostTime }
	// SimulatedTime is, in a part of a network, the time by the whole's clock.
	SimulatedTime Sum = func(t *tally.Tally) float64 { return t.Elapsed }
)

// Entry picks one entry of a list that may stop short.
func Entry[T uint64 | float64](list func(*tally.Tally) []T, i int) Sum {
	return func(t *tally.Tally) float64 {
		if values := list(t); i < len(values) {
			return float64(values[i])
		}
		return 0
	}
}
