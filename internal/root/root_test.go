package root_test

import (
	"math"
	"testing"

	"github.com/tailsim/tailsim/internal/root"
)

func TestRootsOfAnySizeKeepTheirDigits(t *testing.T) {
	for _, want := range []float64{1e-200, 1e-9, 0.3, 1, 7, 1e200} {
		holds := func(x float64) bool { return x >= want }
		if got := root.Least(root.Tiny, math.MaxFloat64, 0, holds); got != want {
			t.Errorf("Least gives %v for %v", got, want)
		}
		if got := root.Least(root.Tiny, math.MaxFloat64, 20, holds); got < want || got > want*(1+0x1p-32) {
			t.Errorf("Least with slack gives %v for %v", got, want)
		}
		logRatio := func(x float64) float64 { return math.Log(x / want) }
		for name, got := range map[string]float64{"Smooth": root.Smooth(1e3*want, logRatio), "Rising": root.Rising(logRatio, 1)} {
			if !(math.Abs(got/want-1) <= 2e-15) {
				t.Errorf("%s gives %v for %v", name, got, want)
			}
		}
	}
}

func TestWithoutARootASearchStopsAtItsEnd(t *testing.T) {
	if got := root.Least(1, 2, 0, func(float64) bool { return false }); got != 2 {
		t.Errorf("Least gives %v", got)
	}
	if got := root.Rising(func(float64) float64 { return 1 }, 1); got != 0 {
		t.Errorf("Rising gives %v", got)
	}
}
