package render

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/tailsim/tailsim/internal/output/chart"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

// perPoint gives each point a series.
func (r *report) perPoint(points []*pb.Point, fill func(*chart.Series, *pb.Point)) []chart.Series {
	series := make([]chart.Series, len(points))
	for i, point := range points {
		series[i].Name = r.setting(point)
		fill(&series[i], point)
	}
	return series
}

// delayPlots draws the distributions of the wait and the sojourn, from their quantiles and tail probabilities.
func (r *report) delayPlots() (plots []plot) {
	points := r.study.GetPoints()
	if len(points) > chart.Looks {
		return nil // Each quantile against the swept field says it better.
	}
	for _, delay := range []string{"wait", "sojourn"} {
		plots = append(plots, r.numberedPlots(delay+"_quantile", "quantiles of the "+delay, func(p float64) float64 { return 1 - p },
			&chart.Chart{X: chart.Axis{Label: "share of customers with a longer " + delay, Log: true}, Y: chart.Axis{Label: delay}})...)
		plots = append(plots, r.numberedPlots(delay+"_above", "tail of the "+delay, func(t float64) float64 { return t },
			&chart.Chart{X: chart.Axis{Label: delay}, Y: chart.Axis{Label: "share with a longer " + delay, Log: true}})...)
	}
	return plots
}

// numberedPlots draws the metrics STEM_NUMBER against a function of their number, for each owner that has several.
func (r *report) numberedPlots(stem, heading string, x func(float64) float64, c *chart.Chart) (plots []plot) {
	points := r.study.GetPoints()
	byOwner := map[string][]string{}
	for _, name := range metricNames(points, func(name string, _ *pb.Metric) bool { return keyOf(name).stem == stem }) {
		byOwner[keyOf(name).owner] = append(byOwner[keyOf(name).owner], name)
	}
	for _, owner := range slices.Sorted(maps.Keys(byOwner)) {
		if names := byOwner[owner]; len(names) > 1 {
			template := plot{name: joinSome("/", owner, stem), topic: topicDelays, heading: heading, about: owner, chart: c}
			plots = append(plots, r.paginate(template, r.perPoint(points, func(s *chart.Series, point *pb.Point) {
				for _, name := range names {
					addMetric(s, x(keyOf(name).number), point, point.GetMetrics()[name])
				}
			}))...)
		}
	}
	return plots
}

func (r *report) occupancyPlots() (plots []plot) {
	for _, owner := range occupants(r.study.GetPoints()...) {
		for _, view := range views {
			var largest uint64
			series := r.perPoint(r.study.GetPoints(), func(s *chart.Series, point *pb.Point) {
				for _, level := range occupancyOf(point, owner) {
					if share := view.share(level); share != nil {
						largest = max(largest, level.GetLast())
						addShare(s, level, share)
					}
				}
			})
			// A tail this long shows its shape only on log-log axes.
			const longTail = 2000
			c := &chart.Chart{X: chart.Axis{Label: "number in the system", Whole: true, Log: largest > longTail}, Y: chart.Axis{Label: view.axis, Log: true}}
			template := plot{name: joinSome("/", owner, view.metric), topic: topicOccupancy, heading: view.title, about: owner, chart: c}
			plots = append(plots, r.paginate(template, series)...)
		}
	}
	return plots
}

// addShare spreads the share of a range evenly over its numbers, so that wide ranges make no step in the curve.
func addShare(s *chart.Series, level *pb.Occupancy, share *pb.Share) {
	first, last := float64(level.GetFirst()), float64(max(level.GetFirst(), level.GetLast()))
	x, numbers := (first+last)/2, last-first+1
	exact := math.NaN()
	if share.Exact != nil {
		exact = share.GetExact() / numbers
	}
	extend(s, x, exact)
	// A number that was never seen has no estimate worth drawing.
	if share.GetEstimate() > 0 {
		p := chart.Point{X: x, Y: share.GetEstimate() / numbers, Lower: share.GetLower() / numbers, Upper: share.GetUpper() / numbers}
		if share.Lower == nil {
			p.Mark = chart.Scarce
		}
		s.Points = append(s.Points, p)
	}
}

// history returns a target's interval after each round, and as it stands now.
func history(point *pb.Point, name string) (markers []chart.Point) {
	m := point.GetMetrics()[name]
	if m == nil || m.Estimate == nil {
		return nil
	}
	now := marker(float64(point.GetArrivals()), point, m)
	for _, c := range point.GetCheckpoints() {
		if c.GetMetric() != name || c.GetArrivals() >= point.GetArrivals() {
			continue
		}
		p := chart.Point{X: float64(c.GetArrivals()), Y: c.GetEstimate(), Lower: c.GetLower(), Upper: c.GetUpper()}
		if p.Y == 0 && p.Upper > 0 {
			p = chart.Point{X: p.X, Y: p.Upper, Mark: chart.AtMost}
		} else if now.Mark == chart.Warned {
			p.Mark = chart.Warned
		}
		markers = append(markers, p)
	}
	// A round that served another target alone leaves this one as it was.
	markers = slices.CompactFunc(append(markers, now), func(a, b chart.Point) bool { return a.Y == b.Y && a.Lower == b.Lower && a.Upper == b.Upper })
	if now.Mark != chart.AtMost {
		// Bounds from before the first event lie decades away, and would flatten the rest.
		markers = slices.DeleteFunc(markers, func(p chart.Point) bool { return p.Mark == chart.AtMost })
	}
	return markers
}

var arrivalsAxis = chart.Axis{Label: "arrivals measured", Log: true}

func (r *report) convergencePlots() (plots []plot) {
	points := r.study.GetPoints()
	for _, name := range targets(points) {
		owner, metric := splitOwner(name)
		template := plot{name: "convergence/" + name, topic: topicConvergence, heading: words(metric), about: owner}
		if len(points) > 1 {
			plots = append(plots, r.narrowing(template, name)...)
			continue
		}
		s := chart.Series{Points: history(points[0], name)}
		if exact := points[0].GetMetrics()[name].GetExact(); exact != nil && len(s.Points) > 0 {
			const overhang = 1.3
			s.Curve = []chart.XY{{X: s.Points[0].X / overhang, Y: exact.GetValue()}, {X: s.Points[len(s.Points)-1].X * overhang, Y: exact.GetValue()}}
		}
		unseen := slices.ContainsFunc(s.Points, func(p chart.Point) bool { return p.Mark == chart.AtMost })
		template.chart = &chart.Chart{X: arrivalsAxis, Y: chart.Axis{Label: words(metric), Log: unseen}}
		plots = append(plots, r.paginate(template, []chart.Series{s})...)
	}
	return plots
}

// narrowing draws the relative half-width of a target at those points of a sweep that took longest.
func (r *report) narrowing(template plot, name string) []plot {
	points := slices.Clone(r.study.GetPoints())
	if len(points) > chart.Looks {
		slices.SortStableFunc(points, func(a, b *pb.Point) int { return cmp.Compare(b.GetArrivals(), a.GetArrivals()) })
		points, template.about = points[:chart.Looks], joinSome(", ", template.about, "the longest runs")
	}
	least, most := math.Inf(1), 0.0
	series := r.perPoint(points, func(s *chart.Series, point *pb.Point) {
		for _, p := range history(point, name) {
			if p.Lower < p.Upper && p.Y > 0 {
				at := chart.XY{X: p.X, Y: 100 * (p.Upper - p.Lower) / 2 / p.Y}
				s.Curve, s.Points = append(s.Curve, at), append(s.Points, chart.Point{X: at.X, Y: at.Y, Mark: p.Mark})
				least, most = min(least, p.X), max(most, p.X)
			}
		}
	})
	template.chart = &chart.Chart{X: arrivalsAxis, Y: chart.Axis{Label: "half-width, % of " + template.heading, Log: true}}
	if run := r.study.GetSpec().GetRun(); run.GetPrecision() > 0 || slices.ContainsFunc(points, reachedPrecision) {
		goal := 100 * r.precision()
		template.chart.Guides = []chart.Guide{{Name: "precision asked for", Curve: []chart.XY{{X: least, Y: goal}, {X: most, Y: goal}}}}
	}
	plots := r.paginate(template, series)
	for _, p := range plots {
		p.chart.PointsMean, p.chart.CurvesMean = "", ""
	}
	return plots
}

func reachedPrecision(point *pb.Point) bool {
	return point.GetStopReason() == pb.StopReason_STOP_REASON_PRECISION
}
