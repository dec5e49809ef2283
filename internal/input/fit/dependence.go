package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat"
)

// Dependence tells how far a value depends on those before it.
type Dependence struct {
	Lags []Lag `json:"autocorrelation"`
	// Hurst is nil for a short or constant series. It is 0.5 without long-range dependence.
	Hurst *Interval `json:"hurst,omitempty"`
	// Correlated says that the dependence is both beyond chance and large enough to matter.
	Correlated bool `json:"correlated"`
}

// Lag holds the correlation between values a number of places apart, and that between their ranks. A few huge values
// can decide the first, but not the second.
type Lag struct {
	Lag    int     `json:"lag"`
	Values float64 `json:"values"`
	Ranks  float64 `json:"ranks"`
}

// beyondChance is the number of standard errors that one test in 15,000 exceeds.
const beyondChance = 4

// MeasureDependence takes time in proportion to the length of the series.
func MeasureDependence(values []float64) Dependence {
	const leastPairs, leastCorrelation = 8, 0.02
	d := Dependence{Lags: []Lag{}}
	centred := standardise(slices.Clone(values))
	if centred == nil {
		return d
	}
	for _, lag := range []int{1, 2, 3, 5, 10, 100, 1000} {
		if leastPairs*lag <= len(values) {
			d.Lags = append(d.Lags, Lag{Lag: lag, Values: autocorrelation(centred, lag)})
		}
	}
	ranks := standardise(grade(centred, values))
	if ranks == nil {
		return d
	}
	for i := range d.Lags {
		d.Lags[i].Ranks = autocorrelation(ranks, d.Lags[i].Lag)
		d.Correlated = d.Correlated || math.Abs(d.Lags[i].Ranks) > max(leastCorrelation, beyondChance/math.Sqrt(float64(len(values))))
	}
	octaves := haarOctaves(ranks)
	d.Hurst = hurst(octaves)
	d.Correlated = d.Correlated || slices.ContainsFunc(octaves, octave.isInflated)
	return d
}

// standardise gives xs mean 0 and variance 1 in place. It returns nil if they are all equal.
func standardise(xs []float64) []float64 {
	if floats.Min(xs) == floats.Max(xs) {
		return nil
	}
	mean, deviation := stat.PopMeanStdDev(xs, nil)
	floats.AddConst(-mean, xs)
	floats.Scale(1/deviation, xs)
	return xs
}

func autocorrelation(standard []float64, lag int) float64 {
	return floats.Dot(standard[lag:], standard[:len(standard)-lag]) / float64(len(standard))
}

// grade sets dst to the ranks of the values among a thousand of them, which spares sorting them all.
func grade(dst, values []float64) []float64 {
	const most = 1024
	marks := make([]float64, min(most, len(values)))
	for i := range marks {
		marks[i] = values[i*len(values)/len(marks)]
	}
	slices.Sort(marks)
	tiedUpTo := make([]int, len(marks))
	for i, mark := range marks {
		tiedUpTo[i] = countUpTo(marks, mark)
	}
	for i, x := range values {
		below, tied := slices.BinarySearch(marks, x)
		if dst[i] = float64(below); tied {
			dst[i] = float64(below+tiedUpTo[below]) / 2
		}
	}
	return dst
}

// octave is the mean square of the Haar wavelet's coefficients at the scale 2^level: 1 for independent values.
type octave struct{ level, count, energy float64 }

// haarOctaves overwrites the series.
func haarOctaves(standard []float64) (octaves []octave) {
	const leastCoefficients = 8
	for xs := standard; len(xs)/2 >= leastCoefficients; xs = xs[:len(xs)/2] {
		squares := 0.0
		for i := range len(xs) / 2 {
			a, b := xs[2*i], xs[2*i+1]
			xs[i], squares = (a+b)/math.Sqrt2, squares+(a-b)*(a-b)/2
		}
		octaves = append(octaves, octave{float64(len(octaves) + 1), float64(len(xs) / 2), squares / float64(len(xs)/2)})
	}
	return octaves
}

// isInflated finds slow swings too faint to show at any one lag. The cube root of a chi-squared variate is near normal.
func (o octave) isInflated() bool {
	const leastExcess = 1.2
	return o.energy > leastExcess && math.Cbrt(o.energy) > 1+beyondChance*math.Sqrt(2/(9*o.count))
}

// hurst regresses log2 of the energy on the level, whose slope is 2H-1: Veitch and Abry, "A wavelet-based joint estimator
// of the parameters of long-range dependence". The finest third of the levels, where short memory shows, is left out.
func hurst(octaves []octave) *Interval {
	const leastOctaves, z = 4, 1.959964
	if octaves = octaves[len(octaves)/3:]; len(octaves) < leastOctaves {
		return nil
	}
	var levels, logs, weights []float64
	for _, o := range octaves {
		if o.energy == 0 {
			return nil
		}
		bias := (mathext.Digamma(o.count/2) - math.Log(o.count/2)) / math.Ln2
		levels, logs = append(levels, o.level), append(logs, math.Log2(o.energy)-bias)
		weights = append(weights, math.Ln2*math.Ln2/mathext.Zeta(2, o.count/2))
	}
	intercept, slope := stat.LinearRegression(levels, logs, weights, false)
	misfit := 0.0
	for i, level := range levels {
		residual := logs[i] - intercept - slope*level
		misfit += weights[i] * residual * residual
	}
	// Energies that do not lie on a line widen the interval.
	variance := max(1, misfit/float64(len(levels)-2)) / (stat.PopVariance(levels, weights) * floats.Sum(weights))
	h, half := (slope+1)/2, z*math.Sqrt(variance)/2
	return &Interval{h, h - half, h + half}
}
