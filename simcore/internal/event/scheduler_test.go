package event_test

import (
	"math"
	"slices"
	"testing"

	"github.com/tailsim/tailsim/simcore"
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
)

func TestOneClassMatchesAQueueWithNone(t *testing.T) {
	heavy := dist.Lomax{Shape: 3.5, Scale: 2.5}
	for _, q := range []model.Queue{
		{Arrival: heavy, Service: constant(0.9), Servers: 1, Capacity: 6, OverflowLevel: 3},
		{Arrival: markov(2), Service: heavy, Servers: 3, Capacity: 7, Discipline: model.LIFO},
		{Arrival: heavy, Service: heavy, Servers: 1, Capacity: 5, Discipline: model.RandomOrder},
		{Arrival: constant(0.6), Service: heavy, Servers: 2, Capacity: 6, Discipline: model.ProcessorSharing, SharingLimit: 4},
		{Arrival: constant(0.6), Service: heavy, Servers: 2, Capacity: 6, Discipline: model.PreemptiveLIFO},
		{Arrival: heavy, Service: constant(0.4), Servers: 1, Capacity: 3, Population: 5},
		{Service: heavy, Servers: 1, Capacity: 8, BatchSizes: []float64{0.2, 0.5, 0.3}, Markovian: &model.MarkovianArrivals{
			Silent: [][]float64{{-2.1, 0.1}, {0.1, -0.1}}, Arriving: [][]float64{{2, 0}, {0, 0}},
		}},
	} {
		t.Run(q.Kendall(), func(t *testing.T) {
			measures := model.Measures{Occupancy: true, Delays: true, TailTimes: []float64{2}, Processes: true}
			n := port(model.Node{Service: q.Service, Servers: q.Servers, Capacity: q.Capacity, Discipline: q.Discipline, SharingLimit: q.SharingLimit, OverflowLevel: q.OverflowLevel},
				[]model.Flow{{Arrival: q.Arrival, Markovian: q.Markovian, BatchSizes: q.BatchSizes, Population: q.Population}})
			single := sample{t, run(t, design(simcore.Job{Queue: q, Measures: measures}))}
			classes := sample{t, run(t, design(simcore.Job{Network: n, Measures: measures}))}
			perArrival := func(name string, sum func(*simcore.Tally) float64) metric {
				return metric{name, func(t *simcore.Tally, _ float64) (float64, float64) { return sum(t), float64(t.Arrivals) }}
			}
			for _, m := range []metric{
				loss, wait, delayed, sojourn, found, overflow,
				perArrival("full time", func(t *simcore.Tally) float64 { return t.FullTime }),
				perArrival("time with two", func(t *simcore.Tally) float64 { return t.OccupancyTime[2] }),
				perArrival("long waits", func(t *simcore.Tally) float64 { return float64(t.WaitsAbove[0]) }),
				perArrival("busy time", func(t *simcore.Tally) float64 { return t.Busy.Sum }),
				perArrival("idle periods", func(t *simcore.Tally) float64 { return float64(t.Idle.Count) }),
			} {
				want, spread := single.estimate(m, total)
				for part := total; part <= 1; part++ {
					if got, deviation := classes.estimate(m, part); !(math.Abs(got-want) <= 4*math.Hypot(spread, deviation)) {
						t.Errorf("%s of part %d = %.6g ± %.2g, and the single queue's is %.6g ± %.2g", m.name, part, got, deviation, want, spread)
					}
				}
			}
		})
	}
}

func TestPrioritiesMatchCobham(t *testing.T) {
	simulate(t, port(model.Node{Scheduler: model.Priority, Service: constant(1)}, poisson(0.4, 0.24, 0.16))).
		expect(wait, 0, 0.666667, 1.851852, 5.555556).expect(wait, total, 2).expect(busy, 0, 0.4, 0.24, 0.16)
	// Preemptive-resume: 1/(1 - s') + R/((1 - s)(1 - s')), with s the load of a class and those above it, s' without it, and R = s/2.
	simulate(t, port(model.Node{Scheduler: model.PreemptivePriority, Service: constant(1)}, poisson(0.4, 0.3))).
		expect(sojourn, 0, 1+0.2/0.6, 1/0.6+0.35/(0.3*0.6)).expect(delayed, 0, 0.4)
	// On two servers the first class sees M/M/2 alone, and both together are M/M/2: 1/(1 - load²).
	simulate(t, port(model.Node{Scheduler: model.PreemptivePriority, Servers: 2}, poisson(0.8, 0.6))).
		expect(sojourn, 0, 1/(1-0.16)).expect(sojourn, total, 1/(1-0.49))
	equals := poisson(0.3, 0.3)
	equals[1].Priority = 0
	simulate(t, port(model.Node{Scheduler: model.PreemptivePriority, Service: constant(1)}, equals)).expect(wait, 0, 0.75, 0.75)
}

// The values solve the balance equations of the chains in chapter 4 of Franzl's thesis.
func TestRandomSchedulersMatchTheirChains(t *testing.T) {
	four := func() []model.Flow { return weighted(poisson(0.25, 0.25, 0.25, 0.25), 1, 2, 4, 8) }
	simulate(t, port(model.Node{Scheduler: model.WeightedRandom, Capacity: 9}, four())).
		expect(sojourn, 0, 8.36321, 5.24689, 3.61236, 2.77753).expect(loss, total, 0.1, 0.1).expect(blocked, total, 0.1, 0.1)
	simulate(t, port(model.Node{Scheduler: model.WeightedRandomBacklog}, bounded(four(), 3, 3, 3, 3))).
		expect(sojourn, 0, 6.61285, 4.99805, 3.78857, 2.97393).expect(loss, 0, 0.20651, 0.13380, 0.08210, 0.05166).expect(blocked, 0, 0.20651)
}

// threeClasses is a state of three classes with own and shared room. turn is a place in a cycle of visits.
type threeClasses struct {
	present       [3]int
	serving, turn int
}

const ownRoom, sharedRoom = 3, 7

var threeRates = []float64{0.5, 0.3, 0.25}

func (c threeClasses) full(class int) bool {
	return c.present[class] == ownRoom || c.present[0]+c.present[1]+c.present[2] == sharedRoom
}

// expectChain compares a scheduler with the chain in which next lists the equally likely states after a choice.
func expectChain(t *testing.T, scheduler model.Scheduler, next func(threeClasses) []threeClasses) {
	t.Helper()
	mean := stationary(threeClasses{serving: -1}, func(from threeClasses, move func(threeClasses, float64)) {
		choose := func(to threeClasses, rate float64) {
			if to.serving >= 0 || to.present == [3]int{} {
				move(to, rate)
				return
			}
			choices := next(to)
			for _, choice := range choices {
				move(choice, rate/float64(len(choices)))
			}
		}
		for class, rate := range threeRates {
			if to := from; !from.full(class) {
				to.present[class]++
				choose(to, rate)
			}
		}
		if to := from; from.serving >= 0 {
			to.present[from.serving]--
			to.serving = -1
			choose(to, 1)
		}
	})
	s := simulate(t, port(model.Node{Scheduler: scheduler, Capacity: sharedRoom}, bounded(weighted(poisson(threeRates...), 1, 2, 3), ownRoom, ownRoom, ownRoom)))
	for class := range 3 {
		full := mean(func(c threeClasses) float64 { return indicator(c.full(class)) })
		s.expect(loss, class, full).expect(blocked, class, full).expect(number, class, mean(func(c threeClasses) float64 { return float64(c.present[class]) }))
	}
}

func TestRoundRobinsMatchTheirChains(t *testing.T) {
	for scheduler, cycle := range map[model.Scheduler][]int{model.RoundRobin: {0, 1, 2}, model.WeightedRoundRobin: {0, 1, 2, 1, 2, 2}} {
		expectChain(t, scheduler, func(c threeClasses) []threeClasses {
			for c.serving < 0 {
				if c.present[cycle[c.turn]] > 0 {
					c.serving = cycle[c.turn]
				}
				c.turn = (c.turn + 1) % len(cycle)
			}
			return []threeClasses{c}
		})
	}
}

func TestLongestAndShortestQueueMatchTheirChains(t *testing.T) {
	for scheduler, pick := range map[model.Scheduler]func([]int) int{model.LongestQueue: slices.Max[[]int], model.ShortestQueue: slices.Min[[]int]} {
		expectChain(t, scheduler, func(c threeClasses) (choices []threeClasses) {
			length := pick(slices.DeleteFunc(slices.Clone(c.present[:]), func(n int) bool { return n == 0 }))
			for class, present := range c.present {
				if c.serving = class; present == length {
					choices = append(choices, c)
				}
			}
			return choices
		})
	}
}

func TestSharingMatchesKnownValues(t *testing.T) {
	// Fayolle, Mitrani and Iasnogorodski, "Sharing a processor among many job classes".
	simulate(t, port(model.Node{Discipline: model.ProcessorSharing}, weighted(poisson(0.4, 0.4), 2, 1))).expect(sojourn, 0, 3.888889, 6.111111)

	rates, weights := []float64{0.6, 0.5}, []float64{3, 1}
	mean := stationary([2]int{}, func(from [2]int, move func([2]int, float64)) {
		for class := range 2 {
			if to := from; from[class] < 4 {
				to[class]++
				move(to, rates[class])
			}
			if to := from; from[class] > 0 {
				to[class]--
				move(to, weights[class]/(weights[class]+weights[1-class]*indicator(from[1-class] > 0)))
			}
		}
	})
	s := simulate(t, port(model.Node{Scheduler: model.GeneralizedSharing}, bounded(weighted(poisson(rates...), weights...), 4, 4)))
	for class := range 2 {
		s.expect(number, class, mean(func(x [2]int) float64 { return float64(x[class]) }))
	}
}

func TestEgalitarianSharingMatchesItsChain(t *testing.T) {
	// One flow has all the servers, and so is M/M/1 at their joint rate.
	simulate(t, port(model.Node{Scheduler: model.Egalitarian, Servers: 4}, poisson(3))).expect(sojourn, 0, 1).expect(busy, total, 3)

	type state struct{ present, servers [2]int }
	assigned := func(s state) state {
		switch both := s.present[0] > 0 && s.present[1] > 0; {
		case s.servers[0] == 2 || s.servers[1] == 2:
		case both:
			s.servers = [2]int{1, 1}
		case s.servers == [2]int{}:
			s.servers = [2]int{2 * min(s.present[0], 1), 2 * min(s.present[1], 1)}
		}
		return s
	}
	rates := []float64{1.2, 0.5}
	mean := stationary(state{}, func(from state, move func(state, float64)) {
		for class := range 2 {
			if to := from; from.present[class] < 4 {
				to.present[class]++
				move(assigned(to), rates[class])
			}
			if to := from; from.servers[class] > 0 {
				to.present[class]--
				to.servers[class] = 0
				move(assigned(to), float64(from.servers[class]))
			}
		}
	})
	s := simulate(t, port(model.Node{Scheduler: model.Egalitarian, Servers: 2}, bounded(poisson(rates...), 4, 4)))
	for class := range 2 {
		s.expect(number, class, mean(func(x state) float64 { return float64(x.present[class]) }))
	}
}

func TestFairSchedulersShareTimeByWeightAndConserveWork(t *testing.T) {
	for _, n := range []model.Node{
		{Scheduler: model.WeightedFair}, {Scheduler: model.DeficitRoundRobin, Quantum: 1}, {Scheduler: model.DeficitRoundRobin, Quantum: 1e-9},
	} {
		flooded := bounded(weighted(poisson(3, 3, 0.1), 1, 2, 4), 30, 30, 30)
		flooded[0].Service, flooded[1].Service = markov(2), constant(3)
		// The third class asks for less than its share, and the others divide the rest.
		simulate(t, port(n, flooded)).expect(busy, 0, 0.3, 0.6, 0.1)

		// Kleinrock's conservation law: with equal constant services, the mean wait is that of M/D/1 in any order.
		n.Service = constant(1)
		s := simulate(t, port(n, weighted(poisson(0.4, 0.4), 1000, 1))).expect(wait, total, 2)
		if n.Quantum != 1 {
			// Weights far apart act as priorities.
			s.expect(wait, 0, 0.4/0.6, 0.4/0.6/0.2)
		}
	}
}

// The waits in symmetric systems are from Takagi, "Analysis of polling systems".
func TestPollingAndVacationsMatchKnownWaits(t *testing.T) {
	const n, rate, switchover = 3, 0.15, 0.5
	const load, second, variance = n * rate, 2, switchover * switchover
	for rules, want := range map[model.Polling]float64{
		{}:            (load*second + switchover*(n-load)) / (2 * (1 - load)),
		{Gated: true}: (load*second + switchover*(n+load)) / (2 * (1 - load)),
		{Limit: 1}:    (load*second + switchover*(n+load) + load*variance) / (2 * (1 - load - load*switchover)),
	} {
		rules.Switchover = markov(1 / switchover)
		simulate(t, port(model.Node{Scheduler: model.CyclicPolling, Polling: &rules}, poisson(rate, rate, rate))).expect(wait, total, want+variance/(2*switchover))
	}
	// The wait of M/M/1 plus what remains of a vacation.
	simulate(t, port(model.Node{Vacation: constant(3)}, poisson(0.5))).expect(wait, 0, 1+1.5).expect(delayed, 0, 1).expect(busy, total, 0.5)
}
