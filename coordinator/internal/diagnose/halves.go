package diagnose

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tailsim/tailsim/coordinator/internal/estimate"
	"github.com/tailsim/tailsim/internal/metric"
	"github.com/tailsim/tailsim/simcore/model"
	"github.com/tailsim/tailsim/stats"
)

const (
	// falseAlarms is the chance that one look at sound runs finds any trace of the start.
	falseAlarms = 1e-3
	// A bias below this share of the precision is left alone, however surely it is there.
	negligibleBias = 0.02
	// relaxationsPerWarmup leave e^-8 of the start.
	relaxationsPerWarmup = 8
)

// Bias is a trace of the start in the measured runs.
type Bias struct {
	Part *metric.Part
	// Symptom says what showed it.
	Symptom string
	// Warmup is the least that should do, or zero if that is not known.
	Warmup uint64
	// only is set if the part's other metrics are clear of it.
	only *metric.Metric
}

// Concerns reports whether a metric may share the bias.
func (b Bias) Concerns(m *metric.Metric) bool {
	if b.only != nil {
		return b.only.Name == m.Name
	}
	return b.Part == m.Part || b.Part.Index == 0
}

// Biases holds the measured runs' first halves against their second, one start against the other, and their sums against the model.
func (d *Diagnostics) Biases() []Bias {
	if d.biases == nil {
		d.biases = slices.Concat([]Bias{}, d.compareHalves(), d.audit(), d.longPeriods())
	}
	return d.biases
}

func (d *Diagnostics) compareHalves() (biases []Bias) {
	if d.Early == nil || len(d.Early.Blocks) != len(d.Blocks) {
		return nil
	}
	level := 1 - falseAlarms/float64(len(d.Metrics))
	for _, m := range d.Metrics {
		// A heavy tail's start is never quite forgotten, and it has its own warning.
		if m.Quantile != nil || m.Infinite() || m.TailIndex < metric.SlowTailIndex || d.Rare[m.Name] != nil || m.Follows != nil && d.Rare[model.MeanWait] != nil {
			continue
		}
		whole := m.Sample(d.Blocks)
		r := d.ReadSample(m, whole)
		if r.Episodes < estimate.EpisodesToTrust || r.StandardError == 0 {
			continue
		}
		// The whole lies halfway between its halves, so this is the bias if the second half has none.
		shows := func(bias stats.Sample) bool {
			i := bias.Jackknife(level)
			return i.Lower*i.Upper > 0 && math.Abs(bias.Estimate()) > negligibleBias*d.Precision*r.Estimate
		}
		switch {
		case shows(difference(m.Sample(d.Early.Blocks), whole)):
			biases = append(biases, Bias{Part: m.Part, Symptom: fmt.Sprintf("%s differs between the first and second halves of the runs", m.Name)})
		case d.Alternate && len(d.Blocks) == estimate.BlockCount && shows(difference(everyOther(whole, 0), everyOther(whole, 1))):
			biases = append(biases, Bias{Part: m.Part, Symptom: fmt.Sprintf("%s differs between runs that started in different ways", m.Name)})
		}
	}
	return biases
}

func everyOther(s stats.Sample, first int) stats.Sample {
	half := stats.Sample{Statistic: s.Statistic}
	for i := first; i < len(s.Blocks); i += 2 {
		half.Blocks = append(half.Blocks, s.Blocks[i])
	}
	return half
}

// difference is that of two statistics of the same blocks.
func difference(a, b stats.Sample) stats.Sample {
	blocks, split := make([][]float64, len(a.Blocks)), len(a.Blocks[0])
	for i := range blocks {
		blocks[i] = slices.Concat(a.Blocks[i], b.Blocks[i])
	}
	return stats.Sample{Blocks: blocks, Statistic: func(sums []float64) float64 { return a.Statistic(sums[:split]) - b.Statistic(sums[split:]) }}
}

// longPeriods allows for a period counting only when it ends, so that the long ones are missing until they have had time to.
func (d *Diagnostics) longPeriods() (biases []Bias) {
	for _, m := range d.Metrics {
		if m.Periods == nil || m.TailIndex < metric.SlowTailIndex {
			continue
		}
		var periods stats.Moments
		for i := range d.Blocks {
			periods.Merge(m.Periods(m.Part.Own(&d.Blocks[i])))
		}
		// A random instant falls in a period of about this many arrivals.
		span := periods.SumSquares / periods.Sum * float64(d.Arrivals) / floats.Sum(m.Part.Column(d.Blocks, m.Part.Elapsed))
		if r := d.Read(m); r.Episodes >= estimate.EpisodesToTrust && d.biased(r, span) {
			symptom := fmt.Sprintf("its periods span some %.1g arrivals, and the longest do not end within a replication", span)
			biases = append(biases, Bias{Part: m.Part, Symptom: symptom, Warmup: uint64(relaxationsPerWarmup * span), only: m})
		}
	}
	return biases
}

// biased takes the start to cost a replication about one relaxation time's worth of arrivals, less what is discarded.
func (d *Diagnostics) biased(r estimate.Reading, relaxation float64) bool {
	share := relaxation * math.Exp(-float64(d.Warmup)/relaxation) * float64(d.Replications) / float64(d.Arrivals)
	return share*r.Estimate > tolerableBias*r.StandardError && r.StandardError > 0
}
