package measure

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Poisson returns the Poisson probabilities of first, first+1, ... for the given mean, without those that
// underflow. They are built outward from the mode and then normalised, so each has a small relative error.
// The result reuses buffer.
func Poisson(mean float64, buffer []float64) (first int, chances []float64) {
	mode := int(mean)
	chances, first = buffer[:0], mode
	chances = append(chances, 1)
	for term := 1.0; first > 0 && term > Negligible; first-- {
		term *= float64(first) / mean
		chances = append(chances, term)
	}
	slices.Reverse(chances)
	for k, term := mode+1, 1.0; term > Negligible; k++ {
		term *= mean / float64(k)
		chances = append(chances, term)
	}
	floats.Scale(1/floats.Sum(chances), chances)
	return first, chances
}

// SurelyAbove is a mean from which a Poisson count is at most n with negligible probability.
func SurelyAbove(n int) float64 { return float64(n) + 40*math.Sqrt(float64(n)) + 750 }

// PoissonCounts returns, for each k, the chance that X is below End and that a Poisson process of rate 1
// has k events in the time X. Only positive terms are added, so each has a small relative error.
func (t *Table) PoissonCounts(ctx context.Context) ([]float64, error) {
	var counts, chances []float64
	add := func(x, mass float64) {
		var first int
		first, chances = Poisson(x, chances)
		if missing := first + len(chances) - len(counts); missing > 0 {
			counts = append(counts, make([]float64, missing)...)
		}
		floats.AddScaled(counts[first:first+len(chances)], mass, chances)
	}
	for _, p := range t.pieces {
		if p.density == nil {
			add(p.lo, p.mass)
		}
		// Each step is narrow enough for a polynomial to follow x^k exp(-x) for every k that matters there.
		for hi := p.hi; hi > p.lo && ctx.Err() == nil; {
			lo := max(p.lo, hi-min(hi/4, 4*math.Sqrt(hi)))
			if hi < p.hi/16 {
				lo = p.lo
			}
			p.each(lo, hi, add)
			hi = lo
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
	}
	return counts, nil
}
