package render

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/tailsim/tailsim/internal/metric"

	"github.com/tailsim/tailsim/internal/invalid"
	"github.com/tailsim/tailsim/internal/output/chart"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

// topic is the part of a report in which a plot stands.
type topic int

const (
	topicResults topic = iota
	topicDelays
	topicOccupancy
	topicConvergence
	// topicOthers are drawn only on request.
	topicOthers
)

// plot is a chart with a name to ask for it by.
type plot struct {
	name  string
	topic topic
	// heading stands over it in a page. If it is empty, the label of the y axis does.
	heading string
	// about says which part of the study it shows, if not all.
	about string
	chart *chart.Chart
}

// plots returns all that can be drawn of the study, the most telling first.
func (r *report) plots(against string) []plot {
	plots := slices.Concat(r.sweepPlots(against), r.delayPlots(), r.occupancyPlots(), r.convergencePlots())
	slices.SortStableFunc(plots, func(a, b plot) int { return cmp.Compare(a.topic, b.topic) })
	seen := map[string]int{}
	for i, p := range plots {
		if seen[p.name]++; seen[p.name] > 1 {
			plots[i].name += fmt.Sprint("-", seen[p.name])
		}
	}
	return plots
}

// Plot returns the named plot of a study, or for an empty name its first. Against is the swept field for the x axis,
// or empty for the one with most values.
func Plot(study *pb.Study, name, against string) (*chart.Chart, error) {
	r := newReport(study, nil, Layout{})
	var names []string
	for _, p := range r.plots(against) {
		if p.name == name || name == "" {
			p.chart.Title = joinSome(": ", r.title(), p.about)
			return p.chart, nil
		}
		names = append(names, p.name)
	}
	if len(names) == 0 {
		return nil, invalid.Fieldf("", "this study has nothing to plot; add a --sweep, or --measure occupancy")
	}
	return nil, invalid.Fieldf("", "this study has no plot %q; %s", name, invalid.Suggest(name, names))
}

// PlotNames lists what Plot can draw, each name with a description.
func PlotNames(study *pb.Study, against string) string {
	var rows [][]string
	for _, p := range newReport(study, nil, Layout{}).plots(against) {
		rows = append(rows, []string{p.name, joinSome(", ", p.chart.Y.Label+" against "+p.chart.X.Label, p.about)})
	}
	var out page
	out.table("", []string{"Plot", "Shows"}, rows)
	return out.text.String()
}

func joinSome(separator string, texts ...string) string {
	return strings.Join(slices.DeleteFunc(texts, func(text string) bool { return text == "" }), separator)
}

// title names the study by its title, or else by its model.
func (r *report) title() string {
	return cmp.Or(strings.TrimSpace(r.study.GetSpec().GetTitle()), r.kendall(), "Study")
}

// kendall returns the notation of the points, with a letter for each count that varies, as in M/M/c/K.
func (r *report) kendall() string {
	notations := distinct(r.study.GetPoints(), func(point *pb.Point) string { return point.GetModel().GetKendall() })
	if len(notations) == 0 {
		return ""
	}
	if m := r.study.GetPoints()[0].GetModel(); len(notations) > 1 && len(m.GetFlows()) > 0 {
		// Servers vary, and the count of classes before them does not.
		classes, _, _ := strings.Cut(notations[0], ",")
		return classes
	}
	letters := []string{"G", "G", "c", "K", "N"}
	parts := strings.Split(slices.MaxFunc(notations, func(a, b string) int { return strings.Count(a, "/") - strings.Count(b, "/") }), "/")
	for _, notation := range notations {
		others := strings.Split(notation, "/")
		for i := range min(len(parts), len(letters)) {
			if i >= len(others) || others[i] != parts[i] {
				parts[i] = letters[i]
			}
		}
	}
	return strings.Join(parts, "/")
}

func words(name string) string { return strings.ReplaceAll(name, "_", " ") }

// paginate deals series into as few plots as can tell them apart, and drops what is empty.
func (r *report) paginate(template plot, series []chart.Series) (plots []plot) {
	series = slices.DeleteFunc(series, func(s chart.Series) bool { return (&chart.Chart{Series: []chart.Series{s}}).Empty() })
	if len(series) == 0 {
		return nil
	}
	pages := (len(series) + chart.Looks - 1) / chart.Looks
	for some := range slices.Chunk(series, (len(series)+pages-1)/pages) {
		p, c := template, *template.chart
		c.Series, c.Y.Log = some, c.Y.Log || spansDecades(some)
		c.PointsMean = cmp.Or(c.PointsMean, "simulated, "+percent(r.confidence())+" interval")
		c.CurvesMean = cmp.Or(c.CurvesMean, "exact")
		p.chart = &c
		plots = append(plots, p)
	}
	return plots
}

// spansDecades reports whether a linear axis would squash the smaller values.
func spansDecades(series []chart.Series) bool {
	const ratio = 200
	least, most := math.Inf(1), 0.0
	include := func(y float64) {
		if y > 0 && isFinite(y) {
			least, most = min(least, y), max(most, y)
		}
	}
	for _, s := range series {
		for _, p := range s.Points {
			include(p.Y)
		}
		for _, p := range s.Curve {
			include(p.Y)
		}
	}
	return most > ratio*least
}

// isRare reports whether a metric is a chance that people count in powers of ten.
func isRare(name string) bool {
	return metric.IsRare(keyOf(name).stem)
}

// addMetric adds a metric's estimate as a marker and its exact value to the curve. What is missing leaves a gap.
func addMetric(s *chart.Series, x float64, point *pb.Point, m *pb.Metric) {
	exact := math.NaN()
	if known := m.GetExact(); known != nil && known.GetError() > 0 && known.GetError() >= known.GetValue() && known.GetValue() != 0 {
		// The solver cannot tell its value from zero.
		s.Points = append(s.Points, chart.Point{X: x, Y: known.GetValue() + known.GetError(), Mark: chart.AtMost})
	} else if known != nil {
		exact = known.GetValue()
	}
	extend(s, x, exact)
	if m != nil && m.Estimate != nil {
		s.Points = append(s.Points, marker(x, point, m))
	}
}

// extend starts no curve with a gap, so that a series without exact values has no curve at all.
func extend(s *chart.Series, x, y float64) {
	if len(s.Curve) > 0 || !math.IsNaN(y) {
		s.Curve = append(s.Curve, chart.XY{X: x, Y: y})
	}
}

func marker(x float64, point *pb.Point, m *pb.Metric) chart.Point {
	p := chart.Point{X: x, Y: m.GetEstimate(), Lower: m.GetLower(), Upper: m.GetUpper()}
	switch {
	case m.GetVerdict() == pb.Verdict_VERDICT_DISAGREES:
		p.Mark = chart.Contradicted
	case m.GetHeadline() == pb.IntervalMethod_INTERVAL_METHOD_UPPER_BOUND:
		return chart.Point{X: x, Y: m.GetUpper(), Mark: chart.AtMost}
	case len(m.GetWarnings()) > 0 || len(point.GetWarnings()) > 0:
		p.Mark = chart.Warned
	}
	return p
}
