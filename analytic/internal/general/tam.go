package general

import (
	"context"
	"errors"
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/tailsim/tailsim/analytic/internal/solver"
	"github.com/tailsim/tailsim/simcore/dist"
)

// TAM is the transform approximation method of Harris, Brill and Fischer, section 3: N equally likely
// points stand for the gaps. Samples already are such points. It offers nothing, so it runs only by name.
var TAM = solver.QueueMethod{
	Name:     "TAM",
	Features: solver.AnyDiscipline,
	Needs:    GIMcK.Needs,
	Applies:  hasExponentialServers,
	Solve: func(ctx context.Context, p solver.Problem) (solver.Solution, error) {
		if values, _ := dist.Atoms(p.Arrival); values != nil {
			return newExponentialServers(p, p.Arrival).solve(ctx)
		}
		sizes := []int{1 << 12, 1 << 14, 1 << 16}
		return refine(len(sizes), func(i int) (solver.Solution, error) { return solveByPoints(ctx, p, sizes[i]) })
	},
}

func solveByPoints(ctx context.Context, p solver.Problem, n int) (solver.Solution, error) {
	// farthest replaces points beyond the range of floating point. The queue is empty long before it.
	farthest := 1e40 * p.Service.Mean()
	points := make([]float64, n)
	for k := range points {
		if err := ctx.Err(); err != nil {
			return solver.Solution{}, err
		}
		points[k] = min(dist.InverseSurvival(p.Arrival, (float64(n-k)-0.5)/float64(n)), farthest)
	}
	solution, err := newExponentialServers(p, dist.Empirical{Samples: points}).solve(ctx)
	if errors.Is(err, solver.ErrOverloaded) && p.Arrival.Mean()*float64(p.Servers) > p.Service.Mean() {
		err = fmt.Errorf("%d points miss the long gaps that keep this queue stable; use the solver %s", n, GIMcK.Name)
	}
	if shares := solution.OverTime; len(shares) > 0 && len(shares) < solver.MaxListed {
		// The points miss the longest gaps, which the system spends empty.
		shares[0] = max(1-floats.SumCompensated(shares[1:]), 0)
	}
	return solution, err
}
