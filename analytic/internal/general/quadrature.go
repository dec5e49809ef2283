// Package general solves, bounds and approximates single queues in which the gaps or the service times may have any law.
package general

import (
	"math"

	"github.com/tailsim/tailsim/analytic/internal/measure"
	"github.com/tailsim/tailsim/simcore/dist"
)

// tabulate resolves the law on [0, end), for integrands that vary on the scale of 1 or more.
func tabulate(law dist.Distribution, end float64) *measure.Table {
	if values, masses := dist.Atoms(law); values != nil {
		return measure.FromAtoms(values, masses, end)
	}
	return measure.Tabulate(law, dist.Kinks(law), end)
}

// meanExcess is E max(X - x, 0) for x > 0. Far enough out a power tail is integrated in closed form, since
// with an index near 1 much of the mean lies beyond the range of floating point.
func meanExcess(law dist.Distribution, x float64) float64 {
	index := law.TailIndex()
	if index <= 1 {
		return math.Inf(1)
	}
	far, rest := math.Inf(1), 0.0
	if index < 4 {
		far = 1e18 * max(x, law.Mean())
		rest = far * law.Survival(far) / (index - 1)
	}
	near, _ := dist.Expect(law, func(t float64) float64 { return max(min(t, far)-x, 0) }, x, far)
	return near + rest
}
