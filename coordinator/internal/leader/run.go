package leader

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/tailsim/tailsim/coordinator/internal/lease"
	statev1 "github.com/tailsim/tailsim/coordinator/internal/proto/tailsim/state/v1"
	"github.com/tailsim/tailsim/coordinator/internal/study"
	"github.com/tailsim/tailsim/coordinator/internal/track"
	"github.com/tailsim/tailsim/internal/guard"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

const (
	// Points of a sweep that are simulated together, each with a track in memory. Extra measures make tracks large.
	openPoints, openMeasuredPoints = 256, 64
	// Summaries wait this long to share a write to the log.
	mergeLinger = 100 * time.Millisecond
	commitPause = 100 * time.Millisecond
)

var (
	errCancelled = errors.New("cancelled")
	errOutOfTime = errors.New("out of time")
)

// run drives one study for one term.
type run struct {
	leader *Leader
	id     string
	plan   func() (*study.Study, error)
	share  *lease.Share
	speed  *meter
	ctx    context.Context
	stop   context.CancelCauseFunc
	done   chan struct{} // closed when the study has ended or the term is over
}

func newRun(l *Leader, record *statev1.Record, plan *study.Study) *run {
	spec := record.GetSubmit().GetSpec()
	share := l.pool.NewShare(spec.GetRun().GetPriority())
	r := &run{leader: l, id: record.GetId(), share: share, speed: newMeter(time.Now()), done: make(chan struct{})}
	r.ctx, r.stop = context.WithCancelCause(l.term)
	r.plan = sync.OnceValues(func() (*study.Study, error) {
		if plan != nil {
			return plan, nil
		}
		err := r.guard(func() (err error) {
			plan, err = study.New(spec)
			return err
		})
		return plan, err
	})
	return r
}

func (r *run) guard(f func() error) error { return guard.Call(r.leader.node.Logger, f) }

// conduct takes the study from where the record leaves it to its end, unless the term ends first.
func (r *run) conduct(record *statev1.Record) {
	defer r.stop(nil)
	logger := r.leader.node.Logger.With("study", r.id)
	logger.Info("study running", "points", len(record.GetPoints()))
	outcome := r.work(record)
	if r.leader.term.Err() != nil {
		return
	}
	end := r.ending(outcome, len(record.GetPoints()))
	if err := r.commit(r.leader.term, &statev1.Command{Change: &statev1.Command_End{End: end}}); err != nil {
		logger.Warn("the end of the study was not recorded", "error", err)
		return
	}
	logger.Info("study ended", "state", end.GetState().String(), "error", end.GetError())
}

// work returns nil once every point has its result and its solution, and otherwise why it stopped.
func (r *run) work(record *statev1.Record) error {
	plan, err := r.plan()
	if err != nil {
		return err
	}
	if budget := plan.MaxDuration(); budget > 0 {
		deadline := record.GetSubmit().GetTime().AsTime().Add(budget)
		defer time.AfterFunc(time.Until(deadline), func() { r.stop(errOutOfTime) }).Stop()
	}
	width := openPoints
	if len(record.GetSubmit().GetSpec().GetRun().GetMeasure()) > 0 {
		width = openMeasuredPoints
	}
	group, ctx := errgroup.WithContext(r.ctx)
	forPoints := func(width int, job func(context.Context, *study.Study, int) error) {
		group.Go(func() error {
			return each(ctx, plan.Points(), width, func(ctx context.Context, i int) error {
				err := r.guard(func() error { return job(ctx, plan, i) })
				if err != nil && plan.Points() > 1 {
					return fmt.Errorf("point %d: %w", i+1, err)
				}
				return err
			})
		})
	}
	forPoints(width, r.simulate)
	// Half the solver is left for other studies.
	forPoints(cap(r.leader.node.Solver.gate.places)/2, r.solve)
	if err = group.Wait(); err != nil && r.ctx.Err() != nil {
		return context.Cause(r.ctx)
	}
	return err
}

// simulate takes a point round by round to its result. Each turn starts from the committed state, as a new leader does.
func (r *run) simulate(ctx context.Context, plan *study.Study, index int) error {
	for ctx.Err() == nil {
		point := r.leader.node.Machine.Point(r.id, index)
		var err error
		switch round := point.GetTrack().GetRound(); {
		case point.GetResult() != nil:
			return nil
		case point.GetMerged() < round.GetUnits():
			err = r.runRound(ctx, index, round, point.GetMerged())
		default:
			err = r.advance(ctx, plan, index, trackOf(point))
		}
		if err != nil {
			return err
		}
	}
	return ctx.Err()
}

func trackOf(point *statev1.PointRecord) *statev1.Track {
	if track := point.GetTrack(); track != nil {
		return track
	}
	return &statev1.Track{}
}

func (r *run) advance(ctx context.Context, plan *study.Study, index int, track *statev1.Track) error {
	after := track.GetRound().GetNumber()
	step, err := compute(ctx, r.leader.planning, func() (*statev1.Step, error) { return plan.Advance(ctx, index, track) })
	if err != nil {
		return err
	}
	return r.commit(ctx, &statev1.Command{Change: &statev1.Command_Advance{
		Advance: &statev1.Advance{Point: uint32(index), AfterRound: after, Step: step},
	}})
}

// runRound merges a round's units from the given one on. The pool keeps workers busy while a commit is under way.
func (r *run) runRound(ctx context.Context, index int, round *statev1.Round, next uint64) error {
	work := track.Work(track.Unit(round, 0))
	units := r.share.Open(lease.Units{
		Name:  fmt.Sprintf("%s/%d/%d", r.id, index, round.GetNumber()),
		First: next, End: round.GetUnits(), Work: work,
		At: func(i uint64) *pb.Unit { return track.Unit(round, i) },
	})
	defer units.Close()
	for next < round.GetUnits() {
		batch, err := units.Take(ctx, mergeLinger)
		if err != nil {
			return err
		}
		next += uint64(len(batch.Summaries))
		r.speed.add(time.Now(), work*uint64(len(batch.Summaries)))
		merge := &statev1.Merge{Point: uint32(index), Round: round.GetNumber(), FirstUnit: batch.First, Summaries: batch.Summaries, Kernels: batch.Kernels}
		if err := r.commit(ctx, &statev1.Command{Change: &statev1.Command_Merge{Merge: merge}}); err != nil {
			return err
		}
	}
	return nil
}

// solve records a point's exact values. A solver that fails costs the check, and not the simulation.
func (r *run) solve(ctx context.Context, plan *study.Study, index int) error {
	if r.leader.node.Machine.Point(r.id, index).GetSolution() != nil {
		return nil
	}
	solution, err := r.leader.node.Solver.point(ctx, plan, index)
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if err != nil {
		solution = plan.Describe(index)
		solution.Unsolved = "the solver failed: " + text(err)
	}
	return r.commit(ctx, &statev1.Command{Change: &statev1.Command_Solve{Solve: &statev1.Solve{Point: uint32(index), Solution: solution}}})
}

// ending returns the command that ends the study, with what is known of the points that were cut short.
func (r *run) ending(outcome error, points int) *statev1.End {
	end := &statev1.End{State: pb.StudyState_STUDY_STATE_DONE, Time: timestamppb.Now(), Results: map[uint32]*pb.Point{}}
	reason := pb.StopReason_STOP_REASON_CANCELLED
	switch {
	case outcome == nil:
		return end
	case errors.Is(outcome, errOutOfTime):
		reason = pb.StopReason_STOP_REASON_MAX_DURATION
	case errors.Is(outcome, errCancelled):
		end.State = pb.StudyState_STUDY_STATE_CANCELLED
	default:
		end.State, end.Error = pb.StudyState_STUDY_STATE_FAILED, text(outcome)
	}
	if record, err := r.leader.node.Machine.Outline(r.id); err == nil && end.State != pb.StudyState_STUDY_STATE_DONE {
		end.Fraction = r.leader.progress(record, r).GetFraction()
	}
	for i := range points {
		if point := r.leader.node.Machine.Point(r.id, i); point.GetResult() == nil {
			end.Results[uint32(i)] = r.estimate(i, point, reason)
		}
	}
	return end
}

// estimate returns what is known of a point that has no result. It cannot fail, so that any study can be read and ended.
func (r *run) estimate(index int, point *statev1.PointRecord, reason pb.StopReason) (estimate *pb.Point) {
	err := r.guard(func() error {
		plan, err := r.plan()
		if err == nil {
			estimate = plan.Estimate(index, trackOf(point), reason)
		}
		return err
	})
	if err != nil {
		return &pb.Point{StopReason: reason, Warnings: []string{"there are no estimates: " + text(err)}}
	}
	return estimate
}

// commit repeats a command of this study until its outcome is known or ctx ends.
func (r *run) commit(ctx context.Context, command *statev1.Command) error {
	command.StudyId = r.id
	for {
		err := r.leader.node.Journal.Commit(command)
		if status.Code(err) != codes.Unavailable {
			return err
		}
		select {
		case <-time.After(commitPause):
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// text makes an error fit for a protobuf string.
func text(err error) string { return strings.ToValidUTF8(err.Error(), "?") }
