package markovian

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tailsim/tailsim/analytic/internal/markov"
)

// acyclic is a phase-type law with its phases in an order that every move follows.
type acyclic struct {
	start, exit, leaving []float64
	// original is the number that each phase has in the law.
	original []int
	// into[j] lists the moves into phase j.
	into [][]markov.Move
	// moveCount is the number of moves.
	moveCount int
}

// newAcyclic sorts the phases topologically, and reports false if they have a cycle.
func newAcyclic(ph phases) (acyclic, bool) {
	var law acyclic
	waitingOn := make([]int, ph.count())
	for from := range waitingOn {
		for to, rate := range ph.moves.Row(from) {
			if rate > 0 {
				waitingOn[to]++
			}
		}
	}
	leaving, into := ph.leaving(), make([][]markov.Move, ph.count())
	for place := range ph.count() {
		phase := slices.Index(waitingOn, 0)
		if phase < 0 {
			return acyclic{}, false
		}
		waitingOn[phase]--
		law.original = append(law.original, phase)
		law.start, law.exit = append(law.start, ph.start[phase]), append(law.exit, ph.exit[phase])
		law.leaving, law.into = append(law.leaving, leaving[phase]), append(law.into, into[phase])
		for to, rate := range ph.moves.Row(phase) {
			if rate > 0 {
				waitingOn[to]--
				into[to] = append(into[to], markov.Move{From: place, Rate: rate})
				law.moveCount++
			}
		}
	}
	return law, true
}

// alone returns the mean time that a law on its own lasts from the given phases.
func (law acyclic) alone(start, scratch []float64) float64 {
	for j, inflow := range start {
		for _, m := range law.into[j] {
			inflow += scratch[m.From] * m.Rate
		}
		scratch[j] = inflow / law.leaving[j]
	}
	return floats.Sum(scratch)
}

// race is a gap and a service that run together until either ends. Neither law has a cycle, so one pass
// over the pairs of phases solves it.
type race struct {
	gaps, service acyclic
	// stay[j*b+i] is the mean length of a visit to arrival phase j and service phase i, and pairs the time spent there.
	stay, pairs []float64
	// arriving is the flow of arrivals by service phase, and departing that of departures by arrival phase.
	arriving, departing []float64
}

// newRace reports false if a law has a cycle.
func newRace(gapPhases, servicePhases phases) (*race, bool) {
	gaps, gapsAcyclic := newAcyclic(gapPhases)
	service, serviceAcyclic := newAcyclic(servicePhases)
	if !gapsAcyclic || !serviceAcyclic {
		return nil, false
	}
	a, b := len(gaps.start), len(service.start)
	r := &race{gaps: gaps, service: service, pairs: make([]float64, a*b), arriving: make([]float64, b), departing: make([]float64, a)}
	for _, gapRate := range gaps.leaving {
		for _, serviceRate := range service.leaving {
			r.stay = append(r.stay, 1/(gapRate+serviceRate))
		}
	}
	return r, true
}

// operations is the cost of one run, in the multiply-adds of a matrix product.
func (r *race) operations() float64 {
	const perPair, perServiceMove, overhead = 16, 4, 300
	a, b := len(r.departing), len(r.arriving)
	return float64(perPair*(a*b+a+b) + r.gaps.moveCount*b + perServiceMove*r.service.moveCount*a + overhead)
}

// run sets arriving and departing, and returns the total time spent. enter sets the flows from outside
// into the pairs with arrival phase j.
func (r *race) run(enter func(j int, row []float64)) (total float64) {
	b := len(r.arriving)
	clear(r.arriving)
	for j, gapExit := range r.gaps.exit {
		row, stay := r.pairs[j*b:][:b], r.stay[j*b:][:b]
		enter(j, row)
		for _, m := range r.gaps.into[j] {
			floats.AddScaled(row, m.Rate, r.pairs[m.From*b:][:b])
		}
		var departing float64
		for i, inflow := range row {
			for _, m := range r.service.into[i] {
				inflow += row[m.From] * m.Rate
			}
			time := inflow * stay[i]
			row[i] = time
			total += time
			departing += time * r.service.exit[i]
			r.arriving[i] += time * gapExit
		}
		r.departing[j] = departing
	}
	return total
}
