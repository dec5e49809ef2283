package experiment

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"strings"

	"github.com/tailsim/tailsim/analytic"
	"github.com/tailsim/tailsim/internal/invalid"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
	"github.com/tailsim/tailsim/stats"
)

// vagueError is the relative error beyond which a solver's value is only an approximation.
const vagueError = 0.1

// mostNamed is how many metrics without an exact value are listed.
const mostNamed = 4

func (p *point) solve(ctx context.Context) (*pb.Point, error) {
	solution, err := p.subject.solve(ctx, analytic.Options{Measures: p.measures, Solver: p.solver})
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	if err != nil {
		// The model is valid, so it is the named solver that does not fit.
		return nil, invalid.Fieldf("run.solver", "%v", err)
	}
	result := p.describe()
	if p.lap == 0 {
		result.Warnings = p.traceWarnings()
	}
	result.Unsolved, result.Omitted, result.Metrics = solution.Unsolved, maps.Clone(p.omitted), map[string]*pb.Metric{}
	var lacking []string
	for _, m := range p.metrics {
		solved := &pb.Metric{}
		if exact, ok := solution.Exact[m.name]; ok && exact.Error > vagueError*exact.Value && exact.Value > 0 && !math.IsInf(exact.Value, 1) {
			solved.Approximations = []*pb.Approximation{{Value: exact.Value, Solver: exact.Solver}}
			result.Unsolved = cmp.Or(result.GetUnsolved(), fmt.Sprintf("%s gives %s only to within %.2g, too roughly to be called exact", exact.Solver, m.name, exact.Error))
		} else if ok {
			solved.Exact = &pb.Exact{Value: exact.Value, Error: exact.Error, Solver: exact.Solver}
		} else if bound, ok := solution.Bounds[m.name]; ok {
			solved.Bound = &pb.Bound{Lower: bound.Lower, Upper: bound.Upper, Solver: bound.Solver}
		}
		if solved.GetExact() == nil && !m.certain {
			lacking = append(lacking, string(m.name))
		}
		for _, value := range solution.Approximations[m.name] {
			solved.Approximations = append(solved.Approximations, &pb.Approximation{Value: value.Value, Solver: value.Solver})
		}
		if solved.GetExact() != nil || solved.GetBound() != nil || len(solved.GetApproximations()) > 0 {
			result.Metrics[string(m.name)] = solved
		}
	}
	if len(lacking) > mostNamed {
		lacking = append(lacking[:mostNamed], fmt.Sprintf("%d more", len(lacking)-mostNamed))
	}
	if result.GetUnsolved() == "" && len(lacking) > 0 {
		result.Unsolved = "for this model no solver gives, or can afford, " + strings.Join(lacking, ", ")
	}
	result.Occupancy = exactOccupancy(solution, p.whole().capacity)
	return result, nil
}

// exactOccupancy sums a solver's distributions over the ranges that the kernels count in.
func exactOccupancy(solution analytic.Solution, capacity int) []*pb.Occupancy {
	var ranges []*pb.Occupancy
	add := func(share **pb.Share, probabilities []float64, n int) {
		if n < len(probabilities) {
			*share = &pb.Share{Exact: new((*share).GetExact() + probabilities[n])}
		}
	}
	for n := range max(len(solution.OverTime), len(solution.OnArrival)) {
		bin := stats.CountBin(n)
		if bin == len(ranges) {
			ranges = append(ranges, occupancyRange(bin, capacity))
		}
		// A range that the solver's list stops short in holds only what the list reaches.
		ranges[bin].Last = uint64(n)
		add(&ranges[bin].OverTime, solution.OverTime, n)
		add(&ranges[bin].OnArrival, solution.OnArrival, n)
	}
	return ranges
}
