package report

import (
	"math"

	"google.golang.org/protobuf/proto"

	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

// Judge returns a point's estimates with the solution's values and the verdicts on them. The solution
// may be nil, while the solver still runs. Neither argument is changed.
func Judge(estimate, solution *pb.Point) *pb.Point {
	result := proto.CloneOf(estimate)
	if solution == nil || estimate.GetSizing() != nil {
		return result
	}
	result.Unsolved = solution.GetUnsolved()
	if result.Metrics == nil {
		result.Metrics = map[string]*pb.Metric{}
	}
	for name, solved := range solution.GetMetrics() {
		if result.GetMetrics()[name] == nil {
			result.Metrics[name] = &pb.Metric{}
		}
		m := result.GetMetrics()[name]
		proto.Merge(m, solved)
		m.Verdict = verdict(m)
	}
	for bin, simulated := range result.GetOccupancy() {
		if exact := solution.GetOccupancy(); bin < len(exact) && exact[bin].GetLast() == simulated.GetLast() {
			proto.Merge(simulated, exact[bin])
		}
	}
	return result
}

func verdict(m *pb.Metric) pb.Verdict {
	var least, most float64
	switch {
	case m.Estimate == nil:
		return pb.Verdict_VERDICT_UNSPECIFIED
	case m.GetExact() != nil:
		least, most = m.GetExact().GetValue(), m.GetExact().GetValue()
		if !math.IsInf(most, 1) {
			least, most = least-m.GetExact().GetError(), most+m.GetExact().GetError()
		}
	case m.GetBound() != nil:
		least, most = m.GetBound().GetLower(), m.GetBound().GetUpper()
	default:
		return pb.Verdict_VERDICT_UNSPECIFIED
	}
	misses := func(tolerance *pb.Interval) bool { return tolerance.GetUpper() < least || tolerance.GetLower() > most }
	switch tolerance := m.GetTolerance(); {
	case math.IsInf(m.GetEstimate(), 1) && math.IsInf(most, 1):
		// Both come from theory, so nothing has been checked.
		return pb.Verdict_VERDICT_UNSPECIFIED
	case math.IsInf(m.GetEstimate(), 1):
		return pb.Verdict_VERDICT_DISAGREES
	case tolerance == nil:
		return pb.Verdict_VERDICT_INCONCLUSIVE
	case misses(tolerance), m.GetPlain() != nil && misses(m.GetPlain().GetTolerance()):
		// Controls can make up for a faulty kernel, and the plain estimate cannot.
		return pb.Verdict_VERDICT_DISAGREES
	case len(m.GetWarnings()) > 0:
		return pb.Verdict_VERDICT_INCONCLUSIVE
	}
	return pb.Verdict_VERDICT_AGREES
}
