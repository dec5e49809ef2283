package experiment

import (
	"context"
	"fmt"

	"google.golang.org/protobuf/proto"

	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
	"github.com/tailsim/tailsim/simcore/model"
)

// solveSize searches with the solvers. If they cannot finish, the result has no Sizing and says why.
func (p *point) solveSize(ctx context.Context) (*pb.Point, error) {
	g := p.goal
	g.solving.Lock()
	defer g.solving.Unlock()
	if g.solved == nil {
		solved, err := p.searchBySolver(ctx)
		if err != nil {
			return nil, err
		}
		if solved.GetSizing() != nil {
			solved.Sizing.Exact, solved.StopReason = true, pb.StopReason_STOP_REASON_SIZED
		}
		g.solved = solved
	}
	return proto.CloneOf(g.solved), nil
}

func (p *point) searchBySolver(ctx context.Context) (*pb.Point, error) {
	g := p.goal
	if why := p.hopeless(); why != "" {
		return g.answer(p.describe(), 0, why), nil
	}
	// A size too large to solve bounds the search from above, just as one that meets the goal does.
	failing, above := g.smallest-1, uint32(0)
	var atFailing, atAbove *pb.Point
	for size, more := g.smallest, true; more; size, more = g.next(failing, above) {
		candidate, err := p.candidate(size)
		if err != nil {
			return g.answer(p.describe(), 0, sentence(err)), nil
		}
		solved, err := candidate.solve(ctx)
		if err != nil {
			return nil, err
		}
		if g.metric == model.LossProbability && !candidate.whole().canLose {
			solved.Metrics[string(g.metric)] = &pb.Metric{Exact: &pb.Exact{Solver: "a place for every source"}}
		}
		if exact := g.exact(solved); exact != nil && exact.GetValue() > g.limit {
			failing, atFailing = size, solved
		} else {
			above, atAbove = size, solved
		}
	}
	switch {
	case above == 0:
		return g.answer(atFailing, 0, g.beyondReach()), nil
	case g.exact(atAbove) == nil:
		unsolved := p.describe()
		unsolved.Unsolved = fmt.Sprintf("no solver gives %s with %s. %s", g.metric, g.describe(above), atAbove.GetUnsolved())
		return unsolved, nil
	}
	explanation := fmt.Sprintf("With %s, %s is %.6g", g.describe(above), g.metric, g.exact(atAbove).GetValue())
	if atFailing != nil {
		explanation += fmt.Sprintf("; with %s it is %.6g", g.describe(failing), g.exact(atFailing).GetValue())
	}
	for _, exact := range []*pb.Exact{g.exact(atAbove), g.exact(atFailing)} {
		if exact != nil && exact.GetValue()-exact.GetError() <= g.limit && g.limit < exact.GetValue()+exact.GetError() {
			atAbove.Warnings = append(atAbove.Warnings, "The size may be off by one: the limit lies within the solver's error. Take the next size up to be safe.")
			break
		}
	}
	return g.answer(atAbove, above, explanation+"."), nil
}

func (g *goal) exact(solved *pb.Point) *pb.Exact {
	return solved.GetMetrics()[string(g.metric)].GetExact()
}

func (g *goal) beyondReach() string {
	return fmt.Sprintf("The goal is not met even with %s, the most that this queue allows. Relax the limit, or lower the load.", g.describe(g.largest))
}

func sentence(err error) string { return fmt.Sprintf("The search ended: %v.", err) }
