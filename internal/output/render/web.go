package render

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/tailsim/tailsim/internal/output/webpage"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

const (
	// A page shows at most so many plots under one heading.
	mostPlots = 12
	// A sweep with more points has tables of its foremost metrics alone.
	mostPointsInFull = 200
)

// web gathers what a report says into the sections of a page.
type web struct {
	page webpage.Page
	// folded closes the tables that follow.
	folded bool
}

func (w *web) section(heading string) {
	w.page.Sections, w.folded = append(w.page.Sections, webpage.Section{Heading: heading}), false
}

func (w *web) current() *webpage.Section { return &w.page.Sections[len(w.page.Sections)-1] }

func (w *web) gap() {}

func (w *web) entry(label, text string) {
	if text != "" {
		w.current().Facts = append(w.current().Facts, webpage.Fact{Label: Plain(label), Text: Plain(text), Tone: tones[label]})
	}
}

// tones are those of the words that tables and labels use.
var tones = map[string]webpage.Tone{
	"agrees": webpage.Good, "within bound": webpage.Good, "DISAGREES": webpage.Bad, "OUTSIDE BOUND": webpage.Bad,
	"inconclusive": webpage.Caution, warnedCell: webpage.Caution, "Warning": webpage.Caution,
	"leader": webpage.Good, "joining": webpage.Caution, "unreachable": webpage.Bad,
}

func (w *web) table(caption string, header []string, rows [][]string) {
	const longest = 25
	table := webpage.Table{Caption: Plain(caption), Header: header, Folded: caption != "" && (w.folded || len(rows) > longest)}
	for _, row := range rows {
		cells := make([]webpage.Cell, len(row))
		for i, text := range row {
			cells[i] = webpage.Cell{Text: Plain(text), Tone: tones[strings.Split(text, ":")[0]]}
		}
		table.Rows = append(table.Rows, cells)
	}
	if len(rows) > 0 {
		w.current().Tables = append(w.current().Tables, table)
	}
}

func (w *web) plots(plots []plot, of topic) {
	plots = slices.DeleteFunc(slices.Clone(plots), func(p plot) bool { return p.topic != of })
	if len(plots) > mostPlots {
		w.current().Text = fmt.Sprintf("These are %d of %d plots; tailsim report --list names them all.", mostPlots, len(plots))
	}
	for _, p := range plots[:min(len(plots), mostPlots)] {
		p.chart.Title = joinSome(": ", capitalised(cmp.Or(p.heading, p.chart.Y.Label)), p.about)
		w.current().Charts = append(w.current().Charts, p.chart)
	}
}

// Page returns the report of a study. Against is as for Plot.
func Page(study *pb.Study, against string) *webpage.Page {
	w := &web{}
	r := newReport(study, w, Layout{Full: true})
	points, plots := study.GetPoints(), r.plots(against)
	w.page = webpage.Page{Title: Plain(r.title()), Subtitle: Plain(r.subtitle()), Banners: r.banners()}

	w.section("Results")
	w.plots(plots, topicResults)
	// While a single point runs, its narrowing intervals are what there is to watch.
	watching := len(points) == 1 && study.GetState() == pb.StudyState_STUDY_STATE_RUNNING
	if watching {
		w.plots(plots, topicConvergence)
	}
	r.results(points)
	w.section("Warnings and notes")
	r.notes(points)
	w.section("Model")
	if r.model(points); len(points) > 1 {
		r.grid(points)
	}
	w.section("Waits")
	w.plots(plots, topicDelays)
	w.section("Occupancy")
	w.plots(plots, topicOccupancy)
	if w.folded = true; len(points) == 1 {
		r.occupancy(points[0])
	}
	if w.section("Convergence"); !watching {
		w.plots(plots, topicConvergence)
	}
	w.section("Further metrics")
	w.folded = true
	r.furtherMetrics(points)
	w.section("Method")
	r.provenance(points)
	w.folded = true
	r.efforts(points)
	w.section("To reproduce it")
	w.current().Code = r.origin()
	return &w.page
}

func (r *report) subtitle() string {
	var kendall, id, points, began string
	if r.kendall() != r.title() {
		kendall = r.kendall()
	}
	if r.study.GetId() != "" {
		id = "study " + r.study.GetId()
	}
	if n := len(r.study.GetPoints()); n > 1 {
		points = counted(uint64(n), "point", "points")
	}
	if r.study.GetCreateTime() != nil {
		began = moment(r.study.GetCreateTime().AsTime())
	}
	return joinSome(" · ", kendall, points, id, began)
}

// moment is in UTC, since a page is read elsewhere than it is made.
func moment(t time.Time) string { return t.UTC().Format("2006-01-02 15:04 UTC") }

func (r *report) results(points []*pb.Point) {
	switch {
	case len(points) == 1:
		r.entry("Point", r.setting(points[0]))
		r.entry("Goal", goal(points[0].GetSizing()))
		r.entry("Basis", basis(points[0].GetSizing()))
		r.metrics(points[0])
	case slices.ContainsFunc(points, sized):
		r.sizes(points)
	default:
		r.comparisons(points, r.foremost())
	}
}

func (r *report) furtherMetrics(points []*pb.Point) {
	var shown []string
	switch {
	case len(points) < 2:
		return
	case len(points) > mostPointsInFull:
		r.entry("Left out", fmt.Sprintf("the sweep has over %d points; --format csv gives every metric", mostPointsInFull))
		return
	case !slices.ContainsFunc(points, sized):
		shown = r.foremost()
	}
	r.comparisons(points, metricNames(points, func(name string, _ *pb.Metric) bool { return !slices.Contains(shown, name) }))
}

// efforts says how each point of a sweep was simulated.
func (r *report) efforts(points []*pb.Point) {
	if len(points) < 2 || len(points) > mostPointsInFull || !slices.ContainsFunc(points, simulated) {
		return
	}
	header, rows := r.byPoint(points, []string{"Arrivals", "Pilot runs", "Ended by", "Method", "Gain", "Why"}, func(point *pb.Point) []string {
		return []string{
			grouped(point.GetArrivals()), grouped(point.GetDesign().GetPilotArrivals()), enumWord(point.GetStopReason()),
			cmp.Or(point.GetRareEvent().GetSampler(), enumWords(point.GetMethod())), gainCell(point.GetRareEvent().GetGain()), point.GetMethodReason(),
		}
	})
	r.table("Point by point", header, rows)
}

// origin says what made the result, and returns the study file.
func (r *report) origin() string {
	if version := r.study.GetVersion(); version != "" {
		r.entry("Version", "tailsim "+version)
	}
	r.entry("Kernels", strings.Join(r.study.GetKernels(), ", "))
	r.entry("Took", took(r.study))
	advice, file := r.recipe()
	r.entry("Study", advice)
	return file
}
