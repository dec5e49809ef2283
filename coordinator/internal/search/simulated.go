package search

import (
	"context"
	"fmt"

	"google.golang.org/protobuf/proto"

	"github.com/tailsim/tailsim/coordinator/internal/diagnose"
	"github.com/tailsim/tailsim/coordinator/internal/estimate"
	"github.com/tailsim/tailsim/coordinator/internal/plan"
	statev1 "github.com/tailsim/tailsim/coordinator/internal/proto/tailsim/state/v1"
	"github.com/tailsim/tailsim/coordinator/internal/report"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
	"github.com/tailsim/tailsim/stats"
)

// searchLooks shares a search's chance of error among its looks at sizes that narrowly miss the goal.
const searchLooks = 32

// decision is how a candidate's metric stands to the limit.
type decision int

const (
	tooClose decision = iota
	meets
	misses
)

func (s *Search) decide(a *plan.Assessment, r estimate.Reading) decision {
	level := 1 - (1-a.Confidence)/searchLooks
	switch {
	case r.Broken:
		return tooClose
	case r.Episodes >= estimate.EpisodesToTrust && r.Interval(stats.Sample.SkewGuarded, level).Lower > s.limit:
		return misses
	case a.UpperLimit(r, level) <= s.limit && (r.Settled || len(a.Doubts(r)) == 0):
		return meets
	}
	return tooClose
}

// Advance answers from the solvers if it can, and otherwise simulates one candidate after another. A
// candidate that is too close to call at the study's precision counts as a miss, so the answer errs upward.
func (s *Search) Advance(ctx context.Context, t *statev1.Track) (*statev1.Step, error) {
	if t.GetRound() == nil {
		solved, err := s.Solve(ctx)
		if err != nil {
			return nil, err
		}
		if solved.GetSizing() != nil {
			return report.End(solved), nil
		}
		return s.tryNext(t, &statev1.Search{Failing: s.smallest - 1, FailingShown: true})
	}

	search := proto.CloneOf(t.GetRound().GetFindings().GetSearch())
	candidate, err := s.candidate(search.GetCandidate())
	if err != nil {
		return nil, err
	}
	next := candidate.Advance(t)
	step := report.Step(candidate, t, next)
	if next.Round != nil {
		return step, nil
	}
	outcome, doubts := meets, []diagnose.Warning(nil)
	if m := candidate.Metric(s.metric); m != nil {
		a := candidate.Assess(t, next.Findings, next.Reason)
		r := a.Read(m)
		outcome, doubts = s.decide(a, r), a.Doubts(r)
	}
	result := step.GetResult()
	switch {
	case outcome == meets:
		search.Meeting, search.Result = search.GetCandidate(), result
	case outcome == tooClose && search.GetMeeting() == 0 && result.GetStopReason() == pb.StopReason_STOP_REASON_MAX_ARRIVALS:
		// Larger sizes would only be harder to measure.
		return report.End(s.answer(result, 0, fmt.Sprintf("No size was shown to meet the goal: with %s the budget ran out before %s could be told "+
			"from the limit. Raise max_arrivals.", s.describe(search.GetCandidate()), s.metric))), nil
	case outcome == tooClose && search.GetMeeting() == 0 && len(doubts) > 0:
		return report.End(s.answer(result, 0, fmt.Sprintf("No size was shown to meet the goal: with %s, simulation cannot be trusted. %s",
			s.describe(search.GetCandidate()), doubts[0].Text))), nil
	default:
		search.Failing, search.FailingShown = search.GetCandidate(), outcome == misses
	}
	return s.tryNext(t, search)
}

func (s *Search) tryNext(t *statev1.Track, search *statev1.Search) (*statev1.Step, error) {
	size, more := s.next(search.GetFailing(), search.GetMeeting())
	if !more {
		return report.End(s.searchResult(search, pb.StopReason_STOP_REASON_SIZED)), nil
	}
	candidate, err := s.candidate(size)
	if err != nil {
		return report.End(s.answer(s.describePoint(), 0, sentence(err))), nil
	}
	first := candidate.Advance(&statev1.Track{Simulated: t.GetSimulated()})
	search.Candidate, first.Findings.Search = size, search
	return report.Step(candidate, t, first), nil
}

// Estimate returns what is known before the end of the search.
func (s *Search) Estimate(t *statev1.Track, reason pb.StopReason) *pb.Point {
	return s.searchResult(t.GetRound().GetFindings().GetSearch(), reason)
}

// searchResult reports the smallest size shown to meet the goal, at the end of a search or before it.
func (s *Search) searchResult(search *statev1.Search, reason pb.StopReason) *pb.Point {
	finished := reason == pb.StopReason_STOP_REASON_SIZED
	if search.GetMeeting() == 0 {
		result, explanation := s.describePoint(), "No size has been shown to meet the goal so far."
		if finished {
			explanation = s.beyondReach()
		}
		result.StopReason = reason
		return s.answer(result, 0, explanation)
	}
	explanation := fmt.Sprintf("Simulation shows that %s meets the goal with %s", s.metric, s.describe(search.GetMeeting()))
	switch {
	case !finished:
		explanation += "; the search is not complete, so a smaller size may too."
	case search.GetMeeting() == s.smallest:
		explanation += ", the least possible."
	case search.GetFailingShown():
		explanation += fmt.Sprintf(", and misses it with %s.", s.describe(search.GetFailing()))
	default:
		explanation += fmt.Sprintf("; with %s it is too close to call at this precision.", s.describe(search.GetFailing()))
	}
	result := s.answer(proto.CloneOf(search.GetResult()), search.GetMeeting(), explanation)
	result.StopReason, result.Sizing.Confidence = reason, new(s.settings.Confidence)
	result.Unsolved = "no solver covers every size that the search needs"
	return result
}
