package webpage

import (
	"regexp"
	"strings"
	"testing"

	"github.com/tailsim/tailsim/internal/output/chart"
)

func html(t *testing.T, page *Page) string {
	t.Helper()
	file, err := page.HTML()
	if err != nil {
		t.Fatal(err)
	}
	return string(file)
}

func TestTextStaysText(t *testing.T) {
	const text = `"><script>`
	got := html(t, &Page{
		Title: text, Subtitle: text, Footer: text, Links: []Link{{text, "javascript:x"}}, Banners: []Banner{{Headline: text, Text: text}},
		Sections: []Section{{
			Heading: text, Text: text, Code: text, Facts: []Fact{{Label: text, Text: text}}, Charts: []*chart.Chart{{Title: text}},
			Tables: []Table{{Caption: text, Header: []string{text}, Rows: [][]Cell{Cells(text)}}},
		}},
	})
	if strings.Contains(got, "<script") || strings.Contains(got, "javascript:") || strings.Count(got, "&lt;script&gt;") != 16 {
		t.Error(got)
	}
}

func TestPolicyAllowsJustThePagesOwnCode(t *testing.T) {
	for live, want := range map[bool]int{false: 1, true: 2} {
		page := &Page{Live: live}
		blocks := regexp.MustCompile(`(?s)<(style|script)>(.*?)</`).FindAllStringSubmatch(html(t, page), -1)
		if len(blocks) != want || strings.Count(page.Policy(), "sha256") != want {
			t.Errorf("%d blocks under %s", len(blocks), page.Policy())
		}
		for _, block := range blocks {
			if !strings.Contains(page.Policy(), block[1]+"-src "+digest(block[2])) {
				t.Errorf("%s forbids the %s", page.Policy(), block[1])
			}
		}
	}
}

func TestEmptyPartsAreLeftOut(t *testing.T) {
	got := html(t, &Page{Sections: []Section{
		{Heading: "unused"},
		{Tables: []Table{{Header: []string{"first", "unused", "third"}, Rows: [][]Cell{Cells("1"), Cells("2", "", "3")}}}},
	}})
	if strings.Contains(got, "unused") || !strings.Contains(got, "<tr><td>1</td><td></td></tr>\n<tr><td>2</td><td>3</td></tr>") {
		t.Error(got)
	}
}
