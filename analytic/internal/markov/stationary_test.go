package markov

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// A walk that rises a thousand times as often as it falls has probabilities over 450 decades.
func TestStationarySpansMoreThanFloatingPoint(t *testing.T) {
	const states = 151
	rows := make([][]float64, states)
	for i := range rows {
		rows[i] = make([]float64, min(i+2, states))
		if i > 0 {
			rows[i][i-1] = 0.001
		}
		if i+1 < states {
			rows[i][i+1] = 1
		}
	}
	p, err := Stationary(t.Context(), rows)
	if err != nil {
		t.Fatal(err)
	}
	for below := range 101 {
		if got, want := p[states-1-below], 0.999*math.Pow(0.001, float64(below)); math.Abs(got/want-1) > 1e-12 {
			t.Fatalf("%d below the top: %g, want %g", below, got, want)
		}
	}
}

func TestStationaryGivesTransientStatesNothing(t *testing.T) {
	p, err := Stationary(t.Context(), [][]float64{{0, 1, 0, 1}, {0, 0, 3, 0}, {0, 1, 0, 0}, {1, 0, 1, 0}})
	if want := []float64{0, 0.25, 0.75, 0}; err != nil || !floats.EqualApprox(p, want, 1e-15) {
		t.Errorf("got %v and error %v, want %v", p, err, want)
	}
}
