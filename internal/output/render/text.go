// Package render shows studies as tables, JSON, CSV, plots and web pages, and shows their progress.
package render

import (
	"strings"
	"unicode"

	eastasian "golang.org/x/text/width"
	"google.golang.org/protobuf/reflect/protoreflect"
)

// Plain makes text safe for a terminal: one line, with no control or direction-changing characters.
func Plain(text string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case unicode.IsSpace(r):
			return ' '
		case isControl(r):
			return unicode.ReplacementChar
		}
		return r
	}, text)
}

func isControl(r rune) bool {
	return unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r)
}

// width is the number of terminal cells that text takes.
func width(text string) (cells int) {
	for _, r := range text {
		switch kind := eastasian.LookupRune(r).Kind(); {
		case unicode.Is(unicode.Mn, r):
		case kind == eastasian.EastAsianWide, kind == eastasian.EastAsianFullwidth:
			cells += 2
		default:
			cells++
		}
	}
	return cells
}

func pad(text string, cells int) string { return text + strings.Repeat(" ", max(0, cells-width(text))) }

func truncate(text string, cells int) string {
	if width(text) <= cells {
		return text
	}
	const ellipsis = "..."
	used := len(ellipsis)
	for i, r := range text {
		if used += width(string(r)); used > cells {
			return text[:i] + ellipsis
		}
	}
	return text
}

// page gathers text for a terminal. Everything written to it passes through Plain.
type page struct {
	text  strings.Builder
	width int
}

func (p *page) line(text string) {
	p.text.WriteString(strings.TrimRight(Plain(text), " ") + "\n")
}

// gap starts a new block.
func (p *page) gap() {
	if p.text.Len() > 0 && !strings.HasSuffix(p.text.String(), "\n\n") {
		p.line("")
	}
}

// labelWidth aligns the text after labels such as "Capacity".
const labelWidth = 10

func (p *page) entry(label, text string) {
	if text != "" {
		p.paragraph(pad(label+" ", labelWidth), text)
	}
}

func (p *page) table(caption string, header []string, rows [][]string) {
	if len(rows) == 0 {
		return
	}
	if p.gap(); caption != "" {
		p.line(caption)
	}
	p.grid(header, rows)
}

// paragraph wraps text after a label, with later lines indented as far as the label.
func (p *page) paragraph(label, text string) {
	line, empty := label, true
	for word := range strings.FieldsSeq(text) {
		switch {
		case empty:
			line, empty = line+word, false
		case width(line)+1+width(word) > p.width:
			p.line(line)
			line = pad("", width(label)) + word
		default:
			line += " " + word
		}
	}
	p.line(line)
}

// grid aligns rows under their header, and leaves out the columns that have no cell.
func (p *page) grid(header []string, rows [][]string) {
	widths := columnWidths(header, rows)
	for _, row := range append([][]string{header}, rows...) {
		var line strings.Builder
		for i, cell := range row {
			if widths[i] > 0 {
				line.WriteString(pad(cell, widths[i]+columnGap))
			}
		}
		p.line(line.String())
	}
}

const columnGap = 2

func columnWidths(header []string, rows [][]string) []int {
	widths := make([]int, len(header))
	for _, row := range rows {
		for i, cell := range row {
			if cell != "" {
				widths[i] = max(widths[i], width(cell), width(header[i]))
			}
		}
	}
	return widths
}

// enumWord turns STOP_REASON_MAX_ARRIVALS into max_arrivals, and an unspecified value into nothing.
func enumWord(value protoreflect.Enum) string {
	values := value.Descriptor().Values()
	named := values.ByNumber(value.Number())
	if named == nil || value.Number() == 0 {
		return ""
	}
	prefix := strings.TrimSuffix(string(values.Get(0).Name()), "UNSPECIFIED")
	return strings.ToLower(strings.TrimPrefix(string(named.Name()), prefix))
}

// enumWords is enumWord for prose.
func enumWords(value protoreflect.Enum) string { return strings.ReplaceAll(enumWord(value), "_", " ") }
