package experiment

import (
	"context"
	"fmt"

	"google.golang.org/protobuf/proto"

	statev1 "github.com/tailsim/tailsim/coordinator/internal/proto/tailsim/state/v1"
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

// upperLimit adds to a reading's interval what services too long for the run, or for its warm-up, could add.
func (c *critic) upperLimit(r reading, level float64) float64 {
	upper := c.cautiousUpper(r, level)
	for i := range r.part.lumps {
		if !r.settled {
			upper += c.missed(r, i, fewOccurrences, float64(c.findings.GetDesign().GetWarmup()))
		}
	}
	return upper
}

func (e *evidence) decide(r reading) decision {
	level := 1 - (1-e.confidence)/searchLooks
	switch c := e.newCritic(true); {
	case r.broken:
		return tooClose
	case r.episodes >= episodesToTrust && r.interval(stats.Sample.SkewGuarded, level).Lower > e.limit:
		return misses
	case c.upperLimit(r, level) <= e.limit && (r.settled || len(c.doubts(r)) == 0):
		return meets
	}
	return tooClose
}

// advanceSearch answers from the solvers if it can, and otherwise simulates one candidate after another. A
// candidate that is too close to call at the study's precision counts as a miss, so the answer errs upward.
func (p *point) advanceSearch(ctx context.Context, t *statev1.Track) (*statev1.Step, error) {
	g := p.goal
	if t.GetRound() == nil {
		solved, err := p.solveSize(ctx)
		if err != nil {
			return nil, err
		}
		if solved.GetSizing() != nil {
			return end(solved), nil
		}
		return p.tryNext(t, &statev1.Search{Failing: g.smallest - 1, FailingShown: true})
	}

	search := proto.CloneOf(t.GetRound().GetFindings().GetSearch())
	candidate, err := p.candidate(search.GetCandidate())
	if err != nil {
		return nil, err
	}
	step, err := candidate.advance(t)
	if err != nil || step.GetRound() != nil {
		return step, err
	}
	outcome, doubts := meets, []string(nil)
	if m := candidate.metric(g.metric); m != nil {
		e := candidate.newEvidence(t, t.GetRound().GetFindings())
		r := e.read(m)
		outcome, doubts = e.decide(r), e.newCritic(true).doubts(r)
	}
	result := step.GetResult()
	switch {
	case outcome == meets:
		search.Meeting, search.Result = search.GetCandidate(), result
	case outcome == tooClose && search.GetMeeting() == 0 && result.GetStopReason() == pb.StopReason_STOP_REASON_MAX_ARRIVALS:
		// Larger sizes would only be harder to measure.
		return end(g.answer(result, 0, fmt.Sprintf("No size was shown to meet the goal: with %s the budget ran out before %s could be told "+
			"from the limit. Raise max_arrivals.", g.describe(search.GetCandidate()), g.metric))), nil
	case outcome == tooClose && search.GetMeeting() == 0 && len(doubts) > 0:
		return end(g.answer(result, 0, fmt.Sprintf("No size was shown to meet the goal: with %s, simulation cannot be trusted. %s",
			g.describe(search.GetCandidate()), doubts[0]))), nil
	default:
		search.Failing, search.FailingShown = search.GetCandidate(), outcome == misses
	}
	return p.tryNext(t, search)
}

func (p *point) tryNext(t *statev1.Track, search *statev1.Search) (*statev1.Step, error) {
	size, more := p.goal.next(search.GetFailing(), search.GetMeeting())
	if !more {
		return end(p.searchResult(search, pb.StopReason_STOP_REASON_SIZED)), nil
	}
	candidate, err := p.candidate(size)
	if err != nil {
		return end(p.goal.answer(p.describe(), 0, sentence(err))), nil
	}
	step, err := candidate.advance(&statev1.Track{Simulated: t.GetSimulated()})
	if err != nil {
		return nil, err
	}
	search.Candidate = size
	step.GetRound().Findings.Search = search
	return step, nil
}

func (p *point) estimateSearch(t *statev1.Track, reason pb.StopReason) *pb.Point {
	return p.searchResult(t.GetRound().GetFindings().GetSearch(), reason)
}

// searchResult reports the smallest size shown to meet the goal, at the end of a search or before it.
func (p *point) searchResult(search *statev1.Search, reason pb.StopReason) *pb.Point {
	g, finished := p.goal, reason == pb.StopReason_STOP_REASON_SIZED
	if search.GetMeeting() == 0 {
		result, explanation := p.describe(), "No size has been shown to meet the goal so far."
		if finished {
			explanation = g.beyondReach()
		}
		result.StopReason = reason
		return g.answer(result, 0, explanation)
	}
	explanation := fmt.Sprintf("Simulation shows that %s meets the goal with %s", g.metric, g.describe(search.GetMeeting()))
	switch {
	case !finished:
		explanation += "; the search is not complete, so a smaller size may too."
	case search.GetMeeting() == g.smallest:
		explanation += ", the least possible."
	case search.GetFailingShown():
		explanation += fmt.Sprintf(", and misses it with %s.", g.describe(search.GetFailing()))
	default:
		explanation += fmt.Sprintf("; with %s it is too close to call at this precision.", g.describe(search.GetFailing()))
	}
	result := g.answer(proto.CloneOf(search.GetResult()), search.GetMeeting(), explanation)
	result.StopReason, result.Sizing.Confidence = reason, new(p.confidence)
	result.Unsolved = "no solver covers every size that the search needs"
	return result
}
