package stats

import (
	"math"
	"math/rand/v2"
	"testing"
)

func autoregressive(random *rand.Rand, correlation float64, n int) []float64 {
	series := []float64{random.NormFloat64()}
	for len(series) < n {
		series = append(series, correlation*series[len(series)-1]+math.Sqrt(1-correlation*correlation)*random.NormFloat64())
	}
	return series
}

func TestDependenceHasItsLevelAndPower(t *testing.T) {
	const trials = 2000
	random := rand.New(rand.NewPCG(3, 4))
	rejected := func(correlation float64) (share float64) {
		for range trials {
			if mean(autoregressive(random, correlation, 40)...).Dependence() < 0.1 {
				share += 1.0 / trials
			}
		}
		return share
	}
	near(t, "false alarms", rejected(0), 0.1, 0.2)
	if power := rejected(0.6); power < 0.97 {
		t.Errorf("power %g at correlation 0.6", power)
	}
	if p := mean(1, 1, 1, 1).Dependence(); p != 1 {
		t.Errorf("equal blocks give %g", p)
	}
}

// Normal variates with correlation r have rank correlation (6/pi) asin(r/2), whatever rising function is applied.
func TestRankAutocorrelation(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	var series [][]float64
	for range 200 {
		values := autoregressive(random, 0.5, 100)
		for i, value := range values {
			values[i] = math.Exp(10 * value)
		}
		series = append(series, values)
	}
	near(t, "correlation", RankAutocorrelation(series), 6/math.Pi*math.Asin(0.25), 0.04)
	if got := RankAutocorrelation([][]float64{{1, 1, 1}}); got != 0 {
		t.Errorf("a constant series gives %g", got)
	}
}

func TestMSERCutsTheTransient(t *testing.T) {
	if got := MSER([]float64{0, 3, 7, 10, 11, 9, 10, 11, 9, 10, 11, 9}); got != 3 {
		t.Errorf("cut %d values, want 3", got)
	}
	if got := MSER([]float64{10, 11, 9, 10, 11, 9, 10, 11, 9}); got != 0 {
		t.Errorf("cut %d values of a settled series", got)
	}
}
