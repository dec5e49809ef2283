package event

import (
	"math"

	"github.com/tailsim/tailsim/simcore/internal/feed"
	"github.com/tailsim/tailsim/simcore/model"
)

// lottery draws the line to serve: by weight, by weight and backlog, or among the longest or the shortest.
type lottery struct {
	*lines
	node  *node
	draws feed.Feed
}

func newLottery(r *Replication, n *node) scheduler {
	return &lottery{lines: newNodeLines(r, n, len(n.visits)), node: n, draws: feed.Uniform(r.stream(lotteryDraws, 0, n.number))}
}

func (l *lottery) pop(*Replication) int32 {
	shortest, longest := int32(math.MaxInt32), int32(0)
	for _, length := range l.lengths {
		if length > 0 {
			shortest, longest = min(shortest, length), max(longest, length)
		}
	}
	total := 0.0
	for line := range l.lengths {
		total += l.tickets(line, shortest, longest)
	}
	line, drawn := 0, l.draws.Next()*total
	for sum := l.tickets(0, shortest, longest); sum < drawn; sum += l.tickets(line, shortest, longest) {
		line++
	}
	return l.take(line)
}

func (l *lottery) tickets(line int, shortest, longest int32) float64 {
	switch length, rule := l.lengths[line], l.node.Scheduler; {
	case rule == model.WeightedRandomBacklog:
		return float64(l.node.visits[line].weight * float64(length))
	case rule == model.WeightedRandom && length > 0:
		return l.node.visits[line].weight
	case rule == model.LongestQueue && length == longest, rule == model.ShortestQueue && length == shortest:
		return 1
	}
	return 0
}
