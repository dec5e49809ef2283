package render

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

// provenance says where the numbers come from: the solvers, the design, and why simulation stopped.
func (r *report) provenance(points []*pb.Point) {
	solvers := map[string]bool{}
	var arrivals uint64
	for _, point := range points {
		arrivals += point.GetArrivals()
		for _, m := range point.GetMetrics() {
			if m.GetExact() != nil {
				solvers[m.GetExact().GetSolver()] = true
			}
		}
	}
	r.entry("Solver", strings.Join(slices.Sorted(maps.Keys(solvers)), ", "))
	if arrivals > 0 {
		r.entry("Design", effortText(arrivals, points))
		r.entry("Method", r.methodText(points))
	}
	stops := distinct(points, r.stopText)
	for i, stop := range stops {
		at := slices.DeleteFunc(slices.Clone(points), func(point *pb.Point) bool { return r.stopText(point) != stop })
		stops[i] += r.where(at, points)
	}
	r.entry("Stopped", strings.Join(stops, "; "))
}

func effortText(arrivals uint64, points []*pb.Point) string {
	effort := counted(arrivals, "arrival", "arrivals")
	if len(points) > 1 {
		effort += " over " + counted(uint64(len(points)), "point", "points")
	} else if design := designText(points[0].GetDesign()); design != "" {
		effort += ": " + design
	}
	return effort
}

func designText(design *pb.Design) string {
	if design.GetReplications() == 0 {
		return ""
	}
	text := counted(design.GetReplications(), "replication", "replications")
	if design.GetRounds() > 1 {
		text += fmt.Sprintf(" in %d rounds; in the last, each", design.GetRounds())
	}
	if design.GetBatches() > 1 {
		text += fmt.Sprintf(" of %d batches", design.GetBatches())
	}
	text += " of " + grouped(design.GetBatchSize())
	if design.GetBatchGap() > 0 {
		text += ", " + grouped(design.GetBatchGap()) + " apart,"
	}
	if design.GetWarmup() == 0 {
		return text + " with no warm-up"
	}
	return text + " after a warm-up of " + grouped(design.GetWarmup())
}

func (r *report) methodText(points []*pb.Point) string {
	intervals := map[string]bool{}
	for _, point := range points {
		for _, m := range point.GetMetrics() {
			if method := m.GetHeadline(); method != 0 && method != pb.IntervalMethod_INTERVAL_METHOD_UPPER_BOUND {
				intervals[enumWords(method)] = true
			}
		}
	}
	var parts []string
	if methods := distinct(points, func(point *pb.Point) string { return enumWords(point.GetMethod()) }); len(methods) > 0 {
		parts = append(parts, strings.Join(methods, " or ")+" simulation")
	}
	if len(intervals) > 0 {
		text := strings.Join(slices.Sorted(maps.Keys(intervals)), " or ") + " intervals"
		if len(points) == 1 {
			text += " on " + counted(uint64(points[0].GetDesign().GetBlocks()), "block", "blocks")
		}
		parts = append(parts, text)
	}
	seed := uint64(1)
	if run := r.study.GetSpec().GetRun(); run != nil && run.Seed != nil {
		seed = run.GetSeed()
	}
	return strings.Join(append(parts, fmt.Sprint("seed ", seed)), ", ")
}

func (r *report) stopText(point *pb.Point) string {
	const standardPrecision = 0.01
	precision := percent(cmp.Or(r.study.GetSpec().GetRun().GetPrecision(), standardPrecision))
	switch point.GetStopReason() {
	case pb.StopReason_STOP_REASON_PRECISION:
		return strings.Join(targets([]*pb.Point{point}), ", ") + " reached " + precision + " precision"
	case pb.StopReason_STOP_REASON_DESIGN:
		return "the fixed design is complete"
	case pb.StopReason_STOP_REASON_MAX_ARRIVALS:
		return "EARLY: run.max_arrivals ran out"
	case pb.StopReason_STOP_REASON_MAX_DURATION:
		return "EARLY: run.max_duration ran out"
	case pb.StopReason_STOP_REASON_CANCELLED:
		return "EARLY: the study was ended"
	case pb.StopReason_STOP_REASON_SIZED:
		return "" // The size speaks for itself.
	}
	return enumWords(point.GetStopReason())
}

func targets(points []*pb.Point) []string {
	names := map[string]bool{}
	for _, point := range points {
		for name, m := range point.GetMetrics() {
			if m.GetTarget() {
				names[name] = true
			}
		}
	}
	return inOrder(names)
}

// note is one text and everything that it was said of.
type note struct {
	label, text string
	metrics     map[string]bool
	points      []*pb.Point
}

// notebook gathers notes in order, each text once.
type notebook struct {
	notes []*note
	index map[[2]string]*note
}

func (b *notebook) add(point *pb.Point, label, metric string, texts ...string) {
	for _, text := range texts {
		if text == "" {
			continue
		}
		n := b.index[[2]string{label, text}]
		if n == nil {
			n = &note{label: label, text: text, metrics: map[string]bool{}}
			b.index[[2]string{label, text}], b.notes = n, append(b.notes, n)
		}
		if metric != "" {
			n.metrics[metric] = true
		}
		if len(n.points) == 0 || n.points[len(n.points)-1] != point {
			n.points = append(n.points, point)
		}
	}
}

func gatherNotes(points []*pb.Point) []*note {
	book := notebook{index: map[[2]string]*note{}}
	for _, point := range points {
		book.add(point, "Unsolved", "", point.GetUnsolved())
		for _, name := range inOrder(point.GetOmitted()) {
			book.add(point, "Omitted", name, point.GetOmitted()[name])
		}
		if len(points) > 1 && !hasSize(point) {
			book.add(point, "No size", "", point.GetSizing().GetExplanation())
		}
		book.add(point, "Warning", "", point.GetWarnings()...)
		for _, name := range inOrder(point.GetMetrics()) {
			book.add(point, "Warning", name, point.GetMetrics()[name].GetWarnings()...)
		}
	}
	return book.notes
}

// notes gives each warning and reason once, with the metrics and points that it concerns.
func (r *report) notes(points []*pb.Point) {
	const mostInSweep = 12
	notes := gatherNotes(points)
	if len(notes) > 0 {
		r.gap()
	}
	for i, n := range notes {
		if i == mostInSweep && len(points) > 1 {
			r.entry("Warning", counted(uint64(len(notes)-i), "further note is", "further notes are")+" shown with --full")
			return
		}
		subject := strings.Join(inOrder(n.metrics), ", ")
		if n.label == "Warning" && len(n.metrics) > 2 && len(n.metrics) >= len(n.points[0].GetMetrics()) {
			subject = "every metric"
		}
		if subject = strings.TrimSpace(subject + r.where(n.points, points)); subject != "" {
			subject += ": "
		}
		r.entry(n.label, subject+n.text)
	}
}

// where names some of the points, unless they are all there are.
func (r *report) where(some, all []*pb.Point) string {
	const mostNamed = 3
	switch {
	case len(some) == len(all):
		return ""
	case len(some) > mostNamed:
		return fmt.Sprintf(" at %d of %d points", len(some), len(all))
	}
	return " at " + strings.Join(distinct(some, r.setting), " and ")
}
