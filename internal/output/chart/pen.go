package chart

import (
	"image/color"
	"math"

	"gonum.org/v1/plot/vg"
)

var (
	ink      = color.Gray{Y: 0x20}
	grey     = color.Gray{Y: 0x78}
	gridGrey = color.Gray{Y: 0xe4}
)

// look tells a series from the others in three ways, so that any one of them is enough.
type look struct {
	colour color.Color
	dashes []vg.Length
	// The marker is a regular polygon, turned by so many degrees.
	corners int
	turn    float64
}

// Looks is the number of series that one chart can tell apart.
const Looks = len(looks)

// The colours are the darker ones of Okabe and Ito's palette for colour-blind readers.
var looks = [...]look{
	{color.RGBA{0x00, 0x72, 0xb2, 0xff}, nil, 16, 0},
	{color.RGBA{0xd5, 0x5e, 0x00, 0xff}, []vg.Length{6, 2.5}, 4, 45},
	{color.RGBA{0x00, 0x9e, 0x73, 0xff}, []vg.Length{1.2, 2}, 3, 90},
	{color.RGBA{0xcc, 0x79, 0xa7, 0xff}, []vg.Length{6, 2, 1.2, 2}, 4, 0},
	{color.RGBA{0x20, 0x20, 0x20, 0xff}, []vg.Length{3, 3}, 3, 180},
	{color.RGBA{0xe6, 0x9f, 0x00, 0xff}, []vg.Length{8, 2, 1.2, 2, 1.2, 2}, 3, 0},
}

var guideDashes = []vg.Length{2, 1.5}

// pen draws on any kind of canvas.
type pen struct{ vg.Canvas }

func pathThrough(points []vg.Point) (path vg.Path) {
	path.Move(points[0])
	for _, point := range points[1:] {
		path.Line(point)
	}
	return path
}

func (p pen) stroke(path vg.Path, colour color.Color, thickness vg.Length, dashes []vg.Length) {
	p.SetColor(colour)
	p.SetLineWidth(thickness)
	p.SetLineDash(dashes, 0)
	p.Stroke(path)
}

func (p pen) line(colour color.Color, thickness vg.Length, points ...vg.Point) {
	p.stroke(pathThrough(points), colour, thickness, nil)
}

// crossbar is a short level line through a point.
func crossbar(at vg.Point, half vg.Length) []vg.Point {
	return []vg.Point{{X: at.X - half, Y: at.Y}, {X: at.X + half, Y: at.Y}}
}

// arrowhead points up if size is positive, and otherwise down.
func arrowhead(tip vg.Point, size vg.Length) []vg.Point {
	return []vg.Point{{X: tip.X - 0.7*size, Y: tip.Y - size}, tip, {X: tip.X + 0.7*size, Y: tip.Y - size}}
}

// polygon has the area of a circle of the given radius, so that no shape looks heavier than another.
func polygon(centre vg.Point, radius vg.Length, corners int, turn float64) vg.Path {
	angle := 2 * math.Pi / float64(corners)
	radius *= vg.Length(math.Sqrt(angle / math.Sin(angle)))
	points := make([]vg.Point, corners)
	for i := range points {
		sin, cos := math.Sincos(turn*math.Pi/180 + float64(i)*angle)
		points[i] = centre.Add(vg.Point{X: vg.Length(cos), Y: vg.Length(sin)}.Scale(radius))
	}
	path := pathThrough(points)
	path.Close()
	return path
}

const (
	thin  vg.Length = 0.5
	plain vg.Length = 0.9
	thick vg.Length = 1.2
	// arrowLength fits in the inset.
	arrowLength vg.Length = 9
)

func (p pen) marker(l look, mark Mark, at vg.Point, radius vg.Length) {
	shape := polygon(at, radius, l.corners, l.turn)
	switch mark {
	case AtMost:
		tip := vg.Point{X: at.X, Y: at.Y - arrowLength}
		p.line(l.colour, thick, crossbar(at, 4.5)...)
		p.line(l.colour, plain, at, tip)
		p.line(l.colour, plain, arrowhead(tip, -3.5)...)
		// The shape says whose bound it is.
		p.marker(l, Warned, at, 0.7*radius)
	case Scarce:
		for _, arm := range []vg.Point{{X: radius, Y: radius}, {X: radius, Y: -radius}} {
			p.line(l.colour, plain*radius/markerRadius, at.Sub(arm), at.Add(arm))
		}
	case Warned:
		p.SetColor(color.White)
		p.Fill(shape)
		p.stroke(shape, l.colour, plain, nil)
	case Contradicted:
		p.stroke(polygon(at, radius+3.5, 24, 0), ink, plain, nil)
		fallthrough
	case Sound:
		p.SetColor(l.colour)
		p.Fill(shape)
	}
}
