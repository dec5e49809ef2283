package markovian

import (
	"gonum.org/v1/gonum/floats"

	"github.com/tailsim/tailsim/analytic/internal/markov"
	"github.com/tailsim/tailsim/analytic/internal/solver"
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
	markov.Normalise(start)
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
func arrivalProcess(p solver.Problem) (silent, arriving markov.Matrix) {
	if p.Markovian != nil {
		return withoutDiagonal(p.Markovian.Silent), markov.FromRows(p.Markovian.Arriving...)
	}
	gaps := phasesOf(p.Arrival)
	return gaps.moves, markov.Kronecker(1, gaps.exitColumn(), gaps.startRow())
}
