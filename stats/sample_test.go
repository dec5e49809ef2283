package stats

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func mean(values ...float64) Sample { return Ratio(values, slices.Repeat([]float64{1}, len(values))) }

func near(t *testing.T, name string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance*math.Abs(want)) {
		t.Errorf("%s = %.12g, want %.12g", name, got, want)
	}
}

// Table 1.3 of Franzl's thesis.
func TestStudentQuantileMatchesPrintedTable(t *testing.T) {
	for freedom, row := range map[int][]float64{
		2: {1.886, 2.920, 4.303, 9.925, 31.60}, 10: {1.372, 1.812, 2.228, 3.169, 4.587}, 100: {1.290, 1.660, 1.984, 2.626, 3.390},
	} {
		for i, confidence := range []float64{0.8, 0.9, 0.95, 0.99, 0.999} {
			near(t, "quantile", studentQuantile(confidence, freedom+1), row[i], 4e-4)
		}
	}
}

// For a plain mean both methods are the textbook interval: 3 +/- 2.776445 * sqrt(2.5/5).
func TestIntervalsOfAMean(t *testing.T) {
	for _, scale := range []float64{1, 1e-300, 1e300} {
		sample := mean(1*scale, 2*scale, 3*scale, 4*scale, 5*scale)
		for name, interval := range map[string]Interval{
			"batch means": sample.BatchMeans(0.95), "jackknife": sample.Jackknife(0.95), "guarded": sample.SkewGuarded(0.95),
		} {
			near(t, name+" lower", interval.Lower, 1.036756839*scale, 1e-6)
			near(t, name+" upper", interval.Upper, 4.963243161*scale, 1e-6)
		}
	}
}

func TestRatioResamplesNumeratorAndDenominatorTogether(t *testing.T) {
	proportional := Ratio([]float64{2, 20, 200, 8}, []float64{1, 10, 100, 4})
	for _, interval := range []Interval{proportional.BatchMeans(0.95), proportional.Jackknife(0.95), proportional.Bootstrap(0.95, 1)} {
		near(t, "lower", interval.Lower, 2, 1e-9)
		near(t, "upper", interval.Upper, 2, 1e-9)
	}
	// Leaving out each block of 6/4 gives 5/3, 4/3 and 3/2, so the variance is 2/3 * 2/36.
	near(t, "jackknife error", Ratio([]float64{1, 2, 3}, []float64{1, 1, 2}).StandardError(), math.Sqrt(1.0/27), 1e-12)
}

// Sums of three exponential variates over a correlated denominator: skewed blocks with a known ratio.
func TestIntervalsCover(t *testing.T) {
	const trials, blocks, truth = 600, 32, 0.75
	random := rand.New(rand.NewPCG(1, 2))
	covered := map[string]int{}
	for trial := range trials {
		numerators, denominators := make([]float64, blocks), make([]float64, blocks)
		for i := range blocks {
			shared := random.ExpFloat64()
			numerators[i], denominators[i] = shared+random.ExpFloat64()+random.ExpFloat64(), shared+3
		}
		sample := Ratio(numerators, denominators)
		for name, interval := range map[string]Interval{
			"batch means": sample.BatchMeans(0.95), "jackknife": sample.Jackknife(0.95), "bootstrap": sample.Bootstrap(0.95, uint64(trial)),
		} {
			if interval.Lower <= truth && truth <= interval.Upper {
				covered[name]++
			}
		}
	}
	for _, name := range []string{"batch means", "jackknife", "bootstrap"} {
		// Three standard errors of a binomial share.
		near(t, name+" coverage", float64(covered[name])/trials, 0.95, 3*math.Sqrt(0.95*0.05/trials)/0.95)
	}
}

func TestSkewStretchesTheLongSide(t *testing.T) {
	sample := mean(0, 0, 1, 0, 2, 0, 0, 9, 1, 0, 0, 3)
	plain, guarded, bootstrap := sample.Jackknife(0.95), sample.SkewGuarded(0.95), sample.Bootstrap(0.95, 1)
	if guarded.Lower != plain.Lower || guarded.Upper <= plain.Upper {
		t.Errorf("guarded %v does not extend %v upward", guarded, plain)
	}
	if estimate := sample.Estimate(); bootstrap.Upper-estimate <= estimate-bootstrap.Lower || bootstrap.Lower < 0 {
		t.Errorf("bootstrap %v does not lean upward from %g", bootstrap, estimate)
	}
}

func TestLargestShare(t *testing.T) {
	// The residuals are -1, -1, -1 and 3.
	near(t, "share", mean(0, 0, 0, 4).LargestShare(), 9.0/12, 1e-12)
}
