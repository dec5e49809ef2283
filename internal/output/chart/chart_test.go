package chart

import (
	"bytes"
	"encoding/xml"
	"image/png"
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

// awkward holds every kind of value that a result can.
func awkward() *Chart {
	return &Chart{
		Title: "<script>alert(1)</script> & λ\x00 очередь", X: Axis{Label: "capacity", Whole: true}, Y: Axis{Label: "loss", Log: true},
		PointsMean: "simulated", CurvesMean: "exact",
		Series: []Series{
			{Name: "first", Curve: []XY{{1, 0.1}, {2, 1e-100}, {3, 1e-300}, {4, 0}, {5, 0}}, Points: []Point{
				{X: 1, Y: 0.1, Lower: 0.01, Upper: 0.5}, {X: 2, Y: 1e-90, Lower: -1, Upper: 1e-60, Mark: Warned},
				{X: 3, Y: 1e-9, Mark: AtMost}, {X: 4, Y: 1e-200, Mark: Contradicted}, {X: 5, Y: math.NaN()},
			}},
			{Name: "second", Curve: []XY{{1, math.Inf(1)}, {2, math.NaN()}, {3, 1e-50}, {5, 1e-80}}},
		},
		Guides: []Guide{{Name: "goal", Curve: []XY{{1, 1e-150}, {5, 1e-150}}}},
	}
}

func TestSVGHoldsItsTextAsText(t *testing.T) {
	svg, err := awkward().Render(SVG)
	if err != nil {
		t.Fatal(err)
	}
	var parsed struct {
		Texts []string `xml:"g>text"`
	}
	if err := xml.Unmarshal(svg, &parsed); err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{"<script>alert(1)</script> & λ? очередь", "0", "∞", "−300", "upper bound", "has a warning", "disagrees", "goal"} {
		if !slices.Contains(parsed.Texts, want) {
			t.Errorf("no %q in %q", want, parsed.Texts)
		}
	}
}

func TestPDFAndPNG(t *testing.T) {
	if pdf, err := awkward().Render(PDF); err != nil || !bytes.HasPrefix(pdf, []byte("%PDF-")) || !bytes.Contains(pdf, []byte("/FontFile2")) {
		t.Errorf("no PDF with an embedded font: %v", err)
	}
	file, err := awkward().Render(PNG)
	if err != nil {
		t.Fatal(err)
	}
	if config, err := png.DecodeConfig(bytes.NewReader(file)); err != nil || config.Width != 1417 {
		t.Errorf("340 points at 300 dpi gave %d pixels, %v", config.Width, err)
	}
}

func TestTickLabels(t *testing.T) {
	for _, c := range []struct {
		axis   Axis
		values []float64
		want   string
	}{
		{Axis{}, []float64{0.5, 0.99}, "0.5 0.6 0.7 0.8 0.9 1.0"},
		{Axis{}, []float64{-1, 1}, "−1.0 −0.5 0 0.5 1.0"},
		{Axis{}, []float64{0, 3e-9}, "0 5×10^−10 10^−9 1.5×10^−9 2×10^−9 2.5×10^−9 3×10^−9"},
		{Axis{Whole: true}, []float64{1, 3}, "1 2 3"},
		{Axis{Log: true}, []float64{0, 1e-300, 1}, "10^−300 10^−250 10^−200 10^−150 10^−100 10^−50 10^0"},
		{Axis{Log: true}, []float64{0.02, 0.5}, "0.02 0.05 0.1 0.2 0.5"},
		{Axis{Log: true}, []float64{3e-7, 6e-7}, "3×10^−7 3.5×10^−7 4×10^−7 4.5×10^−7 5×10^−7 5.5×10^−7 6×10^−7"},
		{Axis{Log: true}, []float64{0}, ""},
	} {
		var got []string
		for _, tick := range newScale(c.axis, c.values).ticks(7) {
			if l := tick.label; l.text != "" {
				got = append(got, strings.TrimSuffix(l.text+"^"+l.raised, "^"))
			}
		}
		if strings.Join(got, " ") != c.want {
			t.Errorf("%v: got %q, want %q", c.values, got, c.want)
		}
	}
}

func TestEveryValueLiesInTheFrameInOrder(t *testing.T) {
	value := rapid.OneOf(rapid.Float64(), rapid.SampledFrom([]float64{0, 1, 5e-324, 1e-300, math.MaxFloat64, math.Inf(1), math.Inf(-1)}))
	rapid.Check(t, func(t *rapid.T) {
		values := rapid.SliceOfN(value, 1, 4).Draw(t, "values")
		slices.Sort(values)
		s := newScale(Axis{Log: rapid.Bool().Draw(t, "log"), Whole: rapid.Bool().Draw(t, "whole")}, values)
		s.end = plotHeight
		last := s.start
		for _, x := range values {
			at := s.at(x)
			if !(last <= at && at <= s.end) {
				t.Fatalf("%g lies at %v, after %v", x, at, last)
			}
			last = at
		}
		if ticks := s.ticks(7); len(ticks) > 100 {
			t.Fatalf("%d ticks", len(ticks))
		}
	})
}
