package study

import (
	"math"
	"strings"
	"testing"

	statev1 "github.com/tailsim/tailsim/coordinator/internal/proto/tailsim/state/v1"
	"github.com/tailsim/tailsim/coordinator/internal/report"
	"github.com/tailsim/tailsim/coordinator/internal/track"
	"github.com/tailsim/tailsim/internal/input/studyfile"
	"github.com/tailsim/tailsim/internal/kernel"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

const paretoQueue = "queue: {arrival: {lomax: {shape: 2.5}}, service: {deterministic: {}}, capacity: 31, load: 0.85}\n"

// markov is an M/M queue with unit mean service and the given further fields.
func markov(fields string) string {
	return "queue: {arrival: {exponential: {}}, service: {exponential: {}}, " + fields + "}\n"
}

func parse(t *testing.T, text string) (*Study, error) {
	t.Helper()
	file, err := studyfile.Read("study.yaml", strings.NewReader(text))
	if err != nil {
		t.Fatal(err)
	}
	return New(file.Spec)
}

func mustParse(t *testing.T, text string) *Study {
	t.Helper()
	study, err := parse(t, text)
	if err != nil {
		t.Fatal(err)
	}
	return study
}

// drive does a coordinator's work for one point. Each summary passes through tamper, if there is one.
func drive(t *testing.T, study *Study, point int, tamper func(*pb.Summary)) *pb.Point {
	t.Helper()
	state := &statev1.Track{}
	for {
		step, err := study.Advance(t.Context(), point, state)
		if err != nil {
			t.Fatal(err)
		}
		if step.GetResult() != nil {
			return step.GetResult()
		}
		track.Begin(state, step.GetRound())
		for i := range step.GetRound().GetUnits() {
			track.Merge(state, i, summarise(t, track.Unit(step.GetRound(), i), tamper))
		}
	}
}

func summarise(t *testing.T, unit *pb.Unit, tamper func(*pb.Summary)) *pb.Summary {
	t.Helper()
	summary, _, err := kernel.Run(t.Context(), unit)
	if err != nil {
		t.Fatal(err)
	}
	if tamper != nil {
		tamper(summary)
	}
	if err := track.Verify(unit, summary); err != nil {
		t.Fatal(err)
	}
	return summary
}

func judged(t *testing.T, text string, tamper func(*pb.Summary)) *pb.Point {
	t.Helper()
	study := mustParse(t, text)
	solution, err := study.Solve(t.Context(), 0)
	if err != nil {
		t.Fatal(err)
	}
	return report.Judge(drive(t, study, 0, tamper), solution)
}

func simulated(t *testing.T, text string) *pb.Point {
	t.Helper()
	return drive(t, mustParse(t, text), 0, nil)
}

// wantNear allows twice the 95% interval, about four standard errors.
func wantNear(t *testing.T, p *pb.Point, name string, want float64) {
	t.Helper()
	m := p.GetMetrics()[name]
	if m == nil || !(math.Abs(m.GetEstimate()-want) <= m.GetUpper()-m.GetLower()+1e-9*want) {
		t.Errorf("%s = %g in [%g, %g], want %g", name, m.GetEstimate(), m.GetLower(), m.GetUpper(), want)
	}
}

// wantTrusted also wants no warning, and an interval that is of use.
func wantTrusted(t *testing.T, p *pb.Point, name string, want float64) {
	t.Helper()
	wantNear(t, p, name, want)
	if m := p.GetMetrics()[name]; len(m.GetWarnings())+len(p.GetWarnings()) > 0 || m.GetUpper()-m.GetLower() > 0.45*want {
		t.Errorf("%s in [%g, %g] warns: %q %q", name, m.GetLower(), m.GetUpper(), m.GetWarnings(), p.GetWarnings())
	}
}

func wantWarning(t *testing.T, warnings []string, part string) {
	t.Helper()
	if !strings.Contains(strings.Join(warnings, " "), part) {
		t.Errorf("no warning mentions %q: %q", part, warnings)
	}
}
