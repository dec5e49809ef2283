package markov

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// rescaleAbove keeps unnormalised probabilities far from overflow.
const rescaleAbove = 1e100

var errReducible = errors.New("the chain has no single steady state, or its rates are beyond the range of floating point")

// Stationary returns the stationary distribution of a Markov chain with one recurrent class, by
// the elimination of Grassmann, Taksar and Heyman. It never subtracts, so every probability has a
// small relative error. rows[i][j] is the rate or the chance of a move from i to j; the diagonal is
// ignored and rows is overwritten. A row may stop after its last entry above zero, and zeros are
// skipped, so a chain whose upward jumps span m of its n states costs n*n*m operations at most.
func Stationary(ctx context.Context, rows [][]float64) ([]float64, error) {
	n := len(rows)
	leaving := make([]float64, n)
	first := 0
	for k := n - 1; k > 0; k-- {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		down := rows[k][:min(k, len(rows[k]))]
		if leaving[k] = floats.Sum(down); leaving[k] == 0 {
			first = k // the states below k are transient
			break
		}
		from := 0
		for down[from] == 0 {
			from++
		}
		for j := from; j < len(down); j++ {
			down[j] /= leaving[k]
		}
		for _, row := range rows[:k] {
			if k < len(row) && row[k] != 0 {
				floats.AddScaled(row[from:len(down)], row[k], down[from:])
			}
		}
	}
	return substitute(rows, leaving, first)
}

// substitute rebuilds the probabilities from state first upward, after elimination.
func substitute(rows [][]float64, leaving []float64, first int) ([]float64, error) {
	p := make([]float64, len(rows))
	for k := first; k < len(rows); k++ {
		switch inflow := p[k]; {
		case k == first:
			p[k] = 1
		case inflow > rescaleAbove*leaving[k]:
			floats.Scale(leaving[k]/inflow, p)
			p[k] = 1
		default:
			p[k] = inflow / leaving[k]
		}
		if row := rows[k]; len(row) > k+1 {
			floats.AddScaled(p[k+1:len(row)], p[k], row[k+1:])
		}
	}
	if total := Normalise(p); !(total > 0) || math.IsInf(total, 0) {
		return nil, errReducible
	}
	return p, nil
}

// Normalise scales weights to add up to 1, and returns what they added up to.
func Normalise(weights []float64) float64 {
	total := floats.SumCompensated(weights)
	for i := range weights {
		weights[i] /= total
	}
	return total
}

// SumsFrom returns, for each k up to len(terms), rest plus the terms from k on.
func SumsFrom(terms []float64, rest float64) []float64 {
	sums := make([]float64, len(terms)+1)
	sums[len(terms)] = rest
	for k, term := range slices.Backward(terms) {
		sums[k] = sums[k+1] + term
	}
	return sums
}
