package markov

import (
	"context"

	"gonum.org/v1/gonum/floats"
)

// Transient is a set of states that the chain leaves in the end, held as the LU factors of M, its
// sub-generator negated. Entry (i, j) of the inverse of M is the mean time in j after a start in i.
type Transient struct {
	// factors holds the multipliers below the diagonal, the pivots on it, and the rates above it.
	factors Matrix
}

// NewTransient factors the states that move among themselves at the given rates, whose diagonal is
// ignored, and leave at the exit rates. It takes over both arguments. Each pivot is the sum of the
// rates out of its state, as in Grassmann, Taksar and Heyman's elimination.
func NewTransient(ctx context.Context, rates Matrix, exit []float64) Transient {
	for i := 0; i < rates.rows && ctx.Err() == nil; i++ {
		row := rates.Row(i)
		for k := range i {
			if row[k] != 0 {
				pivotRow := rates.Row(k)
				row[k] /= pivotRow[k]
				floats.AddScaled(row[k+1:], row[k], pivotRow[k+1:])
				exit[i] += row[k] * exit[k]
			}
		}
		row[i] = exit[i] + floats.Sum(row[i+1:])
	}
	return Transient{factors: rates}
}

// Earned returns inverse(M) rewards: for each starting state, the mean total earned before leaving,
// at the rates in each column of rewards. With the rates of an exit, that is the chance of taking it.
func (t Transient) Earned(ctx context.Context, rewards Matrix) Matrix {
	x := rewards.clone()
	for i := 0; i < x.rows && ctx.Err() == nil; i++ {
		x.addWeightedRows(x.Row(i), t.factors.Row(i)[:i], 0)
	}
	for i := x.rows - 1; i >= 0 && ctx.Err() == nil; i-- {
		row := t.factors.Row(i)
		x.addWeightedRows(x.Row(i), row[i+1:], i+1)
		floats.Scale(1/row[i], x.Row(i))
	}
	return x
}

// spend turns the flow into each state into the time spent in each: flow inverse(M), in place.
func (t Transient) spend(flow []float64) {
	for i := range flow {
		row := t.factors.Row(i)
		flow[i] /= row[i]
		floats.AddScaled(flow[i+1:], flow[i], row[i+1:])
	}
	for i := len(flow) - 1; i > 0; i-- {
		floats.AddScaled(flow[:i], flow[i], t.factors.Row(i)[:i])
	}
}
