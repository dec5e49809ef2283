package stats

import (
	"math"
	"math/rand/v2"
	"testing"
)

// controlledBlocks have sums of mean 10, nearly all of whose noise is the first of several skewed controls of mean offset.
func controlledBlocks(random *rand.Rand, count int, offset float64) (Sample, *Controls) {
	const blocks = 64
	sums, sizes, controls := make([]float64, blocks), make([]float64, blocks), make([][]float64, blocks)
	for i := range sums {
		for range count {
			controls[i] = append(controls[i], random.ExpFloat64()-1+offset)
		}
		sums[i], sizes[i] = 10+30*(controls[i][0]-offset)+random.NormFloat64(), 1
	}
	return Ratio(sums, sizes), NewControls(sizes, controls)
}

func TestControlledIntervalsCoverHoweverManyControlsAreIdle(t *testing.T) {
	const runs = 1000
	random := rand.New(rand.NewPCG(1, 2))
	for _, count := range []int{1, 22} {
		covered, width := 0, 0.0
		for range runs {
			sample, controls := controlledBlocks(random, count, 0)
			i := controls.Apply(sample).Jackknife(0.95)
			if width += (i.Upper - i.Lower) / runs; i.Lower < 10 && 10 < i.Upper {
				covered++
			}
		}
		// With the coefficients known it would be 0.5 wide, and without controls 15.
		if covered < 930 || covered > 970 || width > 0.7 {
			t.Errorf("with %d controls, %d intervals cover, and are %g wide", count, covered, width)
		}
	}
}

func TestControlsWhoseMeanIsNotZeroSurprise(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	_, sound := controlledBlocks(random, 3, 0)
	if _, shifted := controlledBlocks(random, 3, 1); sound.Surprise > 4 || shifted.Surprise < 20 {
		t.Errorf("surprises of %g and %g", sound.Surprise, shifted.Surprise)
	}
}

func TestUnusableControlsAreRefused(t *testing.T) {
	sizes := []float64{1, 1, 1, 1}
	for name, controls := range map[string][][]float64{
		"none":         {{}, {}, {}, {}},
		"too many":     {{1, 2, 3}, {2, 1, 0}, {0, 1, 5}, {1, 1, 2}},
		"uneven":       {{1}, {-1}, {}, {2}},
		"all zero":     {{0}, {0}, {0}, {0}},
		"not a number": {{1}, {math.NaN()}, {-1}, {2}},
	} {
		if NewControls(sizes, controls) != nil {
			t.Errorf("%s: taken", name)
		}
	}
}
