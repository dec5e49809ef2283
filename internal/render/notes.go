package render

import (
	"fmt"
	"strings"

	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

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
		if i == mostInSweep && len(points) > 1 && !r.Full {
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
