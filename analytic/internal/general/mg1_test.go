package general_test

import (
	"math"
	"testing"

	"github.com/tailsim/tailsim/analytic/internal/solvertest"
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
)

// The overflow is a Taylor coefficient of the Pollaczek-Khinchine generating function, by Cauchy's integral in mpmath.
func TestServiceWithoutVariance(t *testing.T) {
	q := loaded(unitExponential, lomaxOf(1.5), 1, model.Unlimited, 0.5)
	q.OverflowLevel = 100
	s := solvedBy(t, "", q, model.Measures{Occupancy: true})
	covers(t, s, model.OverflowProbability, 0.04993194114675392, 1e-14, 1e-8)
	solvertest.CheckExact(t, s, solvertest.Expected{model.MeanWait: math.Inf(1), model.MeanNumber: math.Inf(1), model.Utilization: 0.5, model.WaitProbability: 0.5}, 1e-13)
}

// The server is idle only when the queue is empty, so load (1 - loss) = 1 - P(empty). With an index near 1,
// that holds only if the service times beyond the range of floating point are counted.
func TestBoundedMG1ConservesWork(t *testing.T) {
	for _, service := range []dist.Distribution{lomaxOf(1.01), dist.Pareto{Shape: 1.3, Scale: 1}, dist.Lognormal{Sigma: 4}, dist.Gamma{Shape: 0.1, Scale: 1}, dist.Uniform{Min: 1, Max: 2}} {
		s := solvedBy(t, "M/G/1/K", loaded(unitExponential, service, 1, 200, 0.9), model.Measures{Occupancy: true})
		covers(t, s, model.Utilization, 1-s.OverTime[0], 1e-13, 1e-8)
	}
}

// The values are from the series for the wait in Franzl's thesis, section 3.1.2.
func TestMD3(t *testing.T) {
	s := solvedBy(t, "", loaded(unitExponential, unitConstant, 3, model.Unlimited, 0.8), model.Measures{Delays: true, TailTimes: []float64{1}})
	solvertest.CheckExact(t, s, solvertest.Expected{model.WaitProbability: 1 - 0.367458, model.WaitAbove(1): 1 - 0.799391, model.MeanWait: 0.553900}, 3e-6)
}
