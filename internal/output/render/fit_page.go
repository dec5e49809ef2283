package render

import (
	"math"
	"strings"

	"github.com/tailsim/tailsim/internal/input/fit"
	"github.com/tailsim/tailsim/internal/input/trace"
	"github.com/tailsim/tailsim/internal/output/chart"
	"github.com/tailsim/tailsim/internal/output/webpage"
	"github.com/tailsim/tailsim/internal/version"
	"github.com/tailsim/tailsim/simcore/dist"
)

// FitPage returns the report of an analysis.
func FitPage(f Fitted) *webpage.Page {
	page := &webpage.Page{Title: f.File, Subtitle: f.headline(), Footer: "tailsim " + version.String()}
	plotted := f.Analysis.Fits[:min(3, len(f.Analysis.Fits))]
	if len(plotted) == 0 {
		page.Banners = []webpage.Banner{{Headline: "A few values repeat.", Text: "The law is those values with their shares."}}
	} else {
		page.Banners = []webpage.Banner{{Headline: "Best fit: " + plotted[0].Name + ".", Text: "It has the least AIC of the laws below."}}
	}
	for _, warning := range f.warnings() {
		page.Banners = append(page.Banners, webpage.Banner{Tone: webpage.Caution, Headline: "Warning.", Text: warning})
	}
	values := webpage.Section{Heading: "The values", Tables: []webpage.Table{plainTable(f.lagTable())}}
	for _, fact := range f.facts() {
		values.Facts = append(values.Facts, webpage.Fact{Label: fact[0], Text: fact[1]})
	}
	laws := webpage.Section{Heading: "Fits", Charts: []*chart.Chart{f.survivalPlot(plotted)}}
	if len(plotted) > 0 {
		laws.Text, laws.Tables = fitLegend, []webpage.Table{plainTable(f.fitTable())}
		laws.Charts = append(laws.Charts, f.quantilePlot(plotted))
	}
	page.Sections = []webpage.Section{laws, values, {Heading: "To paste into a study", Code: strings.Join(f.block(), "\n")}}
	return page
}

func plainTable(header []string, rows [][]string) webpage.Table {
	table := webpage.Table{Header: header}
	for _, row := range rows {
		table.Rows = append(table.Rows, webpage.Cells(row...))
	}
	return table
}

func (f Fitted) quantity() string {
	if f.Trace.Kind == trace.Sizes {
		return "size"
	}
	return "gap"
}

// outline leaves out the smallest values, which would take up half of a logarithmic axis and say nothing of the tail.
func (f Fitted) outline() (shown []fit.Order) {
	const smallest = 0.02
	for _, order := range f.Analysis.Outline() {
		if order.Value > 0 && order.Above < 1-smallest {
			shown = append(shown, order)
		}
	}
	return shown
}

func (f Fitted) survivalPlot(fits []fit.Fit) *chart.Chart {
	const steps = 120
	plot := &chart.Chart{
		Title: "Survival function", X: chart.Axis{Label: f.quantity(), Log: true}, Y: chart.Axis{Label: "share that is larger", Log: true},
	}
	outline, measured := f.outline(), chart.Series{Name: "trace"}
	for _, order := range outline {
		measured.Points = append(measured.Points, chart.Point{X: order.Value, Y: order.Above})
	}
	plot.Series = []chart.Series{measured}
	low, high := outline[0], outline[len(outline)-1]
	for _, law := range fits {
		series := chart.Series{Name: law.Name}
		for i := range steps + 1 {
			x := low.Value * math.Pow(high.Value/low.Value, float64(i)/steps)
			// A light tail would stretch the axis over hundreds of decades.
			if above := law.Law.Survival(x); above > high.Above/10 {
				series.Curve = append(series.Curve, chart.XY{X: x, Y: above})
			}
		}
		plot.Series = append(plot.Series, series)
	}
	return plot
}

func (f Fitted) quantilePlot(fits []fit.Fit) *chart.Chart {
	outline := f.outline()
	low, high := outline[0].Value, outline[len(outline)-1].Value
	plot := &chart.Chart{
		Title: "Q-Q plot", X: chart.Axis{Label: f.quantity() + " in the trace", Log: true}, Y: chart.Axis{Label: "same quantile of the law", Log: true},
		Guides: []chart.Guide{{Name: "perfect fit", Curve: []chart.XY{{X: low, Y: low}, {X: high, Y: high}}}},
	}
	// An empty first series keeps each law's style the same in both plots.
	plot.Series = []chart.Series{{}}
	for _, law := range fits {
		series := chart.Series{Name: law.Name}
		for _, order := range outline {
			series.Points = append(series.Points, chart.Point{X: order.Value, Y: dist.InverseSurvival(law.Law, order.Above)})
		}
		plot.Series = append(plot.Series, series)
	}
	return plot
}
