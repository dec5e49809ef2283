package network

import (
	"context"
	"slices"

	"github.com/tailsim/tailsim/analytic/internal/markov"
	"github.com/tailsim/tailsim/analytic/internal/solver"
	"github.com/tailsim/tailsim/internal/feature"
	"github.com/tailsim/tailsim/simcore/model"
)

// ClassChain solves the Markov chain of a node's classes, which is that of appendix A.I.3 of Franzl's thesis
// with several servers, more schedulers, vacations and tokens.
var ClassChain = method{
	Name: "class chain",
	Features: layout.With(
		// A scheduler that dispatch does not know would draw by lot, so this list is the chain's own.
		feature.Priority, feature.PreemptivePriority, feature.RoundRobin, feature.WeightedRoundRobin, feature.DeficitRoundRobin, feature.WeightedFair,
		feature.WeightedRandom, feature.WeightedRandomBacklog, feature.LongestQueue, feature.ShortestQueue, feature.Egalitarian, feature.GeneralizedSharing,
		feature.Polling, feature.LIFO, feature.RandomOrder, feature.ProcessorSharing, feature.Population, feature.FlowWindow, feature.BackPressure,
		feature.ClassCapacity, feature.Drop, feature.Averaging, feature.Vacation, feature.TokenBucket,
	),
	Needs: "one node with exponential laws throughout, ramps that read the number present, no window that fills, " +
		"and a scheduler that does not look at service times and interrupts only for a distinct priority or to share",
	Applies: func(p *Problem) bool { return p.isExponentialPort() && p.station(0).isMarkovian() },
	Offers:  solver.Means | solver.Occupancy,
	Solve: func(ctx context.Context, p *Problem) (solver.Solution, error) {
		whole := newClassChain(p, model.Unlimited)
		if len(whole.unbounded) == 0 {
			return solveChain(ctx, whole)
		}
		at := whole.station
		rate, erlangs := offered(whole.unbounded)
		load := erlangs / float64(at.Servers)
		if at.TokenBucket != nil {
			load = max(load, rate*at.TokenBucket.Gap.Mean())
		}
		return solveCut(ctx, firstCut(load, at.settled()), func(cut int) chain { return newClassChain(p, cut) })
	},
}

func (s station) isMarkovian() bool {
	switch {
	case !s.exponential() || !s.admitsByCounts() || s.readsServiceTimes() || s.Servers == model.Unlimited,
		s.Vacation != nil && !solver.IsExponential(s.Vacation),
		s.Polling != nil && !solver.IsExponential(s.Polling.Switchover),
		s.TokenBucket != nil && !solver.IsExponential(s.TokenBucket.Gap):
		return false
	}
	return s.Scheduler != model.PreemptivePriority || len(s.levels()) == len(s.classes)
}

// classState is a state of the chain.
type classState struct {
	// present has each class's number, and held the servers that it has taken. Services that can be interrupted hold none.
	present, held []int
	// place is the class that a round robin or a poller looks at next, and turn its pass or what is left of its quota.
	place, turn int
	// away is 1 during a vacation or a switch-over.
	away, tokens int
	// order lists by class those who wait in a line that classes share, or the classes that wait for an egalitarian turn.
	order []int
}

// copyOf copies another state into the storage of s.
func (s *classState) copyOf(other classState) classState {
	s.present = append(s.present[:0], other.present...)
	s.held = append(s.held[:0], other.held...)
	s.order = append(s.order[:0], other.order...)
	s.place, s.turn, s.away, s.tokens = other.place, other.turn, other.away, other.tokens
	return *s
}

func sumOf(counts []int) (sum int) {
	for _, count := range counts {
		sum += count
	}
	return sum
}

type classChain struct {
	station
	network *Problem
	// The classes in unbounded may have cut customers present, in all.
	unbounded []model.Offer
	cut       int
	// line has the rank of each class's line, and mixed says that a class shares its line with others, in an order that matters.
	line                   []int
	mixed                  []bool
	gapRates, serviceRates []float64
	pauseRate, tokenRate   float64

	// encoded and next are storage for one move.
	encoded []int
	next    classState

	sums                []staySums
	overTime, onArrival []float64
}

func newClassChain(p *Problem, cut int) *classChain {
	n := len(p.Flows)
	c := &classChain{station: p.station(0), network: p, cut: cut, line: make([]int, n), mixed: make([]bool, n), sums: make([]staySums, n)}
	for class, o := range c.classes {
		c.gapRates, c.serviceRates = append(c.gapRates, 1/p.Flows[class].Arrival.Mean()), append(c.serviceRates, 1/o.Service.Mean())
		if c.line[class] = class; c.mostOf(&p.Flows[class], class) == model.Unlimited {
			c.unbounded = append(c.unbounded, o)
		}
	}
	if c.Scheduler == model.ArrivalOrder || c.Prioritized() {
		for rank, level := range c.levels() {
			for _, o := range level.own() {
				c.line[o.Flow], c.mixed[o.Flow] = rank, len(level.own()) > 1 && (c.Discipline == model.FIFO || c.Discipline == model.LIFO)
			}
		}
	}
	if c.pauseRate, _ = solver.ExponentialRate(c.Vacation); c.Polling != nil {
		c.pauseRate, _ = solver.ExponentialRate(c.Polling.Switchover)
	}
	if c.TokenBucket != nil {
		c.tokenRate, _ = solver.ExponentialRate(c.TokenBucket.Gap)
	}
	return c
}

func (c *classChain) encode(s classState) []int {
	c.encoded = append(append(append(append(c.encoded[:0], s.place, s.turn, s.away, s.tokens), s.present...), s.held...), s.order...)
	return c.encoded
}

func (c *classChain) decode(x []int) classState {
	n, counts := len(c.classes), x[4:]
	return classState{place: x[0], turn: x[1], away: x[2], tokens: x[3], present: counts[:n], held: counts[n : 2*n], order: counts[2*n:]}
}

// start is an empty state that recurs: the one after a service of the first class.
func (c *classChain) start() []int {
	s := classState{present: make([]int, len(c.classes)), held: make([]int, len(c.classes))}
	if c.Scheduler == model.RoundRobin || c.Scheduler == model.WeightedRoundRobin {
		s.place = 1
	}
	if c.pauseRate > 0 {
		s.away = 1
	}
	if c.TokenBucket != nil {
		s.tokens = c.TokenBucket.Depth
	}
	return c.encode(s)
}

func (c *classChain) moves(state []int, to func(next []int, rate float64)) {
	s := c.decode(state)
	emit := func(next classState, rate float64) { to(c.encode(next), rate) }
	speeds, total, isCut := c.speeds(s), sumOf(s.present), c.isCut(s)
	for class, present := range s.present {
		rate := c.arrivalRate(s, class) * (1 - c.refusalChance(class, present, total))
		if rate > 0 && (!isCut || c.mostOf(&c.network.Flows[class], class) != model.Unlimited) {
			c.dispatch(c.arrive(c.next.copyOf(s), class), rate, emit)
		}
		if speeds[class] > 0 {
			c.dispatch(c.depart(c.next.copyOf(s), class), speeds[class]*c.serviceRates[class], emit)
		}
	}
	if s.away > 0 {
		back := c.next.copyOf(s)
		back.away, back.turn = 0, c.quota(s)
		c.dispatch(back, c.pauseRate, emit)
	}
	if c.TokenBucket != nil && s.tokens < c.TokenBucket.Depth {
		s.tokens++
		emit(s, c.tokenRate)
	}
}

func (c *classChain) isCut(s classState) bool {
	count := 0
	for _, o := range c.unbounded {
		count += s.present[o.Flow]
	}
	return count >= c.cut
}

func (c *classChain) arrivalRate(s classState, class int) float64 {
	return sourceRate(&c.network.Flows[class], c.gapRates[class], s.present[class])
}

func (c *classChain) arrive(s classState, class int) classState {
	s.present[class]++
	if c.mixed[class] || c.Scheduler == model.Egalitarian && s.present[class] == 1 {
		// Keeping each line together leaves one state for all the ways in which the lines could interleave.
		end := len(s.order)
		for c.mixed[class] && end > 0 && c.line[s.order[end-1]] > c.line[class] {
			end--
		}
		s.order = slices.Insert(s.order, end, class)
	}
	return s
}

func (c *classChain) depart(s classState, class int) classState {
	s.present[class]--
	s.tokens, s.held[class] = max(s.tokens-1, 0), max(s.held[class]-1, 0)
	if c.Scheduler == model.Egalitarian {
		if s.held[class] = 0; s.present[class] > 0 {
			s.order = append(s.order, class)
		}
	}
	return s
}

func (c *classChain) lacksToken(s classState) bool { return c.TokenBucket != nil && s.tokens == 0 }

func (c *classChain) observe(state []int, share float64) {
	s := c.decode(state)
	speeds, total := c.speeds(s), sumOf(s.present)
	for len(c.overTime) <= total {
		c.overTime, c.onArrival = append(c.overTime, 0), append(c.onArrival, 0)
	}
	c.overTime[total] += share
	taken := sumOf(s.held)+s.away == c.Servers || c.lacksToken(s)
	for class, present := range s.present {
		rate, sums, serving, mustWait := share*c.arrivalRate(s, class), &c.sums[class], speeds[class], taken
		if c.Scheduler == model.Egalitarian {
			serving, mustWait = min(serving, 1), taken || present > 0
		}
		c.onArrival[total] += rate
		sums.offer(c.station, rate, c.refusalChance(class, present, total), total, mustWait)
		sums.queue += share * (float64(present) - serving)
		sums.serving += share * serving
		sums.work += share * speeds[class]
		sums.full += share * indicator(total == c.Capacity || present == c.classes[class].Capacity)
	}
}

func (c *classChain) solution(accuracy markov.Accuracy) solver.Solution {
	each := make([]stay, len(c.sums))
	for class := range each {
		each[class] = c.sums[class].stay(c.station, accuracy)
	}
	node, shared := sumStays(each), staySums{}
	if len(c.overTime) > c.Capacity {
		shared.full = c.overTime[c.Capacity]
	}
	node.all.full = shared.stay(c.station, accuracy).full
	markov.Normalise(c.onArrival)
	return c.network.withOccupancy(c.network.complete([]stays{node}, nil), c.overTime, c.onArrival)
}
