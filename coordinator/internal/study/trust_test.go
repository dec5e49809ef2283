//go:build coverage

package study

import (
	"bytes"
	"encoding/gob"
	"errors"
	"flag"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"testing"

	"google.golang.org/protobuf/encoding/protojson"

	"github.com/tailsim/tailsim/coordinator/internal/estimate"
	statev1 "github.com/tailsim/tailsim/coordinator/internal/proto/tailsim/state/v1"
	"github.com/tailsim/tailsim/coordinator/internal/track"
	"github.com/tailsim/tailsim/internal/kernel"
	"github.com/tailsim/tailsim/internal/metric"
	"github.com/tailsim/tailsim/internal/translate"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
	"github.com/tailsim/tailsim/simcore"
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
	"github.com/tailsim/tailsim/stats"
)

var (
	models     = flag.Uint64("models", 1000, "random models to hold against their references")
	firstModel = flag.Uint64("first-model", 1, "the seed of the first")
	kept       = flag.String("references", "", "a folder that keeps each model's references, at their longest, for later runs")
	patience   = flag.Float64("patience", 1e8, "arrivals, times the nodes, after which a run is stopped, as max_duration would")
)

// simulateOrSkip leaves out a model that deadlocks, which a coordinator reports in place of a number.
func simulateOrSkip(t *testing.T, unit *pb.Unit) *pb.Summary {
	summary, _, err := kernel.Run(t.Context(), unit)
	if errors.Is(err, simcore.ErrDeadlock) {
		t.Skip(err)
	}
	if err == nil {
		err = track.Verify(unit, summary)
	}
	if err != nil {
		t.Fatal(err)
	}
	return summary
}

// runPatiently is a default run, stopped where it takes too long. Unlike a clock, a count stops it at the same place every time.
func runPatiently(t *testing.T, study *Study) *pb.Point {
	const lanesAdvantage = 10
	state, spent, nodes := &statev1.Track{}, 0.0, float64(len(study.points[0].Model.Nodes))
	for {
		step, err := study.Advance(t.Context(), 0, state)
		if err != nil {
			t.Fatal(err)
		}
		if step.GetResult() != nil {
			return step.GetResult()
		}
		track.Begin(state, step.GetRound())
		for i := range step.GetRound().GetUnits() {
			unit, before := track.Unit(step.GetRound(), i), state.GetSimulated()
			track.Merge(state, i, simulateOrSkip(t, unit))
			work := float64(state.GetSimulated()-before) * nodes
			if unit.GetKernel() == pb.Kernel_KERNEL_LANES {
				work /= lanesAdvantage
			}
			if spent += work; spent > *patience {
				return study.Estimate(0, state, pb.StopReason_STOP_REASON_MAX_DURATION)
			}
		}
	}
}

// longRun is one replication with a warm-up of 200 times the longest span. Neither the pilot nor the start bears on it.
// Where periods keep their phases, one replication sees one set of them, so there it is many shorter ones.
func longRun(t *testing.T, spec *pb.StudySpec, study *Study, arrivals float64) *estimate.Evidence {
	p := study.points[0]
	unit := &pb.Unit{
		Seed: p.Seed, FirstReplication: 1 << 62, Replications: 1, Warmup: 2e6, Batches: 1, BatchSize: uint64(arrivals / estimate.BlockCount),
		Measure: spec.GetRun().GetMeasure(), Kernel: pb.Kernel_KERNEL_EVENT,
	}
	if p.Measures.Delays {
		unit.Measure, unit.Origins = append(unit.Measure, pb.Measure_MEASURE_QUANTILES), metric.Origins(p.Model)
	}
	translate.SetModel(unit, p.Model)
	var tallies []*pb.Tally
	if !keepsPhases(p.Model) {
		unit.Batches = estimate.BlockCount
		tallies = simulateOrSkip(t, unit).GetTallies()
	}
	for len(tallies) < estimate.BlockCount {
		const runs = 4
		unit.FirstReplication, unit.Warmup, unit.Restarts, unit.BatchSize = unit.GetFirstReplication()+1, 1e5, runs-1, uint64(arrivals/estimate.BlockCount/runs)
		tallies = append(tallies, simulateOrSkip(t, unit).GetTallies()...)
	}
	blocks := track.Filled(tallies)
	e := estimate.NewEvidence(p.Catalogue, blocks, p.Confidence)
	e.Origins = unit.GetOrigins()
	return e
}

// keepsPhases reports whether two of the model's clocks may tick without chance.
func keepsPhases(n *model.Network) bool {
	clocks := 0
	for i, it := range n.Itineraries() {
		f := n.Flows[i]
		_, replayed := dist.Replayed(f.Arrival)
		// A closed source's clock starts again when its customer leaves, so any chance on the way moves it.
		moved := f.Population > 0 && slices.ContainsFunc(it.Hops, func(hop model.Hop) bool {
			_, constant := n.Treatment(i, hop.Node).Service.(dist.Deterministic)
			return !constant
		})
		if _, periodic := f.Arrival.(dist.Deterministic); periodic && !moved || replayed {
			clocks += max(f.Population, 1)
		}
	}
	return clocks > 1
}

// reference is a value with the half-width of its own 95% interval.
type reference struct{ Value, HalfWidth float64 }

// keptReferences are those of every metric, whatever a run makes of it.
func keptReferences(t *testing.T, spec *pb.StudySpec, study *Study) (all map[string]reference) {
	path := filepath.Join(*kept, fmt.Sprint(spec.GetRun().GetSeed(), ".gob"))
	if held, err := os.ReadFile(path); err == nil && gob.NewDecoder(bytes.NewReader(held)).Decode(&all) == nil {
		return all
	}
	p, longest := study.points[0], &pb.Point{Arrivals: math.MaxUint64, Metrics: map[string]*pb.Metric{}}
	for _, m := range p.Metrics {
		longest.Metrics[string(m.Name)] = &pb.Metric{Target: slices.Contains(p.Targets, m.Name)}
	}
	var encoded bytes.Buffer
	all = references(t, spec, study, longest)
	if err := errors.Join(gob.NewEncoder(&encoded).Encode(all), os.WriteFile(path, encoded.Bytes(), 0o600)); err != nil {
		t.Fatal(err)
	}
	return all
}

// references come from a solver where there is one, and otherwise from a long run where that has seen enough.
func references(t *testing.T, spec *pb.StudySpec, study *Study, result *pb.Point) map[string]reference {
	solution, err := study.Solve(t.Context(), 0)
	if err != nil {
		t.Fatal(err)
	}
	var long *estimate.Evidence
	all := map[string]reference{}
	for name, m := range result.GetMetrics() {
		if exact := solution.GetMetrics()[name].GetExact(); exact != nil {
			all[name] = reference{exact.GetValue(), exact.GetError()}
		} else if len(m.GetWarnings()) == 0 && (m.GetTarget() || !slices.ContainsFunc(study.points[0].Targets, func(target model.Metric) bool {
			return solution.GetMetrics()[string(target)].GetExact() != nil
		})) {
			if long == nil {
				long = longRun(t, spec, study, min(max(3*float64(result.GetArrivals()), 5e6), *patience/2/float64(len(study.points[0].Model.Nodes))))
			}
			if r := long.Read(long.Metric(model.Metric(name))); r.Episodes >= 2*estimate.EpisodesToTrust && !r.Broken && !r.Dominated && r.TailIndex >= metric.SlowTailIndex {
				i := r.Interval(stats.Sample.Jackknife, 0.95)
				all[name] = reference{r.Estimate, max(i.Upper-r.Estimate, r.Estimate-i.Lower)}
			}
		}
	}
	return all
}

// score counts unwarned intervals that are wider than rounding.
type score struct{ intervals, covered int }

func (s score) String() string {
	return fmt.Sprintf("%d of %d (%.1f%%)", s.covered, s.intervals, 100*float64(s.covered)/float64(s.intervals))
}

type trustScore struct {
	all, ofTargets                             score
	models, targets, warned, unfinished, alone int
	worst                                      float64
}

func (s *trustScore) add(t *testing.T, result *pb.Point, references map[string]reference) {
	for name, m := range result.GetMetrics() {
		ref, known := references[name]
		if m.GetTarget() {
			if s.targets++; len(m.GetWarnings()) > 0 {
				s.warned++
				t.Logf("WARNED %s %.4g: %q", name, m.GetEstimate(), m.GetWarnings())
			} else if !known {
				s.alone++
			}
		}
		if !known || len(m.GetWarnings()) > 0 {
			continue
		}
		rounding, reach := 1e-7*ref.Value, m.GetUpper()-m.GetEstimate()
		if ref.Value < m.GetEstimate() {
			reach = m.GetEstimate() - m.GetLower()
		}
		miss := math.Abs(m.GetEstimate()-ref.Value) / (math.Hypot(reach, ref.HalfWidth) + rounding + 1e-300)
		if s.worst = max(s.worst, miss); !(miss < 2.2) {
			t.Logf("FAR %s = %.7g in [%.7g, %.7g] is %.1f half-widths from %.7g ± %.2g", name, m.GetEstimate(), m.GetLower(), m.GetUpper(), miss, ref.Value, ref.HalfWidth)
		}
		if !(miss < 5) {
			t.Errorf("%s misses by five half-widths", name)
		}
		for score, counts := range map[*score]bool{&s.all: true, &s.ofTargets: m.GetTarget()} {
			if counts && reach > rounding {
				if score.intervals++; miss <= 1 {
					score.covered++
				}
			}
		}
	}
	if s.models++; result.GetStopReason() != pb.StopReason_STOP_REASON_PRECISION {
		s.unfinished++
	}
}

// TestRandomModelsAreCoveredOrWarned prints the figures of docs/intervals.md.
func TestRandomModelsAreCoveredOrWarned(t *testing.T) {
	var (
		mu sync.Mutex
		s  trustScore
	)
	t.Run("model", func(t *testing.T) {
		for seed := *firstModel; seed < *firstModel+*models; seed++ {
			t.Run(fmt.Sprint(seed), func(t *testing.T) {
				t.Parallel()
				spec, study := randomStudy(seed)
				t.Logf("%s", protojson.MarshalOptions{UseProtoNames: true}.Format(spec))
				result := runPatiently(t, study)
				t.Logf("RAN %v, %.2g arrivals after %.2g in pilots, %v", result.GetStopReason(), float64(result.GetArrivals()), float64(result.GetDesign().GetPilotArrivals()), result.GetMethod())
				var known map[string]reference
				if *kept != "" {
					known = keptReferences(t, spec, study)
				} else {
					known = references(t, spec, study, result)
				}
				mu.Lock()
				defer mu.Unlock()
				if s.add(t, result, known); len(result.GetMetrics()) == 0 {
					s.targets, s.warned = s.targets+len(study.points[0].Targets), s.warned+len(study.points[0].Targets)
					t.Logf("WARNED %q", result.GetWarnings())
				}
			})
		}
	})
	fmt.Printf("%d models, %d stopped early. Unwarned intervals that cover: %v; of targets, %v. Worst miss: %.1f half-widths. "+
		"Of %d targets, %d warn and %d have no reference.\n", s.models, s.unfinished, s.all, s.ofTargets, s.worst, s.targets, s.warned, s.alone)
	// A model's metrics move together, so a few models tell little more than as many intervals would.
	slack := 0.0
	if *models < 1000 {
		slack = 0.4 / math.Sqrt(float64(*models))
	}
	for _, score := range []score{s.all, s.ofTargets} {
		if float64(score.covered) < (0.93-slack)*float64(score.intervals) {
			t.Errorf("only %v cover", score)
		}
	}
	if float64(s.warned) > (0.1+slack)*float64(s.targets) {
		t.Errorf("%d of %d targets warn", s.warned, s.targets)
	}
}
