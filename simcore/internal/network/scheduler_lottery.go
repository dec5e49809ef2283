package network

import "github.com/tailsim/tailsim/simcore/model"

// lottery draws the lane to serve: by weight, by weight and backlog, or among the longest or the shortest.
type lottery struct {
	lanes
	node *node
	// sums holds the running sums of the lanes' tickets during a draw.
	sums []float64
}

func newLottery(s *system, n *node) *lottery {
	return &lottery{lanes: newLanes(s, n, len(n.berths)), node: n, sums: make([]float64, len(n.berths))}
}

func (l *lottery) pop(*system) int32 {
	extreme, sum := l.extreme(), 0.0
	for lane := range l.lines {
		switch waiting := l.lines[lane].len(); {
		case waiting == 0:
		case l.node.Scheduler == model.WeightedRandom:
			sum += l.node.berths[lane].weight
		case l.node.Scheduler == model.WeightedRandomBacklog:
			sum += float64(l.node.berths[lane].weight * float64(waiting))
		case waiting == extreme:
			sum++
		}
		l.sums[lane] = sum
	}
	lane, drawn := 0, l.choices.Next()*sum
	for l.sums[lane] < drawn {
		lane++
	}
	return l.take(lane)
}

// extreme returns the length of the longest line, or that of the shortest that is not empty.
func (l *lottery) extreme() int {
	shortest, longest := model.Unlimited, 0
	for lane := range l.lines {
		if waiting := l.lines[lane].len(); waiting > 0 {
			shortest, longest = min(shortest, waiting), max(longest, waiting)
		}
	}
	if l.node.Scheduler == model.ShortestQueue {
		return shortest
	}
	return longest
}
