package render

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"google.golang.org/protobuf/encoding/prototext"
	"google.golang.org/protobuf/proto"

	"github.com/tailsim/tailsim/internal/input/studyfile"
	"github.com/tailsim/tailsim/internal/output/chart"
	"github.com/tailsim/tailsim/internal/output/webpage"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

func parse(t *testing.T, text string) *pb.Study {
	t.Helper()
	study := &pb.Study{}
	if err := prototext.Unmarshal([]byte(text), study); err != nil {
		t.Fatal(err)
	}
	return study
}

func lossAt(load, shape float64, metric string) string {
	return fmt.Sprintf(`points {parameters {key: "queue.load" value: %g} parameters {key: "queue.arrival.lomax.shape" value: %g}
		metrics {key: "loss_probability" value {%s}}}`, load, shape, metric)
}

func TestSweepPlotShowsWhatIsKnownAndNoMore(t *testing.T) {
	study := parse(t, lossAt(0.9, 2, `estimate: 0.1 lower: 0.05 upper: 0.2 exact {value: 0.11} warnings: "short"`)+
		lossAt(0.5, 2, `estimate: 0 lower: 0 upper: 1e-8 headline: INTERVAL_METHOD_UPPER_BOUND exact {value: 1e-300}`)+
		lossAt(0.7, 2, ``)+
		lossAt(0.5, 3, `exact {value: 1e-20 error: 1e-16}`)+
		lossAt(0.9, 3, `estimate: 0.3 lower: 0.25 upper: 0.35 verdict: VERDICT_DISAGREES`))
	got, err := Plot(study, "", "")
	if err != nil {
		t.Fatal(err)
	}
	want := []chart.Series{
		{Name: "shape 2", Curve: []chart.XY{{X: 0.5, Y: 1e-300}, {X: 0.7, Y: math.NaN()}, {X: 0.9, Y: 0.11}},
			Points: []chart.Point{{X: 0.5, Y: 1e-8, Mark: chart.AtMost}, {X: 0.9, Y: 0.1, Lower: 0.05, Upper: 0.2, Mark: chart.Warned}}},
		{Name: "shape 3", Points: []chart.Point{{X: 0.5, Y: 1.0001e-16, Mark: chart.AtMost}, {X: 0.9, Y: 0.3, Lower: 0.25, Upper: 0.35, Mark: chart.Contradicted}}},
	}
	if diff := cmp.Diff(want, got.Series, cmpopts.EquateNaNs(), cmpopts.EquateApprox(1e-12, 0)); diff != "" || !got.Y.Log || got.X.Label != "load" {
		t.Errorf("%+v against %+v:\n%s", got.Y, got.X, diff)
	}
	if turned, err := Plot(study, "loss_probability", "shape"); err != nil || turned.X.Label != "shape" || turned.Series[0].Name != "load 0.9" {
		t.Errorf("against shape: %+v, %v", turned, err)
	}
}

func TestManyCurvesMakeSeveralPlots(t *testing.T) {
	var text strings.Builder
	for i := range 10 * 8 {
		text.WriteString(lossAt(float64(i%10), float64(i/10), "exact {value: 0.5}"))
	}
	for _, name := range []string{"loss_probability", "loss_probability-2"} {
		if c, err := Plot(parse(t, text.String()), name, ""); err != nil || len(c.Series) != 4 {
			t.Errorf("%s: %+v, %v", name, c, err)
		}
	}
}

func TestVerdictClaimsNoMoreThanWasChecked(t *testing.T) {
	const agrees = `estimate: 1 exact {value: 1} verdict: VERDICT_AGREES`
	for _, c := range []struct {
		target, other, want string
		tone                webpage.Tone
	}{
		{agrees, agrees, "Simulation agrees with the exact values", webpage.Good},
		{agrees + ` warnings: "short"`, agrees, "Simulation agrees with the exact values; see the warnings", webpage.Caution},
		{agrees, `estimate: 1 verdict: VERDICT_DISAGREES`, "Simulation and solver disagree", webpage.Bad},
		{`estimate: 1`, agrees, "Checked in part: nothing disagrees", webpage.Neutral},
		{`estimate: 1 bound {upper: 2} verdict: VERDICT_AGREES`, agrees, "Simulation lies within the proven bounds", webpage.Good},
		{`estimate: 1 verdict: VERDICT_INCONCLUSIVE`, ``, "The check is inconclusive", webpage.Caution},
		{`estimate: 1`, `estimate: 1`, "Simulated, with no solver to check it", webpage.Neutral},
		{`exact {value: 1}`, ``, "Exact values; nothing was simulated", webpage.Neutral},
	} {
		study := parse(t, `points {metrics {key: "mean_wait" value {target: true `+c.target+`}} metrics {key: "throughput" value {`+c.other+`}}}`)
		if got := Page(study, "").Banners[0]; got.Headline != c.want || got.Tone != c.tone {
			t.Errorf("%s and %s: got %+v", c.target, c.other, got)
		}
	}
}

func TestKendallNamesWhatVaries(t *testing.T) {
	study := parse(t, `points {model {kendall: "M/D/1/10"}} points {model {kendall: "M/D/2/20"}}`)
	if got := Page(study, "").Title; got != "M/D/c/K" {
		t.Errorf("got %s", got)
	}
}

func TestRecipeReadsBackAsTheSpec(t *testing.T) {
	for _, title := range []string{"plain", "1e3", "null", "true", "a: b # c", " x\n\ty\u009b\u202e ", "é 😀"} {
		study := parse(t, `spec {queue {arrival {lomax {shape: 2.5}} service {deterministic {}} capacity: 31}
			sweep {field: "queue.load" values: [0.1, 1e-7]} run {seed: 18446744073709551615 max_duration {seconds: 90} measure: MEASURE_QUANTILES}}`)
		study.Spec.Title = title
		_, file := newReport(study, nil, Layout{}).recipe()
		if again, err := studyfile.Read("recipe", strings.NewReader(file)); err != nil || !proto.Equal(again.Spec, study.GetSpec()) {
			t.Errorf("%v:\n%s", err, file)
		}
	}
}

func TestRecipeSaysWhenDataIsLeftOut(t *testing.T) {
	study := parse(t, `spec {queue {arrival {empirical {}}}}`)
	study.Spec.Queue.Arrival.GetEmpirical().Samples = slices.Repeat([]float64{0.123456}, 1e6)
	if advice, file := newReport(study, nil, Layout{}).recipe(); len(file) > 100 || !strings.Contains(advice, "lacks its measured data") {
		t.Errorf("%s\n%.200s", advice, file)
	}
}

// FuzzSavedResult shows whatever a saved result may have been edited into.
func FuzzSavedResult(f *testing.F) {
	for _, name := range []string{"point", "sweep", "network"} {
		seed, err := proto.Marshal(load(f, name))
		if err != nil {
			f.Fatal(err)
		}
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		study := &pb.Study{}
		if proto.Unmarshal(data, study) != nil {
			return
		}
		html, err := Page(study, "").HTML()
		if err != nil || strings.Contains(string(html), "<script") {
			t.Errorf("%v:\n%s", err, html)
		}
		var out strings.Builder
		if err := errors.Join(Table(&out, study, Layout{Width: 80}), CSV(&out, study)); err != nil {
			t.Error(err)
		}
	})
}

func TestSweptNetworkSetsOwnersSideBySide(t *testing.T) {
	study := load(t, "network")
	study.Points = append(study.Points, proto.CloneOf(study.GetPoints()[0]))
	for i, point := range study.GetPoints() {
		point.Parameters = map[string]float64{"network.load": float64(i + 1)}
	}
	for name, want := range map[string][]string{"mean_wait": {"overall", "web", "backup"}, "nodes/utilization": {"edge", "core"}} {
		c, err := Plot(study, name, "")
		if err != nil {
			t.Fatal(err)
		}
		if !slices.EqualFunc(c.Series, want, func(s chart.Series, name string) bool { return s.Name == name }) {
			t.Errorf("%s has the series %+v", name, c.Series)
		}
	}
}
