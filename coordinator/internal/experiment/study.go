// Package experiment is the mathematics of a study: it plans each point's rounds, merges their summaries,
// turns them into intervals, and checks those against the solvers. It knows nothing of leases, logs or clocks.
//
// Begin and Merge are deterministic, for the replicated state machine. Advance and Solve run on the leader,
// whose answers are then recorded. Advance never sees what Solve found, so no exact value can shape the
// estimate that it checks.
package experiment

import (
	"context"
	"fmt"
	"maps"
	"strings"
	"time"

	"google.golang.org/protobuf/proto"

	statev1 "github.com/tailsim/tailsim/coordinator/internal/proto/tailsim/state/v1"
	"github.com/tailsim/tailsim/internal/invalid"
	"github.com/tailsim/tailsim/internal/translate"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

// Limits that keep a study's result within a few tens of megabytes.
const (
	maxTitleBytes     = 1000
	maxMeasuredPoints = 200
	// maxPartPoints limits points times classes, flows and nodes.
	maxPartPoints = 10_000
	// Every round of every point carries the model through the log.
	maxSpecBytes, maxSweptBytes = 16 << 20, 128 << 20
)

// Study is a validated spec. It is safe for concurrent use.
type Study struct {
	points      []*point
	maxDuration time.Duration
}

// New validates a spec. A fault in it is an *invalid.Error.
func New(spec *pb.StudySpec) (*Study, error) {
	if len(spec.GetTitle()) > maxTitleBytes {
		return nil, invalid.Fieldf("title", "%d bytes are over the limit of %d; shorten it", len(spec.GetTitle()), maxTitleBytes)
	}
	maxDuration, err := readMaxDuration(spec.GetRun())
	if err != nil {
		return nil, invalid.Under("run", err)
	}
	settings, err := translate.Sweep(spec)
	if err != nil {
		return nil, err
	}
	if size := proto.Size(spec); size > maxSpecBytes || size*len(settings) > maxSweptBytes {
		return nil, invalid.Fieldf("", "a spec of %d bytes for each of %d points is over the limit of %d MiB, or %d MiB in all; "+
			"give long lists of samples as a trace file, or split the sweep", size, len(settings), maxSpecBytes>>20, maxSweptBytes>>20)
	}
	if len(spec.GetRun().GetMeasure()) > 0 && len(settings) > maxMeasuredPoints {
		return nil, invalid.Fieldf("run.measure", "allows at most %d points and the sweep has %d; split the study", maxMeasuredPoints, len(settings))
	}
	study, resampled := &Study{maxDuration: maxDuration}, resamplings(spec)
	for i, setting := range settings {
		p, err := newPoint(setting, i, len(settings))
		if err != nil {
			return nil, atSetting(err, spec.GetSweep(), setting.Parameters)
		}
		if most := maxPartPoints / len(p.parts); len(settings) > max(most, 1) {
			return nil, invalid.Fieldf("sweep", "a model with %d classes, flows and nodes allows %d points; split the study", len(p.parts)-1, max(most, 1))
		}
		p.resampled = resampled
		study.points = append(study.points, p)
	}
	return study, nil
}

// atSetting says at which point of a sweep a fault arose, and blames the sweep for a value that came from it.
func atSetting(err error, sweeps []*pb.Sweep, parameters map[string]float64) error {
	fault, ok := invalid.From(err)
	if !ok || len(sweeps) == 0 {
		return err
	}
	var setting []string
	for i, sweep := range sweeps {
		if sweep.GetField() == fault.Field {
			return invalid.Fieldf(fmt.Sprintf("sweep[%d].values", i), "%v", fault)
		}
		setting = append(setting, fmt.Sprintf("%s = %v", sweep.GetField(), parameters[sweep.GetField()]))
	}
	return invalid.Fieldf(fault.Field, "%s (at %s)", fault.Problem, strings.Join(setting, ", "))
}

// Points is the number of settings of the swept fields.
func (s *Study) Points() int { return len(s.points) }

// MaxDuration is the study's budget of wall-clock time, or zero for none.
func (s *Study) MaxDuration() time.Duration { return s.maxDuration }

// Describe returns a point's parameters and model.
func (s *Study) Describe(point int) *pb.Point { return s.points[point].describe() }

// Advance decides what follows a complete round, or an empty track: another round, or the point's result.
func (s *Study) Advance(ctx context.Context, point int, t *statev1.Track) (*statev1.Step, error) {
	p := s.points[point]
	var step *statev1.Step
	var err error
	if p.goal != nil {
		step, err = p.advanceSearch(ctx, t)
	} else {
		step, err = p.advance(t)
	}
	if round := step.GetRound(); round != nil {
		round.Number = t.GetRound().GetNumber() + 1
	}
	return step, err
}

// Estimate returns what is known of a point before its end: interim if the reason is unspecified, otherwise cut short.
func (s *Study) Estimate(point int, t *statev1.Track, reason pb.StopReason) *pb.Point {
	if p := s.points[point]; p.goal != nil {
		return p.estimateSearch(t, reason)
	}
	return s.points[point].estimate(t, reason)
}

// Solve returns what the solvers know of a point.
func (s *Study) Solve(ctx context.Context, point int) (*pb.Point, error) {
	if p := s.points[point]; p.goal != nil {
		return p.solveSize(ctx)
	}
	return s.points[point].solve(ctx)
}

func (p *point) describe() *pb.Point {
	return &pb.Point{Parameters: maps.Clone(p.parameters), Model: p.subject.describe()}
}
