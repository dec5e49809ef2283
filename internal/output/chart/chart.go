// Package chart draws figures that are fit to print and readable without colour, as SVG, PDF or PNG.
//
// It draws on gonum/plot's canvases but has axes of its own, because every value must find an honest place: a zero on
// a logarithmic axis and an infinite value each get a labelled strip beyond the scale. Leaving out gonum's plot package
// also saves parsing twelve fonts at every start of the program.
package chart

import (
	"math"

	"gonum.org/v1/plot/vg"
)

// Chart is one figure. All its text is shown as it is, cut to fit.
type Chart struct {
	Title  string
	X, Y   Axis
	Series []Series
	// PointsMean and CurvesMean say in the legend what markers and lines stand for, such as "simulated" and "exact".
	PointsMean, CurvesMean string
	// Guides are thin grey lines for reference, such as a goal or the diagonal of a Q-Q plot.
	Guides []Guide
}

// Axis describes one direction. Its range follows from the data.
type Axis struct {
	Label string
	Log   bool
	// Whole keeps the ticks of a linear axis on whole numbers.
	Whole bool
}

// Series is markers, a line or both, in a colour, shape and dash pattern of their own.
type Series struct {
	// Name stands in the legend, unless it is empty.
	Name   string
	Points []Point
	// Curve is joined in the order given. A NaN leaves a gap.
	Curve []XY
}

// XY is a place in the units of the axes.
type XY struct{ X, Y float64 }

// Point is a marker. One with a NaN is left out.
type Point struct {
	X, Y float64
	// Lower and Upper are the ends of a bar, which is drawn if Lower < Upper.
	Lower, Upper float64
	Mark         Mark
}

// Mark qualifies a point.
type Mark int

// The marks. Each that occurs is explained in the legend.
const (
	Sound Mark = iota
	// Warned is drawn hollow.
	Warned
	// Scarce was seen too seldom for an interval, and is drawn as a cross.
	Scarce
	// AtMost says that Y is only an upper bound, and is drawn as an arrow down from it.
	AtMost
	// Contradicted is ringed.
	Contradicted
)

// Guide is a line for reference.
type Guide struct {
	Name  string
	Curve []XY
}

// Empty reports whether there is nothing to draw.
func (c *Chart) Empty() bool {
	xs, _ := (&Chart{Series: c.Series}).extent()
	return len(xs) == 0
}

// extent returns every coordinate that the axes must hold.
func (c *Chart) extent() (xs, ys []float64) {
	add := func(x, y float64) {
		if !math.IsNaN(x) && !math.IsNaN(y) {
			xs, ys = append(xs, x), append(ys, y)
		}
	}
	for _, series := range c.Series {
		for _, p := range series.Points {
			add(p.X, p.Y)
			for _, end := range []float64{p.Lower, p.Upper} {
				// A bar that leaves the scale runs off the edge, and needs no strip.
				if p.Lower < p.Upper && c.Y.holds(end) {
					add(p.X, end)
				}
			}
		}
		for _, p := range series.Curve {
			add(p.X, p.Y)
		}
	}
	for _, guide := range c.Guides {
		for _, p := range guide.Curve {
			add(p.X, p.Y)
		}
	}
	return xs, ys
}

// holds reports whether x has a place on the scale proper.
func (a Axis) holds(x float64) bool {
	return !math.IsNaN(x) && !math.IsInf(x, 0) && (x > 0 || !a.Log)
}

// The width is 120 mm, which suits a printed page and fills a phone's screen at a readable size.
const (
	width        vg.Length = 340
	plotHeight   vg.Length = 176
	margin       vg.Length = 6
	lineHeight   vg.Length = 14
	tickLength   vg.Length = 3.5
	textSize     vg.Length = 9.5
	titleSize    vg.Length = 11
	markerRadius vg.Length = 2.7
)
