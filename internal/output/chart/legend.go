package chart

import (
	"slices"

	"gonum.org/v1/plot/vg"
)

// entry is a sample and its meaning. Its place is counted from the legend's top left corner.
type entry struct {
	text   string
	sample func(pen, vg.Point)
	// half is half the sample's width.
	half, left vg.Length
	row        int
}

const (
	halfLine, halfMarker vg.Length = 12, 5
	sampleGap, entryGap  vg.Length = 4, 11
)

var markMeanings = []string{Warned: "has a warning", Scarce: "too rare for an interval", AtMost: "upper bound", Contradicted: "disagrees"}

func lookOf(series int) look { return looks[series%Looks] }

func sampleOf(text string, l look, curve, points bool, mark Mark) entry {
	e := entry{text: text, half: halfMarker, sample: func(p pen, at vg.Point) {
		if curve {
			p.stroke(pathThrough(crossbar(at, halfLine)), l.colour, thick, l.dashes)
		}
		if mark == AtMost {
			at.Y += arrowLength / 2
		}
		if points {
			p.marker(l, mark, at, markerRadius)
		}
	}}
	if curve {
		e.half = halfLine
	}
	return e
}

// names lists the series.
func (c *Chart) names() (entries []entry) {
	for i, series := range c.Series {
		if series.Name != "" {
			entries = append(entries, sampleOf(series.Name, lookOf(i), len(series.Curve) > 0, len(series.Points) > 0, Sound))
		}
	}
	return entries
}

// key explains the symbols that occur.
func (c *Chart) key() (entries []entry) {
	neutral := looks[0]
	if len(c.Series) > 1 {
		neutral.colour = grey
	}
	occurs := func(marks ...Mark) bool {
		return slices.ContainsFunc(c.Series, func(s Series) bool {
			return slices.ContainsFunc(s.Points, func(p Point) bool { return slices.Contains(marks, p.Mark) })
		})
	}
	if c.PointsMean != "" && occurs(Sound, Warned, Contradicted) {
		entries = append(entries, sampleOf(c.PointsMean, neutral, false, true, Sound))
	}
	if c.CurvesMean != "" && slices.ContainsFunc(c.Series, func(s Series) bool { return len(s.Curve) > 0 }) {
		entries = append(entries, sampleOf(c.CurvesMean, neutral, true, false, Sound))
	}
	for mark := Warned; mark <= Contradicted; mark++ {
		if occurs(mark) {
			entries = append(entries, sampleOf(markMeanings[mark], neutral, false, true, mark))
		}
	}
	for _, guide := range c.Guides {
		if guide.Name != "" {
			entries = append(entries, sampleOf(guide.Name, look{colour: grey, dashes: guideDashes}, true, false, Sound))
		}
	}
	return entries
}

// legend flows the names, and then the key, into rows.
func (c *Chart) legend(room vg.Length) (entries []entry, rows int) {
	for _, group := range [][]entry{c.names(), c.key()} {
		left := room
		for _, e := range group {
			e.text = fit(e.text, textSize, room-2*e.half-sampleGap)
			size := 2*e.half + sampleGap + textWidth(e.text, textSize)
			if left+size > room {
				left, rows = 0, rows+1
			}
			e.left, e.row = left, rows-1
			entries, left = append(entries, e), left+size+entryGap
		}
	}
	return entries, rows
}

func (e entry) draw(p pen, corner vg.Point) {
	at := corner.Add(vg.Point{X: e.left + e.half, Y: -(vg.Length(e.row) + 0.5) * lineHeight})
	e.sample(p, at)
	p.write(label{text: e.text}, at.Add(vg.Point{X: e.half + sampleGap}), fromLeft)
}
