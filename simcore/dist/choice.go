package dist

import (
	"gonum.org/v1/gonum/floats"

	"github.com/tailsim/tailsim/simcore/internal/vector"
)

// chooser returns a function that replaces each uniform variate with one of the values, drawn by weight.
func chooser(values, weights []float64) func(us []float64) {
	// Up to here, vector comparisons with every bound beat a scalar table look-up.
	const mostCompared = 16
	if len(values) > mostCompared {
		table := newAliasTable(weights)
		return func(us []float64) {
			for i, u := range us {
				us[i] = values[table.pick(u)]
			}
		}
	}
	// Rare values go first, where the uniforms are finest.
	total, sum := floats.SumCompensated(weights), 0.0
	var bounds, sorted []float64
	for _, i := range risingOrder(weights) {
		sum += weights[i]
		bounds, sorted = append(bounds, sum/total), append(sorted, values[i])
	}
	return func(us []float64) { vector.Pick(us, bounds[:len(bounds)-1], sorted) }
}
