// Package study is a validated spec as the leader sees it: points that can be advanced, estimated and solved. It knows nothing of
// leases, logs or clocks. Advance never sees what Solve found, so no exact value can shape the estimate that it checks.
package study

import (
	"context"
	"fmt"
	"strings"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/tailsim/tailsim/coordinator/internal/plan"
	statev1 "github.com/tailsim/tailsim/coordinator/internal/proto/tailsim/state/v1"
	"github.com/tailsim/tailsim/coordinator/internal/report"
	"github.com/tailsim/tailsim/coordinator/internal/search"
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
	points []point
	// resampled are the traces whose order the study throws away.
	resampled   []resampling
	maxDuration time.Duration
}

// New validates a spec. A fault in it is an *invalid.Error.
func New(spec *pb.StudySpec) (*Study, error) {
	if len(spec.GetTitle()) > maxTitleBytes {
		return nil, invalid.Fieldf("title", "%d bytes are over the limit of %d; shorten it", len(spec.GetTitle()), maxTitleBytes)
	}
	maxDuration, err := plan.ReadMaxDuration(spec.GetRun())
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
	study := &Study{maxDuration: maxDuration, resampled: resamplings(spec)}
	for i, setting := range settings {
		p, err := newPoint(setting, i, len(settings))
		if err != nil {
			return nil, atSetting(err, spec.GetSweep(), setting.Parameters)
		}
		if most := maxPartPoints / len(p.Parts); len(settings) > max(most, 1) {
			return nil, invalid.Fieldf("sweep", "a model with %d classes, flows and nodes allows %d points; split the study", len(p.Parts)-1, max(most, 1))
		}
		study.points = append(study.points, p)
	}
	return study, nil
}

// point is one setting of the swept fields. With a search, the plan is that of its smallest candidate.
type point struct {
	*plan.Point
	search *search.Search
}

func newPoint(setting translate.Setting, index, siblings int) (p point, err error) {
	spec, place := setting.Spec, plan.Place{Parameters: setting.Parameters, Index: index, Siblings: siblings}
	settings, err := plan.ReadSettings(spec.GetRun())
	if err != nil {
		return p, invalid.Under("run", err)
	}
	if spec.GetSize() != nil {
		if p.search, err = search.New(spec, settings, place); err == nil {
			p.Point = p.search.Point()
		}
		return p, err
	}
	n, err := translate.Model(spec)
	if err != nil {
		return p, err
	}
	if p.Point, err = plan.NewPoint(settings, place, n, spec.GetRun().GetTargets()); err == nil {
		err = p.CheckMethod()
	}
	return p, invalid.Under("run", err)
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
func (s *Study) Describe(point int) *pb.Point { return report.Describe(s.points[point].Point) }

// Advance decides what follows a complete round, or an empty track: another round, or the point's result.
func (s *Study) Advance(ctx context.Context, point int, t *statev1.Track) (step *statev1.Step, err error) {
	if p := s.points[point]; p.search != nil {
		step, err = p.search.Advance(ctx, t)
	} else {
		step = report.Step(p.Point, t, p.Advance(t))
	}
	if round := step.GetRound(); round != nil {
		round.Number = t.GetRound().GetNumber() + 1
	}
	s.warnOfResampling(step.GetResult())
	return step, err
}

// Estimate returns what is known of a point before its end: interim if the reason is unspecified, otherwise cut short.
func (s *Study) Estimate(point int, t *statev1.Track, reason pb.StopReason) (result *pb.Point) {
	if p := s.points[point]; p.search != nil {
		result = p.search.Estimate(t, reason)
	} else {
		result = report.Estimates(p.Point, t, t.GetRound().GetFindings(), reason)
	}
	if reason != pb.StopReason_STOP_REASON_UNSPECIFIED {
		s.warnOfResampling(result)
	}
	return result
}

// Solve returns what the solvers know of a point.
func (s *Study) Solve(ctx context.Context, point int) (result *pb.Point, err error) {
	if p := s.points[point]; p.search != nil {
		result, err = p.search.Solve(ctx)
	} else {
		result, err = report.Solve(ctx, p.Point)
	}
	s.warnOfResampling(result)
	return result, err
}
