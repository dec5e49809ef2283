package analytic

import (
	"gonum.org/v1/gonum/floats"

	"github.com/tailsim/tailsim/analytic/internal/markov"
	"github.com/tailsim/tailsim/simcore/dist"
)

// phases is a phase-type law in rates that are never negative.
type phases struct {
	start, exit []float64
	// moves holds the rates between phases, and zeros on its diagonal.
	moves markov.Matrix
}

func isPhaseType(law dist.Distribution) bool {
	_, ok := dist.AsPhaseType(law)
	return ok
}

// phasesOf requires isPhaseType.
func phasesOf(law dist.Distribution) phases {
	ph, _ := dist.AsPhaseType(law)
	start := append([]float64(nil), ph.Start...)
	normalise(start)
	return phases{start: start, exit: ph.ExitRates(), moves: withoutDiagonal(ph.Generator)}
}

func withoutDiagonal(generator [][]float64) markov.Matrix {
	m := markov.FromRows(generator...)
	for i := range generator {
		m.Row(i)[i] = 0
	}
	return m
}

func (ph phases) count() int { return len(ph.start) }

// leaving returns the total rate out of each phase.
func (ph phases) leaving() []float64 {
	rates := ph.moves.RowSums()
	floats.Add(rates, ph.exit)
	return rates
}

// startRow and exitColumn are start and exit as matrices.
func (ph phases) startRow() markov.Matrix   { return markov.FromRows(ph.start) }
func (ph phases) exitColumn() markov.Matrix { return markov.Column(ph.exit) }

// arrivalProcess returns the arrival instants as a Markovian process: the rates of phase changes
// without an arrival and with one.
func (p problem) arrivalProcess() (silent, arriving markov.Matrix) {
	if p.Markovian != nil {
		return withoutDiagonal(p.Markovian.Silent), markov.FromRows(p.Markovian.Arriving...)
	}
	gaps := phasesOf(p.Arrival)
	return gaps.moves, markov.Kronecker(1, gaps.exitColumn(), gaps.startRow())
}

// hasPhaseChain reports whether the number in the system, with the phases of the arrivals and of the
// services under way, is a Markov chain. With exponential service the discipline plays no part in it.
func (p problem) hasPhaseChain() bool {
	arrivals := p.Markovian != nil || isPhaseType(p.Arrival)
	if p.feedsBack() {
		// Otherwise the chain would need each source's phase, or what is left of its batch.
		arrivals = p.BatchSizes == nil && (isExponential(p.Arrival) || p.Population == 0 && isPhaseType(p.Arrival))
	}
	return arrivals && isPhaseType(p.Service) && (p.servesToCompletion() || isExponential(p.Service))
}
