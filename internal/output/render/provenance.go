package render

import (
	"cmp"
	"fmt"
	"maps"
	"math"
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
		r.entry("Method", joinSome("; ", r.each(points, methodText), r.seedText()))
		r.entry("Why", r.reasons(points))
		r.entry("Gain", gainText(points))
		r.entry("Controls", controlsText(points))
		r.entry("Intervals", intervalText(points))
	}
	r.entry("Stopped", r.each(points, r.stopText))
}

// each gives every description of the points once, and says where it holds.
func (r *report) each(points []*pb.Point, describe func(*pb.Point) string) string {
	texts := distinct(points, describe)
	for i, text := range texts {
		at := slices.DeleteFunc(slices.Clone(points), func(point *pb.Point) bool { return describe(point) != text })
		texts[i] += r.where(at, points)
	}
	return strings.Join(texts, "; ")
}

func methodText(point *pb.Point) string {
	method := enumWords(point.GetMethod())
	switch sampler := point.GetRareEvent().GetSampler(); {
	case point.GetMethod() == pb.Method_METHOD_PLAIN:
		return plainText(point)
	case method == "":
		return ""
	case point.GetMethod() == pb.Method_METHOD_SPLITTING:
		method = cmp.Or(sampler, method)
	case sampler != "":
		method += " (" + sampler + ")"
	}
	losses := []string{cmp.Or(point.GetRareEvent().GetMetric(), "the loss")}
	for _, further := range point.GetFurtherRareEvents() {
		losses = append(losses, further.GetMetric())
	}
	return method + " for " + strings.Join(losses, ", ") + " and " + plainText(point) + " for the rest"
}

func plainText(point *pb.Point) string {
	if len(controlled(point)) > 0 {
		return "simulation with control variates"
	}
	return "plain simulation"
}

// controlled lists, in order, the targets that control variates sharpened in the plain runs.
func controlled(point *pb.Point) (names []string) {
	weighed := append([]*pb.RareEvent{point.GetRareEvent()}, point.GetFurtherRareEvents()...)
	for name, m := range point.GetMetrics() {
		if m.GetTarget() && m.GetPlain() != nil && !slices.ContainsFunc(weighed, func(e *pb.RareEvent) bool { return e.GetMetric() == name }) {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return names
}

// gainRange is one factor, or the least and the largest.
func gainRange(gains []float64) string {
	if least, most := gainCell(slices.Min(gains)), gainCell(slices.Max(gains)); least != most {
		return least + " to " + most
	}
	return gainCell(gains[0])
}

// controlsText says what control variates saved.
func controlsText(points []*pb.Point) string {
	gains := map[string][]float64{}
	for _, point := range points {
		for _, name := range controlled(point) {
			gains[name] = append(gains[name], point.GetMetrics()[name].GetPlain().GetGain())
		}
	}
	var texts []string
	for _, name := range slices.Sorted(maps.Keys(gains)) {
		texts = append(texts, gainRange(gains[name])+" times the arrivals for "+name)
	}
	if len(texts) == 0 {
		return ""
	}
	return "without them it would take " + strings.Join(texts, ", ")
}

// reasons says why the methods were picked, unless it takes a table to say so.
func (r *report) reasons(points []*pb.Point) string {
	const most = 2
	if len(distinct(points, (*pb.Point).GetMethodReason)) > most {
		return ""
	}
	return r.each(points, (*pb.Point).GetMethodReason)
}

// gainText says what rare-event methods saved.
func gainText(points []*pb.Point) string {
	var gains []float64
	for _, point := range points {
		if gain := point.GetRareEvent().GetGain(); gain >= 1 {
			gains = append(gains, gain)
		}
	}
	if len(gains) == 0 {
		return ""
	}
	text := "plain simulation would need at least " + gainRange(gains) + " times the arrivals for the same interval of " + cmp.Or(points[0].GetRareEvent().GetMetric(), "the loss")
	if rare := points[0].GetRareEvent(); len(points) == 1 {
		text += fmt.Sprintf("; the sampler took %s, and its %s count as %s of equal weight", counted(rare.GetArrivals(), "arrival", "arrivals"),
			counted(rare.GetHits(), "hit", "hits"), grouped(uint64(rare.GetEffectiveHits())))
	}
	return text
}

func gainCell(gain float64) string {
	const longest = 1e6
	switch {
	case gain <= 0:
		return ""
	case gain >= longest && isFinite(gain):
		return fmt.Sprintf("%.1e", gain)
	case gain >= 10 && isFinite(gain):
		unit := math.Pow10(exponent(gain) - 1)
		return grouped(uint64(math.Floor(gain/unit) * unit))
	}
	return significant(gain, 2)
}

func effortText(arrivals uint64, points []*pb.Point) string {
	effort := counted(arrivals, "arrival", "arrivals")
	if len(points) > 1 {
		effort += " over " + counted(uint64(len(points)), "point", "points")
	} else if design := designText(points[0].GetDesign()); design != "" {
		effort += ": " + design
	}
	var pilot uint64
	for _, point := range points {
		pilot += point.GetDesign().GetPilotArrivals()
	}
	// Pilot runs matter once they explain a noticeable part of the time taken.
	if pilot > arrivals/10 {
		effort += "; pilot runs took " + grouped(pilot) + " more"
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

func intervalText(points []*pb.Point) string {
	methods := map[string]bool{}
	for _, point := range points {
		for _, m := range point.GetMetrics() {
			if method := m.GetHeadline(); method != 0 && method != pb.IntervalMethod_INTERVAL_METHOD_UPPER_BOUND {
				methods[enumWords(method)] = true
			}
		}
	}
	text := strings.Join(slices.Sorted(maps.Keys(methods)), " or ")
	if text != "" && len(points) == 1 {
		text += " on " + counted(uint64(points[0].GetDesign().GetBlocks()), "block", "blocks")
	}
	return text
}

func (r *report) seedText() string {
	if run := r.study.GetSpec().GetRun(); run != nil && run.Seed != nil {
		return fmt.Sprint("seed ", run.GetSeed())
	}
	return "seed 1"
}

func (r *report) precision() float64 {
	const standard = 0.01
	return cmp.Or(r.study.GetSpec().GetRun().GetPrecision(), standard)
}

func (r *report) stopText(point *pb.Point) string {
	switch point.GetStopReason() {
	case pb.StopReason_STOP_REASON_PRECISION:
		return strings.Join(targets([]*pb.Point{point}), ", ") + " reached " + percent(r.precision()) + " precision"
	case pb.StopReason_STOP_REASON_DESIGN:
		return "the fixed design is complete"
	case pb.StopReason_STOP_REASON_MAX_ARRIVALS:
		return "EARLY: run.max_arrivals ran out"
	case pb.StopReason_STOP_REASON_MAX_DURATION:
		return "EARLY: run.max_duration ran out"
	case pb.StopReason_STOP_REASON_CANCELLED:
		return "EARLY: the study was ended"
	case pb.StopReason_STOP_REASON_NO_STEADY_STATE:
		return "EARLY: the model has no single steady state"
	case pb.StopReason_STOP_REASON_SIZED:
		return "" // The size speaks for itself.
	}
	return enumWords(point.GetStopReason())
}

func targets(points []*pb.Point) []string {
	return metricNames(points, func(_ string, m *pb.Metric) bool { return m.GetTarget() })
}
