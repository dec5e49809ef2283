package chart

import (
	"image/color"
	"math"

	"gonum.org/v1/plot/vg"
)

// figure is a chart laid out, from the bottom: legend, x axis, plot, title.
type figure struct {
	*Chart
	pen
	x, y           *scale
	xTicks, yTicks []tick
	entries        []entry
	legendCorner   vg.Point
	height         vg.Length
}

func layOut(c *Chart) *figure {
	const mostTicks = 7
	xs, ys := c.extent()
	f := &figure{Chart: c, x: newScale(c.X, xs), y: newScale(c.Y, ys)}
	f.yTicks = f.y.ticks(mostTicks)
	f.x.start, f.x.end = margin+lineHeight+max(widest(f.yTicks), lineHeight)+2*tickLength, width-2*margin
	for wanted := mostTicks; wanted > 1; wanted-- {
		if f.xTicks = f.x.ticks(wanted); !f.crowded() {
			break
		}
	}
	var rows int
	f.entries, rows = c.legend(width - 3*margin)
	f.legendCorner = vg.Point{X: 1.5 * margin, Y: margin + vg.Length(rows)*lineHeight}
	f.y.start = f.legendCorner.Y + 2*lineHeight + 2*tickLength
	f.y.end = f.y.start + plotHeight
	f.height = f.y.end + margin
	if c.Title != "" {
		f.height += lineHeight + tickLength
	}
	return f
}

func widest(ticks []tick) (most vg.Length) {
	for _, t := range ticks {
		most = max(most, t.label.width())
	}
	return most
}

// crowded reports whether two labels of the x axis touch.
func (f *figure) crowded() bool {
	var right vg.Length
	for _, t := range f.xTicks {
		if at, half := f.x.atLevel(t.level), t.label.width()/2; half > 0 {
			if at-half < right+margin {
				return true
			}
			right = at + half
		}
	}
	return false
}

func (f *figure) draw(canvas vg.Canvas) {
	f.pen = pen{canvas}
	f.SetColor(color.White)
	f.Fill(vg.Rectangle{Max: vg.Point{X: width, Y: f.height}}.Path())
	f.drawAxes()
	for _, guide := range f.Guides {
		f.drawCurve(guide.Curve, look{colour: grey, dashes: guideDashes}, plain)
	}
	for i, series := range f.Series {
		f.drawCurve(series.Curve, lookOf(i), thick)
	}
	for i, series := range f.Series {
		f.drawPoints(series.Points, lookOf(i))
	}
	for _, e := range f.entries {
		e.draw(f.pen, f.legendCorner)
	}
	if f.Title != "" {
		f.SetColor(ink)
		f.FillString(face(titleSize), vg.Point{X: margin, Y: f.height - margin - 0.8*titleSize}, fit(f.Title, titleSize, width-2*margin))
	}
}

func (f *figure) drawAxes() {
	f.drawScale(f.x, f.y, f.xTicks, func(along, across vg.Length) vg.Point { return vg.Point{X: along, Y: across} },
		func(l label, at vg.Length) {
			f.write(l, vg.Point{X: min(at, width-l.width()/2-1), Y: f.y.start - tickLength - lineHeight/2 - 1}, centred)
		})
	f.drawScale(f.y, f.x, f.yTicks, func(along, across vg.Length) vg.Point { return vg.Point{X: across, Y: along} },
		func(l label, at vg.Length) { f.write(l, vg.Point{X: f.x.start - 1.7*tickLength, Y: at}, fromRight) })
	frame := vg.Rectangle{Min: vg.Point{X: f.x.start, Y: f.y.start}, Max: vg.Point{X: f.x.end, Y: f.y.end}}
	f.stroke(frame.Path(), ink, thin, nil)
	centre := frame.Min.Add(frame.Max).Scale(0.5)
	f.write(label{text: fit(f.X.Label, textSize, frame.Size().X)}, vg.Point{X: centre.X, Y: f.y.start - tickLength - 1.5*lineHeight}, centred)
	f.writeUpwards(label{text: fit(f.Y.Label, textSize, plotHeight)}, vg.Point{X: margin + textSize/2, Y: centre.Y})
}

// drawScale draws the ticks, grid and strips of s across the other scale.
func (f *figure) drawScale(s, other *scale, ticks []tick, place func(along, across vg.Length) vg.Point, write func(label, vg.Length)) {
	for _, t := range ticks {
		at, length := s.atLevel(t.level), tickLength/2
		if t.label.text != "" {
			length = tickLength
			f.line(gridGrey, thin, place(at, other.start), place(at, other.end))
			write(t.label, at)
		}
		f.line(ink, thin, place(at, other.start), place(at, other.start-length))
	}
	strip := func(text string, border, middle vg.Length) {
		if text != "" {
			// A double line is the usual sign of a break in an axis.
			for _, at := range []vg.Length{border - 0.9, border + 0.9} {
				f.line(grey, thin, place(at, other.start-tickLength), place(at, other.end))
			}
			write(label{text: text}, middle)
		}
	}
	start, end := s.proper()
	strip(s.below, start, s.at(math.Inf(-1)))
	strip(s.above, end, s.at(math.Inf(1)))
}

func (f *figure) place(x, y float64) vg.Point { return vg.Point{X: f.x.at(x), Y: f.y.at(y)} }

func near(a, b vg.Point, distance vg.Length) bool {
	d := a.Sub(b)
	return d.Dot(d) < distance*distance
}

// drawCurve never joins a value on the scale to one in a strip, since nothing lies between them.
func (f *figure) drawCurve(curve []XY, l look, thickness vg.Length) {
	var run []vg.Point
	flush := func() {
		if len(run) == 1 {
			f.line(l.colour, thickness, crossbar(run[0], 7)...)
		} else if len(run) > 1 {
			f.stroke(pathThrough(run), l.colour, thickness, l.dashes)
		}
		run = nil
	}
	for i, p := range curve {
		if math.IsNaN(p.X) || math.IsNaN(p.Y) {
			flush()
			continue
		}
		if i > 0 && (f.X.apart(p.X, curve[i-1].X) || f.Y.apart(p.Y, curve[i-1].Y)) {
			flush()
		}
		if at := f.place(p.X, p.Y); len(run) == 0 || !near(at, run[len(run)-1], 0.2) {
			run = append(run, at)
		}
	}
	flush()
}

// apart reports whether a break in the axis lies between two values.
func (a Axis) apart(x, y float64) bool { return x != y && (!a.holds(x) || !a.holds(y)) }

func (f *figure) drawPoints(points []Point, l look) {
	const roomy, smallest = 30, 1.1
	radius := max(smallest, markerRadius*vg.Length(math.Sqrt(min(1, roomy/float64(len(points))))))
	var last vg.Point
	for i, p := range points {
		if math.IsNaN(p.X) || math.IsNaN(p.Y) {
			continue
		}
		at := f.place(p.X, p.Y)
		if i > 0 && p.Mark == points[i-1].Mark && near(at, last, radius/2) {
			continue
		}
		if last = at; p.Lower < p.Upper {
			f.drawBarEnd(l, at, p.Lower, radius)
			f.drawBarEnd(l, at, p.Upper, radius)
		}
		f.marker(l, p.Mark, at, radius)
	}
}

// drawBarEnd ends in a cap, or in an arrow at the edge if the value lies beyond the scale.
func (f *figure) drawBarEnd(l look, from vg.Point, value float64, radius vg.Length) {
	to := vg.Point{X: from.X, Y: f.y.at(value)}
	ending := crossbar(to, radius)
	if bottom, top := f.y.proper(); !f.Y.holds(value) && value > 0 {
		to.Y = max(top, from.Y)
		ending = arrowhead(to, radius)
	} else if !f.Y.holds(value) {
		to.Y = min(bottom, from.Y)
		ending = arrowhead(to, -radius)
	}
	if f.Y.holds(value) && near(from, to, 0.7*radius) {
		return // The marker covers it.
	}
	f.line(l.colour, plain*radius/markerRadius, from, to)
	f.line(l.colour, plain*radius/markerRadius, ending...)
}
