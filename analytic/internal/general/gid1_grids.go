package general

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tailsim/tailsim/analytic/internal/galerkin"
	"github.com/tailsim/tailsim/analytic/internal/levels"
	"github.com/tailsim/tailsim/analytic/internal/markov"
	"github.com/tailsim/tailsim/analytic/internal/solver"
	"github.com/tailsim/tailsim/simcore/dist"
)

// refinementBudget is the most operations spent on a mesh that only adds digits.
const refinementBudget = 1.5e9

// phaseMesh describes a mesh of the phase.
type phaseMesh struct {
	// order is the number of states in a panel, and panels the number of equal panels to start from.
	order, panels int
	// grading is the number of ever narrower panels at each end, for laws with detail near zero.
	grading int
	// echoes is the number of gaps over which a kink of the law is followed.
	echoes int
}

// phaseMeshes grow finer. The workload's density is smooth between whole service times if the law is,
// so the first two usually agree.
var phaseMeshes = []phaseMesh{{8, 1, 0, 1}, {11, 1, 0, 2}, {9, 1, 1, 4}, {9, 2, 2, 6}, {9, 4, 3, 8}, {10, 8, 4, 10}, {10, 20, 5, 12}}

// build adds panels if the density falls too steeply for one polynomial to keep its relative accuracy.
func (s phaseMesh) build(kinks []float64, decay float64) *galerkin.Mesh {
	const mostKinks, ratio = 2, 0.15
	edges := floats.Span(make([]float64, s.panels+int(decay/6)+1), 0, 1)
	for i := 1; i <= s.grading; i++ {
		width := math.Pow(ratio, float64(i))
		edges = append(edges, width, 1-width)
	}
	// The density jumps at whole workloads, and each gap that ends at a kink carries a trace of that downward.
	if len(kinks) > 0 && len(kinks) <= mostKinks {
		first, last := kinks[0], kinks[len(kinks)-1]
		for gaps := 1; gaps <= s.echoes; gaps++ {
			for i := range gaps + 1 {
				if shift := float64(i)*first + float64(gaps-i)*last; gaps <= 3 || i == 0 || i == gaps {
					edges = append(edges, math.Ceil(shift)-shift)
				}
			}
		}
	}
	return galerkin.NewMesh(edges, 1e-9, s.order)
}

func (q constantService) solveOnMeshes(ctx context.Context) (solver.Solution, error) {
	kinks := dist.Kinks(q.gaps)
	if err := q.checkSize(phaseMeshes[1].build(kinks, q.decay).States()); err != nil {
		return solver.Solution{}, err
	}
	count := q.blockCount()
	table := tabulate(q.gaps, float64(count-1))
	solution, err := refine(len(phaseMeshes), func(i int) (solver.Solution, error) {
		mesh := phaseMeshes[i].build(kinks, q.decay)
		if i >= 2 && (q.operations(mesh.States()) > refinementBudget || q.checkSize(mesh.States()) != nil) {
			return solver.Solution{}, errFinest
		}
		kernel := galerkin.NewKernel(mesh)
		chain := levels.Chain{Top: q.top, Entry: mesh.From(1, galerkin.Down, table), Beyond: table.Beyond}
		for d := range count {
			if err := ctx.Err(); err != nil {
				return solver.Solution{}, err
			}
			chain.Blocks = append(chain.Blocks, kernel.Step(float64(d), galerkin.Down, table))
		}
		return q.solveOn(ctx, phaseGrid{chain: chain, positions: mesh.Positions(), above: mesh.Above})
	})
	if len(kinks) > 0 {
		loosen(solution, kinkAllowance)
	}
	return solution, err
}

// solveDiscrete is exact if the gaps lie on a lattice that divides the service time. Otherwise many light atoms
// pass for a density, and a few heavy ones are rounded to a lattice both ways, which brackets the loss.
func (q constantService) solveDiscrete(ctx context.Context, values, masses []float64) (solver.Solution, error) {
	const finest, coarsest, light = 512, 16, 0.004
	cells := 1
	for ; cells < finest && (cells < coarsest || q.operations(cells) < refinementBudget); cells++ {
		if onLattice(values, cells) {
			return q.solveOnLattice(ctx, values, masses, cells, math.Round)
		}
	}
	if heaviest := slices.Max(masses); heaviest < light {
		solution, err := q.solveOnMeshes(ctx)
		// No mesh sees on which side of a threshold an atom falls.
		loosen(solution, heaviest)
		return solution, err
	}
	shorter, err := q.solveOnLattice(ctx, values, masses, cells, math.Floor)
	if err != nil {
		return solver.Solution{}, err
	}
	longer, err := q.solveOnLattice(ctx, values, masses, cells, math.Ceil)
	if err != nil {
		return solver.Solution{}, err
	}
	for metric, v := range shorter.Exact {
		v.Value = (v.Value + longer.Exact[metric].Value) / 2
		shorter.Exact[metric] = v
	}
	widen(shorter, longer, 2)
	// The ends may be close by chance in a metric that is not monotone, so one cell's worth is added.
	loosen(shorter, 1/float64(cells))
	markov.Normalise(shorter.OverTime)
	return shorter, nil
}

func onLattice(values []float64, cells int) bool {
	return !slices.ContainsFunc(values, func(x float64) bool {
		x *= float64(cells)
		return math.Abs(x-math.Round(x)) > 16*solver.Epsilon*x
	})
}

// solveOnLattice takes the phases 1/cells to 1, with each gap rounded to a whole number of cells.
func (q constantService) solveOnLattice(ctx context.Context, values, masses []float64, cells int, round func(float64) float64) (solver.Solution, error) {
	if err := q.checkSize(cells); err != nil {
		return solver.Solution{}, err
	}
	count := q.blockCount()
	chain := levels.Chain{Top: q.top}
	for range count {
		chain.Blocks = append(chain.Blocks, mat.NewDense(cells, cells, nil))
	}
	for k, x := range values {
		gap := int(round(min(x, float64(count-1)) * float64(cells)))
		for from := range cells {
			d := (gap - from + cells - 1) / cells
			chain.Blocks[d].RawRowView(from)[from+d*cells-gap] += masses[k]
		}
	}
	chain.Entry = chain.Blocks[0].RawRowView(cells - 1)
	positions := floats.Span(make([]float64, cells+1), 0, 1)[1:]
	above := func(level []float64, r float64) float64 {
		return floats.Sum(level[min(int(r*float64(cells)+1e-12), cells):])
	}
	return q.solveOn(ctx, phaseGrid{chain: chain, positions: positions, above: above})
}
