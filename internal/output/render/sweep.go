package render

import (
	"cmp"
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
	r.grid(points)
	switch {
	case slices.ContainsFunc(points, sized):
		r.sizes(points)
	case slices.ContainsFunc(points, simulated):
		r.comparisons(points, r.foremost())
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

// grid says what is swept, and to what end.
func (r *report) grid(points []*pb.Point) {
	r.entry("Sweep", fmt.Sprintf("%s (%d points)", strings.Join(r.swept, " by "), len(points)))
	r.entry("Goal", strings.Join(distinct(points, func(point *pb.Point) string { return goal(point.GetSizing()) }), "; "))
}

func sized(point *pb.Point) bool { return point.GetSizing() != nil }

// block shows a table without a caption.
func (r *report) block(header []string, rows [][]string) { r.table("", header, rows) }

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

// metricNames returns, in order, the metrics that pass the test at some point.
func metricNames(points []*pb.Point, test func(name string, m *pb.Metric) bool) []string {
	names := map[string]bool{}
	for _, point := range points {
		for name, m := range point.GetMetrics() {
			if test(name, m) {
				names[name] = true
			}
		}
	}
	return inOrder(names)
}

// foremost returns the targets, or else the loss and the wait, and any metric that disagrees somewhere.
func (r *report) foremost() []string {
	points := r.study.GetPoints()
	wanted := append(targets(points), r.study.GetSpec().GetRun().GetTargets()...)
	if len(wanted) == 0 && len(points) > 0 {
		groups := groupsOf(points[0].GetModel(), metricNames(points, func(name string, _ *pb.Metric) bool { return keyOf(name).rank <= keyOf("mean_wait").rank }))
		wanted = slices.Concat(groups[0].names, groups[1].names)
	}
	return metricNames(points, func(name string, m *pb.Metric) bool {
		return slices.Contains(wanted, name) || m.GetVerdict() == pb.Verdict_VERDICT_DISAGREES
	})
}

// comparisons gives each metric a table, with a row for each point and owner.
func (r *report) comparisons(points []*pb.Point, names []string) {
	for _, set := range byMetric(points, names) {
		var header []string
		var rows [][]string
		for _, name := range set.names {
			owner, _ := splitOwner(name)
			if len(set.names) > 1 {
				owner = cmp.Or(owner, wholeSystem)
			}
			var own [][]string
			header, own = r.byPoint(points, append(comparisonHeader(r.confidence()), "Bound", "Approximation"), func(point *pb.Point) []string {
				return sweepCells(point.GetMetrics()[name])
			})
			for _, row := range own {
				rows = append(rows, append([]string{owner}, row...))
				owner = ""
			}
		}
		r.table(set.caption(), append([]string{set.kind}, header...), rows)
	}
}

func sweepCells(m *pb.Metric) []string {
	approximation := ""
	if m != nil && m.Estimate == nil && m.GetExact() == nil && len(m.GetApproximations()) > 0 {
		approximation = significant(m.GetApproximations()[0].GetValue(), approximateDigits)
	}
	return append(comparison(m), boundCell(m.GetBound()), approximation)
}

// solutions gives a column to as many metrics as fit. Without any, it lists the models.
func (r *report) solutions(points []*pb.Point) {
	names := metricNames(points, func(_ string, m *pb.Metric) bool { return solutionCell(m) != "" })
	if len(names) == 0 {
		r.block(r.byPoint(points, []string{"Model"}, func(point *pb.Point) []string { return []string{point.GetModel().GetKendall()} }))
		return
	}
	header, rows := r.byPoint(points, names, func(point *pb.Point) (cells []string) {
		for _, name := range names {
			cells = append(cells, solutionCell(point.GetMetrics()[name]))
		}
		return cells
	})
	fit, used := 0, -columnGap
	for _, cells := range columnWidths(header, rows) {
		if used += cells + columnGap; used > r.Width && fit > len(r.swept) {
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
