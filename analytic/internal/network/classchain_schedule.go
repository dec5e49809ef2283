package network

import (
	"cmp"
	"slices"

	"github.com/tailsim/tailsim/analytic/internal/markov"
	"github.com/tailsim/tailsim/simcore/model"
)

// speeds returns the number of servers at work on each class, which under sharing need not be whole.
func (c *classChain) speeds(s classState) []float64 {
	speeds := make([]float64, len(s.present))
	switch {
	case c.Scheduler == model.PreemptivePriority:
		for class, present := range s.present {
			free := c.Servers
			for other, count := range s.present {
				if c.line[other] < c.line[class] {
					free -= count
				}
			}
			speeds[class] = float64(max(min(present, free), 0))
		}
	case c.Interrupts():
		for class, sharers := range s.present {
			if c.Scheduler == model.GeneralizedSharing {
				sharers = min(sharers, 1)
			}
			speeds[class] = float64(sharers) * c.classes[class].Weight
		}
		if busy := min(sumOf(s.present), c.Servers); busy > 0 {
			markov.Normalise(speeds)
			for class := range speeds {
				speeds[class] *= float64(busy)
			}
		}
	case !c.lacksToken(s):
		for class, held := range s.held {
			speeds[class] = float64(held)
		}
	}
	return speeds
}

func (s classState) waiting(class int) int { return s.present[class] - s.held[class] }

// dispatch gives a free server something to do, and splits the rate of a move among the states that can follow. It may change s.
func (c *classChain) dispatch(s classState, rate float64, emit func(classState, float64)) {
	taken := sumOf(s.held)
	switch {
	case c.Interrupts() || taken+s.away == c.Servers:
	case c.Scheduler == model.Egalitarian:
		s = c.shareServers(s)
	case c.Polling != nil:
		s = c.poll(s)
	case sumOf(s.present) == taken:
		if c.Vacation != nil {
			s.away = 1
		}
	case c.Scheduler == model.RoundRobin || c.Scheduler == model.WeightedRoundRobin:
		s = c.rotate(s)
	default:
		c.draw(s, rate, emit)
		return
	}
	emit(s, rate)
}

// draw serves from the best line that is not empty: the first or last of a mixed line, and otherwise a class by lot.
func (c *classChain) draw(s classState, rate float64, emit func(classState, float64)) {
	var best []int
	for class := range s.present {
		switch {
		case s.waiting(class) == 0:
		case best == nil || c.rank(s, class) < c.rank(s, best[0]):
			best = append(best[:0], class)
		case c.rank(s, class) == c.rank(s, best[0]):
			best = append(best, class)
		}
	}
	if c.mixed[best[0]] {
		next := 0
		for c.Discipline == model.LIFO && next+1 < len(s.order) && c.line[s.order[next+1]] == c.line[s.order[0]] {
			next++
		}
		best = []int{s.order[next]}
		s.order = slices.Delete(s.order, next, next+1)
	}
	tickets := make([]float64, len(best))
	for i, class := range best {
		tickets[i] = c.tickets(s, class)
	}
	markov.Normalise(tickets)
	for i, class := range best {
		s.held[class]++
		emit(s, rate*tickets[i])
		s.held[class]--
	}
}

// rank is least for the classes that may go next.
func (c *classChain) rank(s classState, class int) int {
	switch c.Scheduler {
	case model.ArrivalOrder, model.Priority:
		return c.line[class]
	case model.LongestQueue:
		return -s.waiting(class)
	case model.ShortestQueue:
		return s.waiting(class)
	}
	return 0
}

func (c *classChain) tickets(s classState, class int) float64 {
	switch c.Scheduler {
	case model.WeightedRandom:
		return c.classes[class].Weight
	case model.WeightedRandomBacklog:
		return c.classes[class].Weight * float64(s.waiting(class))
	}
	return float64(s.waiting(class))
}

// passes is the number of passes of a round in which a round robin serves a class.
func (s station) passes(class int) int {
	if s.Scheduler == model.WeightedRoundRobin {
		return int(s.classes[class].Weight)
	}
	return 1
}

// rotate looks through the rest of this pass, then the next, and then the first of a new round.
func (c *classChain) rotate(s classState) classState {
	for _, from := range [][2]int{{s.turn, s.place}, {s.turn + 1, 0}, {0, 0}} {
		for pass, class := from[0], from[1]; class < len(s.present); class++ {
			if c.passes(class) > pass && s.waiting(class) > 0 {
				s.turn, s.place = pass, class+1
				s.held[class]++
				return s
			}
		}
	}
	return s
}

// quota is the turn with which a server comes back. A poller's is the most that its visit may serve.
func (c *classChain) quota(s classState) int {
	switch {
	case c.Polling == nil:
		return s.turn
	case c.Polling.Gated:
		return min(cmp.Or(c.Polling.Limit, model.Unlimited), s.waiting(s.place))
	}
	return cmp.Or(c.Polling.Limit, model.Unlimited)
}

func (c *classChain) poll(s classState) classState {
	if s.turn == 0 || s.waiting(s.place) == 0 {
		s.place, s.turn, s.away = (s.place+1)%len(s.present), 0, 1
		return s
	}
	if s.held[s.place]++; s.turn != model.Unlimited {
		s.turn--
	}
	return s
}

// shareServers gives each class whose turn it is its share of all servers, rounded up, or its share of the free ones if that is less.
func (c *classChain) shareServers(s classState) classState {
	share := func(servers, among int) int { return (servers + among - 1) / among }
	present := 0
	for _, count := range s.present {
		present += min(count, 1)
	}
	for free := c.Servers - sumOf(s.held); free > 0 && len(s.order) > 0; s.order = s.order[1:] {
		s.held[s.order[0]] = min(share(c.Servers, present), share(free, len(s.order)))
		free -= s.held[s.order[0]]
	}
	return s
}
