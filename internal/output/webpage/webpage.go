// Package webpage writes the HTML of reports and of the coordinator's live pages: one file that loads nothing, and in
// which all text stays text.
package webpage

import (
	"bytes"
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"html/template"
	"sync"

	"github.com/tailsim/tailsim/internal/output/chart"
)

// Page is a document. Whatever is left empty in it or in its parts is not shown.
type Page struct {
	Title, Subtitle string
	// Links stand above the title.
	Links []Link
	// Banners come first: the conclusions.
	Banners  []Banner
	Sections []Section
	Footer   string
	// Live makes a browser fetch the page again every few seconds.
	Live bool
}

// Link leads to another page of the same site.
type Link struct{ Text, URL string }

// Tone colours a text. The words must say the same without it.
type Tone string

// The tones.
const (
	Neutral Tone = ""
	Good    Tone = "good"
	Caution Tone = "caution"
	Bad     Tone = "bad"
)

// Banner is a statement that stands out.
type Banner struct {
	Tone           Tone
	Headline, Text string
	// Done, from 0 to 1, adds a progress bar.
	Done *float64
}

// Section shows its parts in the order of these fields.
type Section struct {
	Heading, Text string
	Facts         []Fact
	Charts        []*chart.Chart
	Tables        []Table
	// Code is shown as it is, ready to copy.
	Code string
}

// Fact is a labelled line of text.
type Fact struct {
	Label, Text string
	Tone        Tone
}

// Table is rows under a header. Columns without any text are left out.
type Table struct {
	Caption string
	Header  []string
	Rows    [][]Cell
	// Folded shows the caption alone until it is clicked.
	Folded bool
}

// Cell is one place in a table.
type Cell struct {
	Text string
	Tone Tone
	// URL makes the text a link.
	URL string
	// Done, from 0 to 1, puts a progress bar before the text.
	Done *float64
}

// Cells makes a row of plain text.
func Cells(texts ...string) []Cell {
	cells := make([]Cell, len(texts))
	for i, text := range texts {
		cells[i].Text = text
	}
	return cells
}

var (
	//go:embed page.html
	markup string
	//go:embed page.css
	style string
	//go:embed live.js
	script string
)

var parsed = sync.OnceValue(func() *template.Template {
	return template.Must(template.New("page").Funcs(template.FuncMap{
		"style":  func() template.CSS { return template.CSS(style) },
		"script": func() template.JS { return template.JS(script) },
		"image":  imageOf,
		"trim":   withoutEmptyColumns,
	}).Parse(markup))
})

// Policy returns the page's Content-Security-Policy: its own style, its own plots and, if it is live, its own script.
func (p *Page) Policy() string {
	policy := "default-src 'none'; base-uri 'none'; form-action 'none'; img-src data:; style-src " + digest(style)
	if p.Live {
		policy += "; connect-src 'self'; script-src " + digest(script)
	}
	return policy
}

func digest(source string) string {
	sum := sha256.Sum256([]byte(source))
	return "'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'"
}

// HTML returns the page as a file.
func (p *Page) HTML() ([]byte, error) {
	var file bytes.Buffer
	err := parsed().Execute(&file, p)
	return file.Bytes(), err
}

// image is a chart as an img element, from which it can be saved and in which nothing can run.
type image struct {
	Source        template.URL
	Description   string
	Width, Height int
}

func imageOf(c *chart.Chart) (image, error) {
	svg, err := c.Render(chart.SVG)
	width, height := c.Size()
	description := c.Y.Label + " against " + c.X.Label
	if c.Title != "" {
		description = c.Title + ": " + description
	}
	return image{template.URL("data:image/svg+xml;base64," + base64.StdEncoding.EncodeToString(svg)), description, int(width), int(height)}, err
}

func withoutEmptyColumns(table Table) Table {
	trimmed := Table{Caption: table.Caption, Folded: table.Folded, Rows: make([][]Cell, len(table.Rows))}
	for column, heading := range table.Header {
		cells, used := make([]Cell, len(table.Rows)), false
		for i, row := range table.Rows {
			if column < len(row) && row[column] != (Cell{}) {
				cells[i], used = row[column], true
			}
		}
		if used {
			trimmed.Header = append(trimmed.Header, heading)
			for i, cell := range cells {
				trimmed.Rows[i] = append(trimmed.Rows[i], cell)
			}
		}
	}
	return trimmed
}
