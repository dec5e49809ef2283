package validation

import (
	"flag"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/tailsim/tailsim/internal/translate"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
	"github.com/tailsim/tailsim/simcore/model"
)

var (
	models   = flag.Uint64("models", 36, "number of random models")
	first    = flag.Uint64("first", 1, "number of the first random model")
	arrivals = flag.Uint64("arrivals", 100_000, "arrivals to simulate for each random model")
)

// falseAlarmRate is the chance that the verdicts of a right study include a disagreement.
const falseAlarmRate = 0.001

var overflowLevel = regexp.MustCompile(`, overflow_level: \d+`)

// randomQueue returns the study of a single queue with the given number.
func randomQueue(t *testing.T, number uint64) string {
	text := randomStudy(number)
	if _, err := translate.Queue(parse(t, text).GetQueue()); err != nil {
		// The level is drawn without regard to the room, and may be more than an arrival can find.
		text = overflowLevel.ReplaceAllString(text, "")
	}
	return text
}

// eachModel runs check on each random study in a subtest, and prints the study if it fails.
func eachModel(t *testing.T, draw func(*testing.T, uint64) string, check func(*testing.T, *pb.StudySpec)) {
	for number := *first; number < *first+*models; number++ {
		t.Run(fmt.Sprint(number), func(t *testing.T) {
			text := draw(t, number)
			t.Log(text)
			check(t, parse(t, text))
		})
	}
}

func TestSimulationAgreesWithTheSolvers(t *testing.T) { checkSimulations(t, randomQueue) }

func TestClassesAndNetworksAgreeWithTheSolvers(t *testing.T) { checkSimulations(t, randomNetworkStudy) }

func checkSimulations(t *testing.T, draw func(*testing.T, uint64) string) {
	scores, alarms := scoreboard{}, 0
	eachModel(t, draw, func(t *testing.T, spec *pb.StudySpec) {
		point := run(t, spec)[0]
		scores.add(point)
		checkOccupancy(t, point)
		if suspects := disagreements(point); len(suspects) > 0 && !confirm(t, spec, suspects) {
			alarms++
			for _, name := range suspects {
				t.Logf("false alarm: %s", describe(point, name))
			}
		}
	})
	total := scores.log(t)
	t.Logf("%d false alarms in %d studies", alarms, *models)
	if total.conclusive < total.verdicts*3/4 || total.verdicts < 4*int(*models) {
		t.Errorf("only %d verdicts, of which %d are conclusive", total.verdicts, total.conclusive)
	}
	if expected := (distuv.Poisson{Lambda: falseAlarmRate * float64(*models)}); expected.Survival(float64(alarms-1)) < 0.001 {
		t.Errorf("%d false alarms, where %.2g are expected", alarms, expected.Lambda)
	}
}

func disagreements(point *pb.Point) (names []string) {
	for name, m := range point.GetMetrics() {
		if m.GetVerdict() == pb.Verdict_VERDICT_DISAGREES {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return names
}

// confirm tells a fault from a false alarm: only a fault shows again in a longer run with other random numbers.
func confirm(t *testing.T, spec *pb.StudySpec, suspects []string) (confirmed bool) {
	spec.Run.Seed, spec.Run.Arrivals = new(^spec.GetRun().GetSeed()), new(4*spec.GetRun().GetArrivals())
	again := run(t, spec)[0]
	for _, name := range disagreements(again) {
		if slices.Contains(suspects, name) {
			t.Errorf("disagrees twice: %s", describe(again, name))
			confirmed = true
		}
	}
	return confirmed
}

func describe(point *pb.Point, name string) string {
	m := point.GetMetrics()[name]
	return fmt.Sprintf("%s is %.9g within [%.9g, %.9g], against %v %v; warnings %q", name, m.GetEstimate(),
		m.GetTolerance().GetLower(), m.GetTolerance().GetUpper(), m.GetExact(), m.GetBound(), m.GetWarnings())
}

// checkOccupancy stands in for the verdict that an occupancy lacks. Three half-widths are six standard errors.
func checkOccupancy(t *testing.T, point *pb.Point) {
	if point.GetMetrics()["mean_sojourn"].GetVerdict() != pb.Verdict_VERDICT_AGREES {
		return
	}
	for _, bin := range point.GetOccupancy() {
		for name, share := range map[string]*pb.Share{"over time": bin.GetOverTime(), "on arrival": bin.GetOnArrival()} {
			if share.GetExact() < 0.01 || share.Lower == nil {
				continue
			}
			if math.Abs(share.GetEstimate()-share.GetExact()) > 1.5*(share.GetUpper()-share.GetLower())+rounding {
				t.Errorf("occupancy %s of %d: %v", name, bin.GetFirst(), share)
			}
		}
	}
}

// score counts the verdicts on a metric, and how often a 95% interval without a warning held the exact value.
type score struct{ verdicts, conclusive, disagreements, intervals, covering int }

type scoreboard map[string]*score

const allMetrics = "all"

func (b scoreboard) add(point *pb.Point) {
	for name, m := range point.GetMetrics() {
		if m.GetVerdict() == pb.Verdict_VERDICT_UNSPECIFIED {
			continue
		}
		_, kind := model.Metric(name).Split()
		for _, row := range []string{strings.TrimRight(string(kind), "_.0123456789"), allMetrics} {
			if b[row] == nil {
				b[row] = &score{}
			}
			b[row].add(m)
		}
	}
}

func (s *score) add(m *pb.Metric) {
	s.verdicts++
	if m.GetVerdict() == pb.Verdict_VERDICT_INCONCLUSIVE {
		return
	}
	s.conclusive++
	if m.GetVerdict() == pb.Verdict_VERDICT_DISAGREES {
		s.disagreements++
	}
	// A value that is the same in every run, such as a wait of zero, says nothing about intervals.
	if exact := m.GetExact(); exact != nil && m.GetUpper()-m.GetLower() > rounding*m.GetEstimate() {
		s.intervals++
		if m.GetLower() <= exact.GetValue()+exact.GetError() && exact.GetValue()-exact.GetError() <= m.GetUpper() {
			s.covering++
		}
	}
}

// log prints the scores and returns their sum.
func (b scoreboard) log(t *testing.T) (total score) {
	for _, name := range slices.Sorted(maps.Keys(b)) {
		s := b[name]
		t.Logf("%-22s %5d verdicts, %5d conclusive, %2d disagree; %5.1f%% of %d intervals cover",
			name, s.verdicts, s.conclusive, s.disagreements, 100*float64(s.covering)/float64(s.intervals), s.intervals)
		if name == allMetrics {
			total = *s
		}
	}
	return total
}
