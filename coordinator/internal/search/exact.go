package search

import (
	"context"
	"fmt"

	"google.golang.org/protobuf/proto"

	"github.com/tailsim/tailsim/coordinator/internal/report"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
	"github.com/tailsim/tailsim/simcore/model"
)

// Solve searches with the solvers. If they cannot finish, the result has no Sizing and says why.
func (s *Search) Solve(ctx context.Context) (*pb.Point, error) {
	s.solving.Lock()
	defer s.solving.Unlock()
	if s.solved == nil {
		solved, err := s.searchBySolver(ctx)
		if err != nil {
			return nil, err
		}
		if solved.GetSizing() != nil {
			solved.Sizing.Exact, solved.StopReason = true, pb.StopReason_STOP_REASON_SIZED
		}
		s.solved = solved
	}
	return proto.CloneOf(s.solved), nil
}

func (s *Search) searchBySolver(ctx context.Context) (*pb.Point, error) {
	if why := s.hopeless(); why != "" {
		return s.answer(s.describePoint(), 0, why), nil
	}
	// A size too large to solve bounds the search from above, just as one that meets the goal does.
	failing, above := s.smallest-1, uint32(0)
	var atFailing, atAbove *pb.Point
	for size, more := s.smallest, true; more; size, more = s.next(failing, above) {
		candidate, err := s.candidate(size)
		if err != nil {
			return s.answer(s.describePoint(), 0, sentence(err)), nil
		}
		solved, err := report.Solve(ctx, candidate)
		if err != nil {
			return nil, err
		}
		if s.metric == model.LossProbability && !candidate.Whole().CanLose {
			solved.Metrics[string(s.metric)] = &pb.Metric{Exact: &pb.Exact{Solver: "a place for every source"}}
		}
		if exact := s.exact(solved); exact != nil && exact.GetValue() > s.limit {
			failing, atFailing = size, solved
		} else {
			above, atAbove = size, solved
		}
	}
	switch {
	case above == 0:
		return s.answer(atFailing, 0, s.beyondReach()), nil
	case s.exact(atAbove) == nil:
		unsolved := s.describePoint()
		unsolved.Unsolved = fmt.Sprintf("no solver gives %s with %s. %s", s.metric, s.describe(above), atAbove.GetUnsolved())
		return unsolved, nil
	}
	explanation := fmt.Sprintf("With %s, %s is %.6g", s.describe(above), s.metric, s.exact(atAbove).GetValue())
	if atFailing != nil {
		explanation += fmt.Sprintf("; with %s it is %.6g", s.describe(failing), s.exact(atFailing).GetValue())
	}
	for _, exact := range []*pb.Exact{s.exact(atAbove), s.exact(atFailing)} {
		if exact != nil && exact.GetValue()-exact.GetError() <= s.limit && s.limit < exact.GetValue()+exact.GetError() {
			atAbove.Warnings = append(atAbove.Warnings, "The size may be off by one: the limit lies within the solver's error. Take the next size up to be safe.")
			break
		}
	}
	return s.answer(atAbove, above, explanation+"."), nil
}

func (s *Search) exact(solved *pb.Point) *pb.Exact {
	return solved.GetMetrics()[string(s.metric)].GetExact()
}

func (s *Search) beyondReach() string {
	return fmt.Sprintf("The goal is not met even with %s, the most that this queue allows. Relax the limit, or lower the load.", s.describe(s.largest))
}

func sentence(err error) string { return fmt.Sprintf("The search ended: %v.", err) }
