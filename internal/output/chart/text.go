package chart

import (
	"math"
	"strings"
	"sync"
	"unicode"

	"codeberg.org/go-fonts/liberation/liberationsansregular"
	"golang.org/x/image/font/opentype"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
)

var typeface = sync.OnceValue(func() *opentype.Font {
	parsed, err := opentype.Parse(liberationsansregular.TTF)
	if err != nil {
		panic(err) // The font is part of the program.
	}
	return parsed
})

func face(size vg.Length) font.Face {
	return font.Face{Font: font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}, Face: typeface()}
}

func textWidth(text string, size vg.Length) vg.Length {
	f := face(size)
	return f.Width(text)
}

// label is a line of text, perhaps with an exponent.
type label struct{ text, raised string }

const raisedSize = 0.75 * textSize

func (l label) width() vg.Length {
	return textWidth(l.text, textSize) + textWidth(l.raised, raisedSize)
}

// The share of a label's width that lies left of its anchor.
const (
	fromLeft  vg.Length = 0
	centred   vg.Length = 0.5
	fromRight vg.Length = 1
)

// write draws a label whose digits are centred on the anchor's height.
func (p pen) write(l label, anchor vg.Point, align vg.Length) {
	at := vg.Point{X: anchor.X - align*l.width(), Y: anchor.Y - 0.35*textSize}
	p.SetColor(ink)
	p.FillString(face(textSize), at, l.text)
	if l.raised != "" {
		p.FillString(face(raisedSize), at.Add(vg.Point{X: textWidth(l.text, textSize), Y: 0.42 * textSize}), l.raised)
	}
}

func (p pen) writeUpwards(l label, centre vg.Point) {
	p.Push()
	defer p.Pop()
	p.Translate(centre)
	p.Rotate(math.Pi / 2)
	p.write(l, vg.Point{}, centred)
}

// fit makes one printable line of text, and cuts it to the room that there is.
func fit(text string, size, room vg.Length) string {
	const longest = 200
	var runes []rune
	for _, r := range strings.Join(strings.Fields(text), " ") {
		if !unicode.IsGraphic(r) {
			r = '?'
		}
		if runes = append(runes, r); len(runes) == longest {
			break
		}
	}
	for text = string(runes); len(runes) > 0 && textWidth(text, size) > room; text = string(runes) + "…" {
		runes = runes[:len(runes)-1]
	}
	return text
}
