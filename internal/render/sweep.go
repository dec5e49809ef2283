package render

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

// sweptFields returns the points' parameters in the order of the spec's sweeps.
func sweptFields(study *pb.Study) []string {
	if len(study.GetPoints()) == 0 {
		return nil
	}
	position := func(field string) int {
		return slices.IndexFunc(study.GetSpec().GetSweep(), func(sweep *pb.Sweep) bool { return sweep.GetField() == field })
	}
	fields := slices.Sorted(maps.Keys(study.GetPoints()[0].GetParameters()))
	slices.SortStableFunc(fields, func(a, b string) int { return position(a) - position(b) })
	return fields
}

// sweptNames shortens each swept path to its last name, if that tells it from the others.
func (r *report) sweptNames() []string {
	last := func(path string) string { return path[strings.LastIndex(path, ".")+1:] }
	names := make([]string, len(r.swept))
	for i, path := range r.swept {
		names[i] = last(path)
		if slices.ContainsFunc(r.swept, func(other string) bool { return other != path && last(other) == names[i] }) {
			names[i] = strings.TrimPrefix(path, "queue.")
		}
	}
	return names
}

func (r *report) sweptValues(point *pb.Point) []string {
	values := make([]string, len(r.swept))
	for i, path := range r.swept {
		values[i] = significant(point.GetParameters()[path], maxDigits)
	}
	return values
}

// setting names a point, as in "load=0.8 capacity=31".
func (r *report) setting(point *pb.Point) string {
	pairs := r.sweptValues(point)
	for i, name := range r.sweptNames() {
		pairs[i] = name + "=" + pairs[i]
	}
	return strings.Join(pairs, " ")
}

// sweep gives a row to each point.
func (r *report) sweep(points []*pb.Point) {
	r.gap()
	r.model(points)
	r.entry("Sweep", fmt.Sprintf("%s (%d points)", strings.Join(r.swept, " by "), len(points)))
	r.entry("Goal", strings.Join(distinct(points, func(point *pb.Point) string { return goal(point.GetSizing()) }), "; "))
	switch {
	case r.study.GetSpec().GetSize() != nil && slices.ContainsFunc(points, func(p *pb.Point) bool { return p.GetSizing() != nil }):
		r.sizes(points)
	case slices.ContainsFunc(points, simulated):
		r.comparisons(points)
	default:
		r.solutions(points)
	}
	r.gap()
	r.entry("Verdicts", verdictSummary(points))
	r.provenance(points)
	if slices.ContainsFunc(points, func(point *pb.Point) bool { return len(point.GetMetrics()) > 0 }) {
		r.entry("More", "--full or --format csv gives every metric of every point")
	}
	r.notes(points)
}

// byPoint sets the swept values before each point's cells.
func (r *report) byPoint(points []*pb.Point, header []string, cells func(*pb.Point) []string) (fullHeader []string, rows [][]string) {
	for _, point := range points {
		rows = append(rows, append(r.sweptValues(point), cells(point)...))
	}
	return append(r.sweptNames(), header...), rows
}

func (r *report) sizes(points []*pb.Point) {
	metric := distinct(points, func(point *pb.Point) string { return point.GetSizing().GetMetric() })
	r.block(r.byPoint(points, []string{"Size", strings.Join(metric, ", "), "Basis"}, func(point *pb.Point) []string {
		m := point.GetMetrics()[point.GetSizing().GetMetric()]
		value := exactCell(m, checkDigits)
		if value == "" {
			value = comparison(m)[1]
		}
		return []string{r.sizeFound(point), value, basis(point.GetSizing())}
	}))
}

// comparisons gives a table to each target, and to any other metric that disagrees somewhere.
func (r *report) comparisons(points []*pb.Point) {
	shown := map[string]bool{}
	hasTargets := len(targets(points)) > 0
	for _, point := range points {
		for name, m := range point.GetMetrics() {
			if m.GetTarget() || m.GetVerdict() == pb.Verdict_VERDICT_DISAGREES || !hasTargets && keyOf(name).rank <= keyOf("mean_wait").rank {
				shown[name] = true
			}
		}
	}
	for _, name := range inOrder(shown) {
		r.gap()
		r.line(name)
		r.grid(r.byPoint(points, append(comparisonHeader(r.confidence()), "Bound"), func(point *pb.Point) []string {
			m := point.GetMetrics()[name]
			return append(comparison(m), boundCell(m.GetBound()))
		}))
	}
}

// solutions gives a column to as many metrics as fit. Without any, it lists the models.
func (r *report) solutions(points []*pb.Point) {
	known := map[string]bool{}
	for _, point := range points {
		for name, m := range point.GetMetrics() {
			if solutionCell(m) != "" {
				known[name] = true
			}
		}
	}
	if len(known) == 0 {
		r.block(r.byPoint(points, []string{"Model"}, func(point *pb.Point) []string { return []string{point.GetModel().GetKendall()} }))
		return
	}
	names := inOrder(known)
	header, rows := r.byPoint(points, names, func(point *pb.Point) (cells []string) {
		for _, name := range names {
			cells = append(cells, solutionCell(point.GetMetrics()[name]))
		}
		return cells
	})
	fit, used := 0, -columnGap
	for _, cells := range columnWidths(header, rows) {
		if used += cells + columnGap; used > r.width && fit > len(r.swept) {
			break
		}
		fit++
	}
	for i := range rows {
		rows[i] = rows[i][:fit]
	}
	r.block(header[:fit], rows)
}

// solutionCell is the best that solvers know of a metric, labelled unless it is exact.
func solutionCell(m *pb.Metric) string {
	switch {
	case m.GetExact() != nil:
		return exactCell(m, checkDigits)
	case m.GetBound() != nil:
		return "bound: " + boundCell(m.GetBound())
	case len(m.GetApproximations()) > 0:
		return "approx. " + significant(m.GetApproximations()[0].GetValue(), approximateDigits)
	}
	return ""
}

func verdictSummary(points []*pb.Point) string {
	counts := verdicts(points)
	var parts []string
	for _, kind := range []struct {
		verdict   pb.Verdict
		one, many string
	}{
		{pb.Verdict_VERDICT_DISAGREES, "DISAGREES", "DISAGREE"},
		{pb.Verdict_VERDICT_AGREES, "agrees", "agree"},
		{pb.Verdict_VERDICT_INCONCLUSIVE, "is inconclusive", "are inconclusive"},
	} {
		if n := counts[kind.verdict]; n > 0 {
			parts = append(parts, counted(uint64(n), kind.one, kind.many))
		}
	}
	if len(parts) == 0 {
		return ""
	}
	return "over all metrics, " + strings.Join(parts, ", ")
}
