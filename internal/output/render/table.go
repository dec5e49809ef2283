package render

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

// Layout says how much a table shows.
type Layout struct {
	// Width is the column at which prose wraps.
	Width int
	// Full shows every point of a sweep and every row of an occupancy.
	Full bool
}

// sheet takes what is said of a study, for a terminal or a web page. It ignores empty texts and tables.
type sheet interface {
	entry(label, text string)
	table(caption string, header []string, rows [][]string)
	gap()
}

// report is a study being laid out for reading.
type report struct {
	sheet
	Layout
	study *pb.Study
	// swept are the paths of the swept fields.
	swept []string
}

func newReport(study *pb.Study, out sheet, layout Layout) *report {
	return &report{sheet: out, Layout: layout, study: study, swept: sweptFields(study)}
}

// Table writes a study for people: the model as understood, the results, and what to know about them.
func Table(w io.Writer, study *pb.Study, layout Layout) error {
	out := &page{width: layout.Width}
	r := newReport(study, out, layout)
	if title := study.GetSpec().GetTitle(); title != "" {
		out.paragraph("", title)
	}
	if points := study.GetPoints(); len(points) > 1 && !r.Full {
		r.sweep(points)
	} else {
		for _, point := range points {
			r.point(point)
		}
	}
	r.ending()
	_, err := io.WriteString(w, strings.TrimRight(out.text.String(), "\n")+"\n")
	return err
}

func (r *report) confidence() float64 {
	const standard = 0.95
	for _, point := range r.study.GetPoints() {
		if level := point.GetDesign().GetConfidence(); level > 0 {
			return level
		}
	}
	return cmp.Or(r.study.GetSpec().GetRun().GetConfidence(), standard)
}

func (r *report) point(point *pb.Point) {
	r.gap()
	r.entry("Point", r.setting(point))
	alone := []*pb.Point{point}
	r.model(alone)
	r.sizing(point)
	r.metrics(point)
	r.occupancy(point)
	r.gap()
	r.provenance(alone)
	r.notes(alone)
}

func (r *report) sizing(point *pb.Point) {
	if sizing := point.GetSizing(); sizing != nil {
		r.gap()
		r.entry("Goal", goal(sizing))
		r.entry("Size", r.sizeFound(point))
		r.entry("Basis", basis(sizing))
		r.entry("", sizing.GetExplanation())
	}
}

// model describes the points' model, and says what differs between them.
func (r *report) model(points []*pb.Point) {
	if len(points) == 0 || points[0].GetModel() == nil {
		return
	}
	for _, line := range modelLines {
		if line.sized && r.study.GetSpec().GetSize() != nil && (len(points) > 1 || !hasSize(points[0])) {
			continue
		}
		r.entry(line.label, varying(distinct(points, func(point *pb.Point) string { return line.describe(point.GetModel()) })))
	}
	r.parts(points)
}

func varying(texts []string) string {
	if len(texts) > 1 {
		return "varies; at the first point " + texts[0]
	}
	return strings.Join(texts, "")
}

var modelLines = []struct {
	label string
	// sized lines hold a size that a search may be about, and that means nothing until it is found.
	sized    bool
	describe func(*pb.Model) string
}{
	{"Model", true, func(m *pb.Model) string {
		return strings.Join(append([]string{m.GetKendall()}, m.GetFeatures()...), ", ")
	}},
	{"Arrivals", false, (*pb.Model).GetArrival},
	{"Service", false, (*pb.Model).GetService},
	{"Servers", false, func(m *pb.Model) string {
		if isNetwork(m) {
			return ""
		}
		if m == nil || m.Servers == nil {
			return "infinitely many"
		}
		return fmt.Sprint(m.GetServers())
	}},
	{"Capacity", true, func(m *pb.Model) string {
		if isNetwork(m) {
			return ""
		}
		if m == nil || m.Capacity == nil {
			return "unbounded"
		}
		return fmt.Sprintf("%d in the system, waiting room %d", m.GetCapacity(), m.GetWaitingRoom())
	}},
	{"Load", false, func(m *pb.Model) string {
		var parts []string
		if m.GetLoad() > 0 {
			parts = append(parts, significant(m.GetLoad(), checkDigits)+" per server")
		}
		if m.GetArrivalRate() > 0 {
			parts = append(parts, "arrival rate "+significant(m.GetArrivalRate(), checkDigits))
		}
		return strings.Join(parts, ", ")
	}},
}

// distinct returns the different non-empty descriptions of the points, in order of first appearance.
func distinct(points []*pb.Point, describe func(*pb.Point) string) (texts []string) {
	seen := map[string]bool{"": true}
	for _, point := range points {
		if text := describe(point); !seen[text] {
			seen[text] = true
			texts = append(texts, text)
		}
	}
	return texts
}

func simulated(point *pb.Point) bool {
	return slices.ContainsFunc(slices.Collect(maps.Values(point.GetMetrics())), func(m *pb.Metric) bool {
		return m != nil && m.Estimate != nil
	})
}

// metrics gives a table to the whole system, and one each to its classes, flows and nodes, which stand side by side.
func (r *report) metrics(point *pb.Point) {
	header := []string{"Exact", "Error"}
	withEstimates := simulated(point)
	if withEstimates {
		header = comparisonHeader(r.confidence())
	}
	var inexact [][]string
	for _, group := range groupsOf(point.GetModel(), inOrder(point.GetMetrics())) {
		var rows [][]string
		above := ""
		for _, name := range group.names {
			m := point.GetMetrics()[name]
			inexact = append(inexact, inexactRows(name, m)...)
			if m.GetExact() == nil && m.Estimate == nil {
				continue
			}
			cells := []string{exactCell(m, solveDigits), errorCell(m.GetExact())}
			if withEstimates {
				cells = comparison(m)
			}
			owner, metric := splitOwner(name)
			if metric == above {
				metric = ""
			} else {
				above = metric
			}
			rows = append(rows, append([]string{metric, owner}, cells...))
		}
		r.table("", append([]string{"Metric", group.kind}, header...), rows)
	}
	r.table("", []string{"Not exact", "Kind", "Value", "Source"}, inexact)
}

func errorCell(exact *pb.Exact) string {
	if exact.GetError() == 0 {
		return ""
	}
	return fmt.Sprintf("%.0e", exact.GetError())
}

func goal(sizing *pb.Sizing) string {
	if sizing == nil {
		return ""
	}
	return sizing.GetMetric() + " at most " + significant(sizing.GetLimit(), maxDigits)
}

func basis(sizing *pb.Sizing) string {
	switch {
	case sizing == nil:
		return ""
	case sizing.GetExact():
		return "exact"
	case sizing.Confidence != nil:
		return "simulated, " + percent(sizing.GetConfidence()) + " confidence"
	}
	return "simulated"
}

func hasSize(point *pb.Point) bool { return point.Capacity != nil || point.Servers != nil }

func (r *report) sizeFound(point *pb.Point) string {
	switch {
	case point.Servers != nil:
		return counted(uint64(point.GetServers()), "server", "servers")
	case point.Capacity != nil && point.GetModel() != nil && point.GetModel().WaitingRoom != nil:
		return fmt.Sprintf("capacity %d (waiting room %d)", point.GetCapacity(), point.GetModel().GetWaitingRoom())
	case point.Capacity != nil:
		return fmt.Sprintf("capacity %d", point.GetCapacity())
	case r.study.GetState() == pb.StudyState_STUDY_STATE_RUNNING && point.GetStopReason() == pb.StopReason_STOP_REASON_UNSPECIFIED:
		return "not yet known"
	}
	return "none found"
}

// ending says so when the numbers above are not final.
func (r *report) ending() {
	var text string
	switch r.study.GetState() {
	case pb.StudyState_STUDY_STATE_RUNNING:
		text = "still running (" + progressText(r.study.GetProgress()) + "); these results are interim"
	case pb.StudyState_STUDY_STATE_CANCELLED:
		text = "cancelled at " + doneText(r.study.GetProgress()) + "; this is what was known by then"
	case pb.StudyState_STUDY_STATE_FAILED:
		text = "failed; this is what was known by then"
	default:
		return
	}
	r.gap()
	r.entry("State", text)
}
