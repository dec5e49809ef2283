package stats

import (
	"math"
	"reflect"
	"testing"

	"pgregory.net/rapid"
)

func histogramOf(values ...float64) *Histogram {
	h := &Histogram{}
	for _, value := range values {
		h.Add(value)
	}
	return h
}

func TestMergedHistogramsEqualOneOfAllValues(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		values := rapid.SliceOf(rapid.Float64Range(0, math.Inf(1))).Draw(t, "values")
		cut := rapid.IntRange(0, len(values)).Draw(t, "cut")
		merged := histogramOf(values[:cut]...)
		merged.Merge(histogramOf(values[cut:]...))
		if whole := histogramOf(values...); !reflect.DeepEqual(merged, whole) || !whole.Valid() || whole.Count() != uint64(len(values)) {
			t.Fatalf("merged %v, whole %v", merged, whole)
		}
	})
}

// Half the values are zero and the rest exponential, like the waits of M/M/1 at load 0.5.
func TestQuantilesOfASmoothLaw(t *testing.T) {
	const n = 1_000_000
	h := &Histogram{Zeros: n}
	for i := range n {
		h.Add(-math.Log((float64(i) + 0.5) / n))
	}
	if got := h.Quantile(0.4); got != 0 {
		t.Errorf("quantile within the atom at zero is %g", got)
	}
	for _, p := range []float64{0.6, 0.9, 0.99, 0.999} {
		got, want := h.Quantile(p), -math.Log(2*(1-p))
		if r := h.Resolution(got); want < r.Lower || want > r.Upper || r.Upper-r.Lower > 0.002*want {
			t.Errorf("quantile %g is %g within %v, want %g", p, got, r, want)
		}
		near(t, "share above", h.Above(want)/(2*n), 1-p, 0.003)
	}
}

func TestResolutionHoldsAnAtom(t *testing.T) {
	for _, atom := range []float64{1, 1.01, 0.3, 1e-50, 1e50} {
		h := histogramOf(atom, atom, atom, atom, 5*atom)
		if r := h.Resolution(h.Quantile(0.5)); atom < r.Lower || atom > r.Upper {
			t.Errorf("the median's range %v misses %g", r, atom)
		}
	}
}

func TestCountBinsTileTheIntegers(t *testing.T) {
	for bin := range 2300 {
		first, next := CountBinStart(bin), CountBinStart(bin+1)
		if CountBin(first) != bin || CountBin(next-1) != bin || (bin < 1024) != (first == bin && next == bin+1) {
			t.Fatalf("bin %d runs from %d to %d", bin, first, next-1)
		}
	}
}

func TestMomentsMerge(t *testing.T) {
	var a, b Moments
	a.Add(1)
	a.Add(2)
	b.Add(3)
	a.Merge(b)
	if want := (Moments{Count: 3, Sum: 6, SumSquares: 14}); a != want {
		t.Errorf("got %v, want %v", a, want)
	}
}
