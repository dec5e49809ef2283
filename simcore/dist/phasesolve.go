package dist

import (
	"slices"

	"gonum.org/v1/gonum/floats"
)

// phaseSystem holds the LU factors of sI - Generator. As in Grassmann, Taksar and Heyman, "Regenerative
// analysis and steady state distributions for Markov chains", each pivot is a sum of rates, so nothing
// is subtracted and small results keep their relative accuracy.
type phaseSystem struct {
	// factors holds multipliers below the diagonal, pivots on it and rates above it.
	factors [][]float64
}

func (d PhaseType) factor(s float64) phaseSystem {
	leaks := d.ExitRates()
	floats.AddConst(s, leaks)
	a := make([][]float64, len(leaks))
	for i := range a {
		a[i] = slices.Clone(d.Generator[i])
	}
	for k, pivotRow := range a {
		pivotRow[k] = leaks[k] + floats.Sum(pivotRow[k+1:])
		for i := k + 1; i < len(a); i++ {
			if a[i][k] > 0 {
				a[i][k] /= pivotRow[k]
				floats.AddScaled(a[i][k+1:], a[i][k], pivotRow[k+1:])
				leaks[i] += a[i][k] * leaks[k]
			}
		}
	}
	return phaseSystem{factors: a}
}

// solve returns (sI - Generator)^-1 b for b >= 0.
func (p phaseSystem) solve(b []float64) []float64 {
	x := slices.Clone(b)
	for i, factors := range p.factors {
		x[i] += sparseDot(factors[:i], x)
	}
	for i, factors := range slices.Backward(p.factors) {
		x[i] = (x[i] + sparseDot(factors[i+1:], x[i+1:])) / factors[i]
	}
	return x
}

// sparseDot skips zero weights, so that an infinite x reaches only the phases that lead to it.
func sparseDot(weights, x []float64) float64 {
	sum := 0.0
	for j, weight := range weights {
		if weight != 0 {
			sum += weight * x[j]
		}
	}
	return sum
}
