package diagnose

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/tailsim/tailsim/simcore/stream"
)

// The shape of a pilot from one start.
const (
	PilotReplications = stream.Width
	PilotBatches      = 16
)

const (
	// significant is a number of standard errors that chance reaches in about one test of 3,000.
	significant = 4
	// negligibleShift is a difference, in standard deviations of a series, that is too small to matter.
	negligibleShift = 0.02
	// Less its bias, the lag-1 correlation of points b apart stays below mostCorrelation only if b is above the relaxation time.
	// One replication's has a standard deviation of about correlationNoise.
	mostCorrelation, correlationNoise = 0.23, 0.27
)

// series is one number, batch by batch, in each replication of a pilot.
type series [][]float64

func newSeries(values []float64) series { return slices.Collect(slices.Chunk(values, PilotBatches)) }

func (s series) window(from, to int) series {
	w := make(series, len(s))
	for i, row := range s {
		w[i] = row[from:to]
	}
	return w
}

func (s series) deviation() float64 { return stat.StdDev(slices.Concat(s...), nil) }

func (s series) largest() float64 { return floats.Norm(slices.Concat(s...), math.Inf(1)) }

// minus takes differences within the tolerance for zero, so that one that is dying away comes to an end.
func (s series) minus(other series, tolerance float64) series {
	d := make(series, len(s))
	for i, row := range s {
		d[i] = floats.SubTo(make([]float64, len(row)), row, other[i])
		for j, x := range d[i] {
			if math.Abs(x) <= tolerance {
				d[i][j] = 0
			}
		}
	}
	return d
}

// level returns the mean, or zero unless that is significant and above the least that matters.
func (s series) level(least float64) float64 {
	means := make([]float64, len(s))
	for i, row := range s {
		means[i] = stat.Mean(row, nil)
	}
	return s.beyondChance(means, 1, least)
}

// drift is level for the mean of the later half less that of the earlier.
func (s series) drift(least float64) float64 {
	changes := make([]float64, len(s))
	for i, row := range s {
		half := len(row) / 2
		changes[i] = stat.Mean(row[half:], nil) - stat.Mean(row[:half], nil)
	}
	return s.beyondChance(changes, 4, least)
}

// beyondChance tests a contrast whose variance is so many times that of a mean over all batches. Where nothing is left to chance,
// all replications swing alike and their spread is no guide, so the error is at least that of the swings about a straight line.
func (s series) beyondChance(contrasts []float64, variance, least float64) float64 {
	batches := len(s[0])
	times, means := floats.Span(make([]float64, batches), 0, 1), make([]float64, batches)
	for _, row := range s {
		floats.AddScaled(means, 1/float64(len(s)), row)
	}
	_, slope := stat.LinearRegression(times, means, nil, false)
	floats.AddScaled(means, -slope, times)
	mean, spread := stat.MeanVariance(contrasts, nil)
	if math.Abs(mean) > max(least, significant*math.Sqrt(max(spread/float64(len(s)), variance*stat.Variance(means, nil)/float64(batches)))) {
		return mean
	}
	return 0
}

// inStep reports whether the means of the batches differ far more than the replications' differences explain.
func (s series) inStep(rounding float64) bool {
	const beyondChance = 8
	means, noise, column := make([]float64, len(s[0])), 0.0, make([]float64, len(s))
	for batch := range means {
		for i, row := range s {
			column[i] = row[batch]
		}
		mean, variance := stat.MeanVariance(column, nil)
		means[batch], noise = mean, noise+variance/float64(len(s)*len(means))
	}
	return stat.Variance(means, nil) > beyondChance*noise+rounding*rounding
}

// wanders reports whether neighbouring batches are correlated within the replications that change at all. A random walk or a slow
// decay is; fast noise about a level is not, even if each replication keeps a level of its own.
func (s series) wanders(tolerance float64) bool {
	var sum, count float64
	for _, row := range s {
		if floats.Max(row)-floats.Min(row) <= tolerance {
			continue
		}
		centred := slices.Clone(row)
		floats.AddConst(-stat.Mean(row, nil), centred)
		floats.Scale(1/floats.Norm(centred, 2), centred)
		// Taking out the mean of n values lowers their correlation by 1/n.
		sum, count = sum+floats.Dot(centred[1:], centred[:len(row)-1])+1/float64(len(row)), count+1
	}
	return count > 0 && sum/count > max(mostCorrelation, significant*correlationNoise/math.Sqrt(count))
}

// persistence is the share of the variance that lies between replications: Fisher's intraclass correlation.
func (s series) persistence() float64 {
	batches, means, within := float64(len(s[0])), make([]float64, len(s)), 0.0
	for i, row := range s {
		means[i], within = stat.Mean(row, nil), within+stat.Variance(row, nil)/float64(len(s))
	}
	between := batches * stat.Variance(means, nil)
	if noise := 1e-9 * s.largest(); !(between+within > noise*noise) {
		return 0
	}
	return (between - within) / (between + (batches-1)*within)
}
