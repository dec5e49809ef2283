package chart

import (
	"bytes"
	"fmt"
	"strings"
	"unicode"

	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"
)

// Format is a kind of file, named by its extension.
type Format string

// The formats.
const (
	SVG Format = "svg"
	PDF Format = "pdf"
	PNG Format = "png"
)

const printDPI = 300

// Size returns the width and height of the figure, in points.
func (c *Chart) Size() (w, h float64) { return width.Points(), layOut(c).height.Points() }

// Render returns the figure as a file.
func (c *Chart) Render(format Format) ([]byte, error) {
	f := layOut(c)
	var canvas vg.CanvasWriterTo
	switch format {
	case SVG:
		canvas = vgsvg.New(width, f.height)
	case PDF:
		canvas = pdfCanvas{vgpdf.New(width, f.height)}
	case PNG:
		canvas = vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(width, f.height), vgimg.UseDPI(printDPI))}
	default:
		return nil, fmt.Errorf("a plot cannot be written as %q", format)
	}
	f.draw(canvas)
	var file bytes.Buffer
	if _, err := canvas.WriteTo(&file); err != nil || format != SVG {
		return file.Bytes(), err
	}
	// Arial and Helvetica have the same widths, and a viewer has at least one of the three.
	const family = `style="font-family:Liberation Sans`
	return bytes.ReplaceAll(file.Bytes(), []byte(family), []byte(family+",Arial,Helvetica,sans-serif")), nil
}

// pdfCanvas draws text beyond ASCII as outlines, because gonum's PDF fonts have a single code page.
type pdfCanvas struct{ *vgpdf.Canvas }

func (c pdfCanvas) FillString(f font.Face, at vg.Point, text string) {
	if !strings.ContainsFunc(text, func(r rune) bool { return r > unicode.MaxASCII }) {
		c.Canvas.FillString(f, at, text)
		return
	}
	for _, r := range text {
		if path := outline(f, r, at); len(path) > 0 {
			c.Fill(path)
		}
		at.X += f.Width(string(r))
	}
}

func outline(f font.Face, r rune, origin vg.Point) (path vg.Path) {
	const em = 2048
	// A character that the font lacks has index zero, which is drawn as a box.
	index, _ := f.Face.GlyphIndex(nil, r)
	segments, _ := f.Face.LoadGlyph(nil, index, em, nil)
	place := func(p fixed.Point26_6) vg.Point {
		return origin.Add(vg.Point{X: vg.Length(p.X), Y: -vg.Length(p.Y)}.Scale(f.Font.Size / em))
	}
	var from vg.Point
	for _, segment := range segments {
		to := place(segment.Args[0])
		switch segment.Op {
		case sfnt.SegmentOpMoveTo:
			path.Move(to)
		case sfnt.SegmentOpQuadTo:
			// PDF has only cubic curves.
			control := to
			to = place(segment.Args[1])
			path.CubeTo(from.Add(control.Sub(from).Scale(2.0/3)), to.Add(control.Sub(to).Scale(2.0/3)), to)
		default:
			path.Line(to)
		}
		from = to
	}
	return path
}
