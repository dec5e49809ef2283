package markov

import (
	"errors"
	"math"
	"testing"
)

// walk has independent birth-death coordinates from 0 to most. Each rises at its speed times its ratio, and falls at its speed.
func walk(most int, speeds, ratios []float64) Moves {
	return func(state []int, to func([]int, float64)) {
		for i, x := range state {
			if state[i] = x + 1; x < most {
				to(state, speeds[i]*ratios[i])
			}
			if state[i] = x - 1; x > 0 {
				to(state, speeds[i])
			}
			state[i] = x
		}
	}
}

func TestSparseMethodsKeepWithinTheirErrors(t *testing.T) {
	const most = 12
	for name, c := range map[string]struct{ speeds, ratios []float64 }{
		"balanced":       {[]float64{1, 1, 1}, []float64{1, 0.9, 1.2}},
		"tiny":           {[]float64{1, 2, 3}, []float64{1e-4, 1e-3, 100}},
		"underflowing":   {[]float64{1, 1, 1}, []float64{1e-7, 1e-14, 1e-9}},
		"unequal speeds": {[]float64{1, 1e-3, 1e-6}, []float64{0.8, 1, 0.5}},
	} {
		space, err := Explore(t.Context(), make([]int, 3), walk(most, c.speeds, c.ratios))
		if err != nil {
			t.Fatal(err)
		}
		iterated, accuracy, err := space.iterate(t.Context())
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		eliminated, err := space.eliminate(t.Context())
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		want := make([]float64, len(space.keys))
		for i := range want {
			want[i] = 1
			for k, x := range space.State(i, nil) {
				want[i] *= math.Pow(c.ratios[k], float64(x))
			}
		}
		Normalise(want)
		for i, p := range want {
			if !(math.Abs(iterated[i]-p) <= p*accuracy.Relative+accuracy.Absolute && math.Abs(eliminated[i]-p) <= p*1e-12+1e-305) {
				t.Fatalf("%s, state %v: iterated %g (%+v), eliminated %g, want %g", name, space.State(i, nil), iterated[i], accuracy, eliminated[i], p)
			}
		}
	}
}

func TestExploreRefusesATrap(t *testing.T) {
	_, err := Explore(t.Context(), []int{0}, func(state []int, to func([]int, float64)) { to([]int{min(state[0]+1, 3)}, 1) })
	if !errors.Is(err, ErrTrapped) {
		t.Errorf("got %v", err)
	}
}
