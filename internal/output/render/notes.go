package render

import (
	"fmt"
	"slices"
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

// addWarnings leaves a metric that nobody asked for with the mark in its row, unless all are wanted.
func (b *notebook) addWarnings(point *pb.Point, all bool) {
	b.add(point, "Warning", "", point.GetWarnings()...)
	for _, name := range inOrder(point.GetMetrics()) {
		if m := point.GetMetrics()[name]; all || m.GetAsked() || m.GetMark() == "" {
			b.add(point, "Warning", name, m.GetWarnings()...)
		}
	}
}

func gatherNotes(points []*pb.Point, all bool) []*note {
	book := notebook{index: map[[2]string]*note{}}
	for _, point := range points {
		book.add(point, "Unsolved", "", point.GetUnsolved())
		for _, name := range inOrder(point.GetOmitted()) {
			book.add(point, "Omitted", name, point.GetOmitted()[name])
		}
		if len(points) > 1 && !hasSize(point) {
			book.add(point, "No size", "", point.GetSizing().GetExplanation())
		}
		book.addWarnings(point, all)
	}
	return book.notes
}

// notes gives each warning and reason once, with the metrics and points that it concerns.
func (r *report) notes(points []*pb.Point) {
	notes := gatherNotes(points, r.Full)
	all := len(notes)
	if all > 0 {
		r.gap()
	}
	if len(points) > 1 && !r.Full {
		notes = r.pressing(notes, points)
	}
	for _, n := range notes {
		r.entry(n.label, r.word(n, points))
	}
	if all > len(notes) {
		r.entry("Warning", counted(uint64(all-len(notes)), "further note is", "further notes are")+" shown with --full")
	}
}

// word puts before a note the metrics that it concerns, and which of the points.
func (r *report) word(n *note, points []*pb.Point) string {
	subject := listMetrics(points, inOrder(n.metrics))
	if n.label == "Warning" && len(n.metrics) > 2 && len(n.metrics) >= len(n.points[0].GetMetrics()) {
		subject = "every metric"
	}
	if subject = strings.TrimSpace(subject + r.where(n.points, points)); subject != "" {
		subject += ": "
	}
	return subject + n.text
}

// pressing keeps the first notes of a sweep, without the warnings about metrics that its tables do not show.
func (r *report) pressing(notes []*note, points []*pb.Point) []*note {
	const most = 12
	shown := append(r.foremost(), distinct(points, func(point *pb.Point) string { return point.GetSizing().GetMetric() })...)
	if slices.ContainsFunc(points, simulated) {
		notes = slices.DeleteFunc(notes, func(n *note) bool {
			return n.label == "Warning" && len(n.metrics) > 0 && !slices.ContainsFunc(shown, func(name string) bool { return n.metrics[name] })
		})
	}
	return notes[:min(len(notes), most)]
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
