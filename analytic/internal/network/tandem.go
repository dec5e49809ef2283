package network

import (
	"context"
	"math"

	"github.com/tailsim/tailsim/analytic/internal/markov"
	"github.com/tailsim/tailsim/analytic/internal/solver"
	"github.com/tailsim/tailsim/internal/feature"
	"github.com/tailsim/tailsim/simcore/model"
)

// Tandem solves the chain of the numbers at the nodes of one path, with loss or back-pressure at each. The places
// reserved need no state of their own: each server that is not halted holds one at the next node.
var Tandem = method{
	Name:     "tandem chain",
	Features: anyOrder.With(feature.Population, feature.FlowWindow, feature.BackPressure, feature.ClassCapacity, feature.Drop, feature.Averaging),
	Needs: "one flow with exponential gaps on a path with no node twice, exponential service drawn afresh at each node, " +
		"servers that work alone, ramps that read the number present, no window that fills, and no link delay before back-pressure or in a closed flow",
	Applies: (*Problem).isTandem,
	Offers:  solver.Means,
	Solve: func(ctx context.Context, p *Problem) (solver.Solution, error) {
		// Traffic may be thinned on its way, so a load is only a first guess.
		const highestGuess = 0.9
		cut, whole := 0, newTandem(p, model.Unlimited)
		for i, at := range whole.stations {
			if _, erlangs := offered(at.classes); whole.most[i] == model.Unlimited {
				least := max(at.OverflowLevel, min(at.Servers, int(2*erlangs)))
				cut = max(cut, firstCut(min(erlangs/float64(at.Servers), highestGuess), least))
			}
		}
		if cut == 0 {
			return solveChain(ctx, whole)
		}
		return solveCut(ctx, cut, func(cut int) chain { return newTandem(p, cut) })
	},
}

func (p *Problem) isTandem() bool {
	f := p.Flows[0]
	if len(p.Flows) > 1 || len(f.Path) != len(p.Nodes) || !hasExponentialGaps(f) || !hasNoWindow(f) || p.reusesSize(0) {
		return false
	}
	hops := p.itineraries[0].Hops
	for i, hop := range hops {
		at := p.station(hop.Node)
		// Elsewhere a link only shifts what follows it in time.
		feedsBack := f.Population > 0 || i+1 < len(hops) && p.Nodes[hops[i+1].Node].BackPressure
		if !at.exponential() || at.poolsServers() || !at.admitsByCounts() || at.LinkDelay > 0 && feedsBack {
			return false
		}
	}
	return true
}

// tandem is the chain. Its slices go by the steps of the path.
type tandem struct {
	*Problem
	stations     []station
	most         []int
	gapRate      float64
	serviceRates []float64
	sums         []staySums
}

func newTandem(p *Problem, cut int) *tandem {
	t := &tandem{Problem: p, gapRate: 1 / p.Flows[0].Arrival.Mean(), sums: make([]staySums, len(p.Nodes))}
	for i, hop := range p.itineraries[0].Hops {
		at := p.station(hop.Node)
		most := at.mostOf(&p.Flows[0], 0)
		switch {
		case i > 0 && at.BackPressure:
			most = at.Capacity
		case most == model.Unlimited:
			most = cut
		}
		t.stations, t.most, t.serviceRates = append(t.stations, at), append(t.most, most), append(t.serviceRates, 1/at.classes[0].Service.Mean())
	}
	return t
}

func (t *tandem) size() float64 {
	size, spreads, population := 1.0, 1.0, t.Flows[0].Population
	for i, most := range t.most {
		size *= float64(most + 1)
		spreads *= float64(population+i+1) / float64(i+1)
	}
	if population > 0 {
		return math.Min(size, spreads)
	}
	return size
}

func (t *tandem) start() []int { return make([]int, len(t.stations)) }

// usable is the number of servers at a step that are not halted.
func (t *tandem) usable(present []int, step int) int {
	servers := t.stations[step].Servers
	if next := step + 1; next < len(present) && t.stations[next].BackPressure {
		return min(servers, t.stations[next].Capacity-present[next])
	}
	return servers
}

// inflow is the rate of arrivals at a step, or past the last one at the destination.
func (t *tandem) inflow(present []int, step int) float64 {
	if step == 0 {
		return sourceRate(&t.Flows[0], t.gapRate, sumOf(present))
	}
	return float64(min(present[step-1], t.usable(present, step-1))) * t.serviceRates[step-1]
}

func (t *tandem) refusal(present []int, step int) float64 {
	if step > 0 && t.stations[step].BackPressure {
		return 0
	}
	return t.stations[step].refusalChance(0, present[step], present[step])
}

func (t *tandem) moves(present []int, to func(next []int, rate float64)) {
	next := make([]int, len(present))
	for step := range len(present) + 1 {
		rate, leaves := t.inflow(present, step), 1.0
		if copy(next, present); step > 0 {
			next[step-1]--
		}
		if step < len(present) && present[step] < t.most[step] {
			leaves = t.refusal(present, step)
			next[step]++
			to(next, rate*(1-leaves))
			next[step]--
		}
		to(next, rate*leaves)
	}
}

func (t *tandem) observe(present []int, share float64) {
	for step, count := range present {
		at, sums, usable := t.stations[step], &t.sums[step], t.usable(present, step)
		sums.offer(at, share*t.inflow(present, step), t.refusal(present, step), count, count >= usable)
		sums.queue += share * float64(max(count-usable, 0))
		sums.serving += share * float64(min(count, usable))
		sums.work = sums.serving
		sums.full += share * indicator(count == at.Capacity)
	}
}

func (t *tandem) solution(accuracy markov.Accuracy) solver.Solution {
	nodes, hops := make([]stays, len(t.stations)), t.itineraries[0].Hops
	for step, hop := range hops {
		one := t.sums[step].stay(t.stations[step], accuracy)
		nodes[hop.Node] = stays{each: []stay{one}, all: one}
	}
	return t.complete(nodes, []solver.Value{nodes[hops[0].Node].all.admitted})
}
