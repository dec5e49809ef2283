package stats

import (
	"math"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// Sample is a statistic of sums that were collected in independent blocks: replications, or long batches.
// Blocks may differ in size. Intervals need two blocks or more.
type Sample struct {
	// Blocks holds the same kinds of sum for each block.
	Blocks [][]float64
	// Statistic is a smooth function of the sums over any set of blocks. Like a ratio, it must
	// not change when all of them are multiplied by one number.
	Statistic func(sums []float64) float64
}

// Interval is a confidence interval.
type Interval struct{ Lower, Upper float64 }

// Ratio is the sample whose statistic is the sum of the numerators over the sum of the denominators.
func Ratio(numerators, denominators []float64) Sample {
	blocks := make([][]float64, len(numerators))
	for i := range blocks {
		blocks[i] = []float64{numerators[i], denominators[i]}
	}
	return Sample{Blocks: blocks, Statistic: func(sums []float64) float64 { return sums[0] / sums[1] }}
}

// Estimate is the statistic of all blocks together.
func (s Sample) Estimate() float64 { return s.Statistic(s.totals()) }

// BatchMeans is Student's interval on the block means. A statistic that is not a plain mean is linearised, which
// for a ratio gives the residuals (numerator - estimate * denominator) / mean denominator.
func (s Sample) BatchMeans(confidence float64) Interval {
	return s.student(standardError(s.influence()), confidence)
}

// Jackknife is Student's interval with the delete-one-block jackknife's StandardError.
func (s Sample) Jackknife(confidence float64) Interval {
	return s.student(s.StandardError(), confidence)
}

// StandardError is the jackknife's: the root of (n-1)/n * sum (T_i - mean T)^2, where T_i omits block i.
func (s Sample) StandardError() float64 { return standardError(s.pseudoValues()) }

// SkewGuarded is the jackknife interval, stretched on the side where the blocks are skewed. It is for very
// high confidence, at which a little skewness multiplies the miss rate of a symmetric interval.
// The stretch is the cubic of Hall, "On the removal of skewness by transformation".
func (s Sample) SkewGuarded(confidence float64) Interval {
	pseudo := s.pseudoValues()
	estimate, se, t := s.Estimate(), standardError(pseudo), studentQuantile(confidence, len(pseudo))
	below, above := t, t
	if g := skewness(pseudo) / math.Sqrt(float64(len(pseudo))); math.Abs(g) > 1e-9 {
		untransform := func(y float64) float64 { return 3 / g * (math.Cbrt(1+g*(y-g/6)) - 1) }
		below, above = max(t, untransform(t)), max(t, -untransform(-t))
	}
	return Interval{estimate - below*se, estimate + above*se}
}

// LargestShare is the share of the jackknife's variance that comes from the one most extreme block.
func (s Sample) LargestShare() float64 {
	unit, scale := normalised(s.pseudoValues())
	if scale == 0 {
		return 0
	}
	return 1 / floats.Dot(unit, unit)
}

func (s Sample) student(se, confidence float64) Interval {
	estimate, half := s.Estimate(), se*studentQuantile(confidence, len(s.Blocks))
	return Interval{estimate - half, estimate + half}
}

func (s Sample) totals() []float64 {
	totals := make([]float64, len(s.Blocks[0]))
	for _, block := range s.Blocks {
		floats.Add(totals, block)
	}
	return totals
}

// pseudoValues are (n-1)(T - T_i): Tukey's pseudo-values less the estimate T.
func (s Sample) pseudoValues() []float64 {
	totals := s.totals()
	estimate, rest := s.Statistic(totals), make([]float64, len(totals))
	values := make([]float64, len(s.Blocks))
	for i, block := range s.Blocks {
		values[i] = float64(len(values)-1) * (estimate - s.Statistic(floats.SubTo(rest, totals, block)))
	}
	return values
}

// influence is n times the derivative of the statistic with respect to each block's weight, by central differences.
func (s Sample) influence() []float64 {
	const step = 1e-3
	totals := s.totals()
	moved, values := make([]float64, len(totals)), make([]float64, len(s.Blocks))
	for i, block := range s.Blocks {
		more := s.Statistic(floats.AddScaledTo(moved, totals, step, block))
		less := s.Statistic(floats.AddScaledTo(moved, totals, -step, block))
		values[i] = float64(len(values)) * (more - less) / (2 * step)
	}
	return values
}

type criticalValue struct {
	confidence float64
	n          int
	value      float64
}

// recentCriticalValues saves a search each: a study asks for the same few again and again.
var recentCriticalValues [61]atomic.Pointer[criticalValue]

// studentQuantile is the two-sided critical value for n blocks.
func studentQuantile(confidence float64, n int) float64 {
	slot := &recentCriticalValues[(math.Float64bits(confidence)+uint64(n))%uint64(len(recentCriticalValues))]
	known := slot.Load()
	if known == nil || known.confidence != confidence || known.n != n {
		known = &criticalValue{confidence, n, -distuv.StudentsT{Sigma: 1, Nu: float64(n - 1)}.Quantile((1 - confidence) / 2)}
		slot.Store(known)
	}
	return known.value
}

// normalised divides values by the largest of them, so that their powers neither underflow nor overflow.
func normalised(values []float64) (unit []float64, scale float64) {
	scale = floats.Norm(values, math.Inf(1))
	unit = make([]float64, len(values))
	if scale != 0 {
		for i, value := range values {
			unit[i] = value / scale
		}
	}
	return unit, scale
}

func standardError(values []float64) float64 {
	unit, scale := normalised(values)
	return scale * stat.StdDev(unit, nil) / math.Sqrt(float64(len(values)))
}

// skewness is the third standardised moment, and zero for a constant series.
func skewness(values []float64) float64 {
	unit, _ := normalised(values)
	variance := stat.Moment(2, unit, nil)
	if variance == 0 {
		return 0
	}
	return stat.Moment(3, unit, nil) / math.Pow(variance, 1.5)
}
