package report

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"strings"

	"github.com/tailsim/tailsim/analytic"
	"github.com/tailsim/tailsim/coordinator/internal/plan"
	"github.com/tailsim/tailsim/internal/invalid"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

// vagueError is the relative error beyond which a solver's value is only an approximation.
const vagueError = 0.1

// mostNamed is how many metrics without an exact value are listed.
const mostNamed = 4

// Solve returns what the solvers know of a point.
func Solve(ctx context.Context, p *plan.Point) (*pb.Point, error) {
	solution, err := analytic.SolveNetwork(ctx, p.Model, analytic.Options{Measures: p.Measures, Solver: p.Solver})
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	if err != nil {
		// The model is valid, so it is the named solver that does not fit.
		return nil, invalid.Fieldf("run.solver", "%v", err)
	}
	result := Describe(p)
	result.Unsolved, result.Omitted, result.Metrics = solution.Unsolved, maps.Clone(p.Omitted), map[string]*pb.Metric{}
	var lacking []string
	for _, m := range p.Metrics {
		solved := &pb.Metric{}
		if exact, ok := solution.Exact[m.Name]; ok && exact.Error > vagueError*exact.Value && exact.Value > 0 && !math.IsInf(exact.Value, 1) {
			solved.Approximations = []*pb.Approximation{{Value: exact.Value, Solver: exact.Solver}}
			result.Unsolved = cmp.Or(result.GetUnsolved(), fmt.Sprintf("%s gives %s only to within %.2g, too roughly to be called exact", exact.Solver, m.Name, exact.Error))
		} else if ok {
			solved.Exact = &pb.Exact{Value: exact.Value, Error: exact.Error, Solver: exact.Solver}
		} else if bound, ok := solution.Bounds[m.Name]; ok {
			solved.Bound = &pb.Bound{Lower: bound.Lower, Upper: bound.Upper, Solver: bound.Solver}
		}
		if solved.GetExact() == nil && !m.Certain {
			lacking = append(lacking, string(m.Name))
		}
		for _, value := range solution.Approximations[m.Name] {
			solved.Approximations = append(solved.Approximations, &pb.Approximation{Value: value.Value, Solver: value.Solver})
		}
		if solved.GetExact() != nil || solved.GetBound() != nil || len(solved.GetApproximations()) > 0 {
			result.Metrics[string(m.Name)] = solved
		}
	}
	if len(lacking) > mostNamed {
		lacking = append(lacking[:mostNamed], fmt.Sprintf("%d more", len(lacking)-mostNamed))
	}
	if result.GetUnsolved() == "" && len(lacking) > 0 {
		result.Unsolved = "for this model no solver gives, or can afford, " + strings.Join(lacking, ", ")
	}
	result.Occupancy = exactOccupancy(solution, p.Whole().Capacity)
	return result, nil
}
