package render

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/tailsim/tailsim/internal/invalid"
	"github.com/tailsim/tailsim/internal/output/chart"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

// CheckAgainst returns an error unless the name is empty or stands for one swept field: its path, or the end of it.
func CheckAgainst(study *pb.Study, name string) error {
	r := newReport(study, nil, Layout{})
	switch {
	case name == "" || r.sweptIndex(name) >= 0:
		return nil
	case len(r.swept) == 0:
		return invalid.Fieldf("", "this study sweeps no field")
	}
	return invalid.Fieldf("", "this study does not sweep %q; %s", name, invalid.Suggest(name, r.sweptNames()))
}

func (r *report) sweptIndex(name string) int {
	return max(slices.Index(r.swept, name), slices.Index(r.swept, "queue."+name), slices.Index(r.sweptNames(), name))
}

// values returns the different values of a swept field, in order.
func (r *report) values(field int) (values []float64) {
	for _, point := range r.study.GetPoints() {
		values = append(values, point.GetParameters()[r.swept[field]])
	}
	slices.Sort(values)
	return slices.Compact(values)
}

// roles orders the swept fields that vary: the first is the x axis, the second makes curves, and others make panels.
func (r *report) roles(against string) (fields []int) {
	counts := make([]int, len(r.swept))
	for i := range r.swept {
		if counts[i] = len(r.values(i)); i == r.sweptIndex(against) {
			counts[i] = math.MaxInt
		}
		if counts[i] > 1 {
			fields = append(fields, i)
		}
	}
	slices.SortStableFunc(fields, func(a, b int) int { return cmp.Compare(counts[b], counts[a]) })
	return fields
}

// part is the points that share the values of some fields.
type part struct {
	name   string
	points []*pb.Point
}

func (r *report) partition(points []*pb.Point, fields []int) (parts []part) {
	names, index := r.sweptNames(), map[string]int{}
	for _, point := range points {
		var pairs []string
		for _, field := range fields {
			pairs = append(pairs, names[field]+" "+significant(point.GetParameters()[r.swept[field]], maxDigits))
		}
		name := strings.Join(pairs, ", ")
		if _, known := index[name]; !known {
			index[name], parts = len(parts), append(parts, part{name: name})
		}
		parts[index[name]].points = append(parts[index[name]].points, point)
	}
	return parts
}

// panel is the points of one plot, in curves that are ordered along the x axis.
type panel struct {
	about  string
	axis   chart.Axis
	path   string
	curves []part
}

func (r *report) panels(against string) (panels []panel) {
	fields := r.roles(against)
	if len(fields) == 0 {
		return nil
	}
	path, split := r.swept[fields[0]], min(2, len(fields))
	axis := sweptAxis(words(r.sweptNames()[fields[0]]), r.values(fields[0]))
	for _, shared := range r.partition(r.study.GetPoints(), fields[split:]) {
		curves := r.partition(shared.points, fields[1:split])
		for _, curve := range curves {
			slices.SortStableFunc(curve.points, func(a, b *pb.Point) int { return cmp.Compare(a.GetParameters()[path], b.GetParameters()[path]) })
		}
		panels = append(panels, panel{shared.name, axis, path, curves})
	}
	return panels
}

// sweptAxis is logarithmic for values such as 1, 10, 100, most of which would crowd the start of a linear one.
func sweptAxis(label string, sorted []float64) chart.Axis {
	least, middle, most := sorted[0], sorted[(len(sorted)-1)/2], sorted[len(sorted)-1]
	return chart.Axis{
		Label: label,
		Log:   least > 0 && most >= 30*least && middle < most/5,
		Whole: !slices.ContainsFunc(sorted, func(x float64) bool { return x != math.Trunc(x) }),
	}
}

// sweepPlots draws the size found and each metric against a swept field.
func (r *report) sweepPlots(against string) (plots []plot) {
	points, panels := r.study.GetPoints(), r.panels(against)
	searched := slices.ContainsFunc(points, sized)
	for _, p := range panels {
		plots = append(plots, r.sizePlots(p)...)
	}
	first := r.foremost()
	for _, set := range byMetric(points, metricNames(points, func(string, *pb.Metric) bool { return true })) {
		metric, names := set.metric, set.names
		template := plot{name: metric, topic: topicOthers}
		// In a search the loss is just under the goal everywhere, and says nothing.
		if !searched || !isRare(metric) {
			if slices.ContainsFunc(names, func(name string) bool { return slices.Contains(first, name) }) {
				template.topic = topicResults
			} else if strings.Contains(metric, "_quantile_") || strings.Contains(metric, "_above_") {
				template.topic = topicDelays
			}
		}
		for _, p := range panels {
			plots = append(plots, r.metricPlots(template, p, set)...)
		}
	}
	return plots
}

// metricPlots gives each owner a curve. If a second swept field has taken the curves, it gives each owner a plot.
func (r *report) metricPlots(template plot, p panel, set metricSet) (plots []plot) {
	names := set.names
	template.about = p.about
	template.chart = &chart.Chart{X: p.axis, Y: chart.Axis{Label: words(template.name), Log: isRare(template.name)}}
	var owners []chart.Series
	for _, name := range names {
		owner, _ := splitOwner(name)
		var series []chart.Series
		for _, curve := range p.curves {
			s := chart.Series{Name: curve.name}
			for _, point := range curve.points {
				addMetric(&s, point.GetParameters()[p.path], point, point.GetMetrics()[name])
			}
			series = append(series, s)
		}
		if len(series) == 1 && len(names) > 1 {
			series[0].Name = cmp.Or(owner, wholeSystem)
			owners = append(owners, series[0])
			continue
		}
		own := template
		own.name, own.about = name, joinSome(", ", owner, p.about)
		if len(series) == 1 {
			own.chart.Guides = p.bounds(name)
		}
		plots = append(plots, r.paginate(own, series)...)
	}
	if set.kind == nodeKind {
		template.name, template.about = "nodes/"+set.metric, joinSome(", ", "by node", p.about)
	}
	return append(plots, r.paginate(template, owners)...)
}

// bounds draws the limits that are proven for the panel's only curve.
func (p panel) bounds(name string) (guides []chart.Guide) {
	for _, end := range []func(*pb.Bound) float64{(*pb.Bound).GetUpper, (*pb.Bound).GetLower} {
		var s chart.Series
		for _, point := range p.curves[0].points {
			y := end(point.GetMetrics()[name].GetBound())
			if y <= 0 || !isFinite(y) {
				y = math.NaN()
			}
			extend(&s, point.GetParameters()[p.path], y)
		}
		if len(s.Curve) > 0 {
			guides = append(guides, chart.Guide{Curve: s.Curve})
		}
	}
	if len(guides) > 0 {
		guides[0].Name = "proven bound"
	}
	return guides
}

func (r *report) sizePlots(p panel) []plot {
	c := &chart.Chart{X: p.axis, Y: chart.Axis{Whole: true}, PointsMean: "smallest size that meets the goal"}
	var series []chart.Series
	for _, curve := range p.curves {
		s := chart.Series{Name: curve.name}
		for _, point := range curve.points {
			if !hasSize(point) {
				continue
			}
			found := chart.Point{X: point.GetParameters()[p.path], Y: float64(max(point.GetCapacity(), point.GetServers()))}
			if len(point.GetWarnings())+len(point.GetMetrics()[point.GetSizing().GetMetric()].GetWarnings()) > 0 {
				found.Mark = chart.Warned
			}
			if s.Points, c.Y.Label = append(s.Points, found), "capacity"; point.Servers != nil {
				c.Y.Label = "servers"
			}
		}
		series = append(series, s)
	}
	goals := distinct(p.curves[0].points, func(point *pb.Point) string { return words(goal(point.GetSizing())) })
	if len(goals) == 1 && !slices.ContainsFunc(r.swept, func(path string) bool { return strings.HasPrefix(path, "size.") }) {
		c.PointsMean = "smallest with " + goals[0]
	}
	return r.paginate(plot{name: "size", about: p.about, chart: c}, series)
}
