package general

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tailsim/tailsim/analytic/internal/galerkin"
	"github.com/tailsim/tailsim/analytic/internal/solver"
	"github.com/tailsim/tailsim/internal/feature"
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
)

// WorkloadBands solves the model of Harris, Brill and Fischer's section 6. The workload V just after an arrival
// is a Markov chain: V' = max(V - gap, 0) + service, with both laws from the band of V.
//
// With one service rate mu, steps down across x have the chance P(V > x >= V - gap), and steps up g(x)/mu, where g is the
// density of V. Equating them gives the paper's equation 26 for g, the density of the sojourn. The paper states it for
// the density of the wait, which is in proportion to g only when there are no bands.
var WorkloadBands = solver.QueueMethod{
	Name:     "workload bands",
	Features: feature.Set{feature.WorkloadBands, feature.OverflowLevel},
	Needs:    "workload bands with exponential service, one server and unbounded room",
	Applies: func(p solver.Problem) bool {
		return len(p.WorkloadBands) > 0 && p.Servers == 1 && !p.Bounded() && solver.IsExponential(p.Service) &&
			!slices.ContainsFunc(p.WorkloadBands, func(b model.WorkloadBand) bool { return !solver.IsExponential(b.Service) })
	},
	Offers: solver.Means | solver.Delays,
	Solve:  solveWorkloadBands,
}

// bandedWorkload is the model with the shortest mean service time as the unit of time.
type bandedWorkload struct {
	solver.Problem
	unit float64
	// bands starts with the queue's own laws, above zero.
	bands []model.WorkloadBand
	// reach is the length in which the density falls by a factor e, far above the last band's level.
	reach float64
}

// workloadMesh describes a mesh whose panels widen by the factor growth away from each band's level.
type workloadMesh struct {
	order, echoes     int
	narrowest, growth float64
}

var workloadMeshes = []workloadMesh{{7, 1, 0.5, 3}, {9, 2, 0.2, 2.5}, {10, 4, 0.03, 2.2}, {11, 8, 0.004, 2}}

func solveWorkloadBands(ctx context.Context, p solver.Problem) (solver.Solution, error) {
	w := bandedWorkload{Problem: p, unit: p.Service.Mean()}
	for _, band := range p.WorkloadBands {
		w.unit = min(w.unit, band.Service.Mean())
	}
	for _, band := range slices.Concat([]model.WorkloadBand{{Arrival: p.Arrival, Service: p.Service}}, p.WorkloadBands) {
		w.bands = append(w.bands, model.WorkloadBand{
			Above: band.Above / w.unit, Arrival: band.Arrival.Scaled(1 / w.unit), Service: band.Service.Scaled(1 / w.unit),
		})
		w.reach = max(w.reach, band.Service.Mean()/w.unit)
	}
	last := w.bands[len(w.bands)-1]
	root, err := findWaitDecay(last.Arrival.Scaled(1 / last.Service.Mean()))
	if err != nil {
		return solver.Solution{}, fmt.Errorf("in the last band, %w", err)
	}
	w.reach = max(w.reach, last.Service.Mean()/root.rate)
	solution, err := refine(len(workloadMeshes), func(i int) (solver.Solution, error) {
		mesh := w.mesh(workloadMeshes[i])
		numbers, operations := w.cost(mesh, workloadMeshes[i])
		if i >= 2 && operations > 2*refinementBudget {
			return solver.Solution{}, errFinest
		}
		if i == 0 {
			numbers, operations = w.cost(w.mesh(workloadMeshes[1]), workloadMeshes[1])
		}
		if err := solver.CheckSize(fmt.Sprintf("%d workload bands", len(p.WorkloadBands)), numbers, operations); err != nil {
			return solver.Solution{}, err
		}
		return w.solveOn(ctx, mesh)
	})
	if slices.ContainsFunc(w.bands, func(b model.WorkloadBand) bool { return len(dist.Kinks(b.Arrival)) > 0 }) {
		loosen(solution, kinkAllowance)
	}
	return solution, err
}

func (w bandedWorkload) cost(mesh *galerkin.Mesh, spec workloadMesh) (numbers, operations float64) {
	n, order := float64(mesh.States()), float64(spec.order)
	return n * n * (6*order + 5), n * n * (2*n + 20*order*order + 200*float64(len(w.bands)))
}

// end is the workload at which the mesh stops.
func (w bandedWorkload) end() float64 { return w.bands[len(w.bands)-1].Above + 40*w.reach }

func (w bandedWorkload) mesh(spec workloadMesh) *galerkin.Mesh {
	const mostKinks = 2
	edges := []float64{w.end()}
	for i, band := range w.bands {
		edges = append(edges, band.Above)
		if i == len(w.bands)-1 {
			for x := spec.narrowest; band.Above+x < w.end(); x = min(x*spec.growth, x+3*spec.growth*w.reach) {
				edges = append(edges, band.Above+x)
			}
		} else {
			next := w.bands[i+1].Above
			for x := spec.narrowest; x < (next-band.Above)/2; x *= spec.growth {
				edges = append(edges, band.Above+x, next-x)
			}
		}
		// A gap that ends at a kink of its law carries a trace of each end of the band downward.
		if kinks := dist.Kinks(band.Arrival); len(kinks) <= mostKinks {
			for _, kink := range kinks {
				for _, level := range w.bands[i:min(i+2, len(w.bands))] {
					for k := 1; k <= spec.echoes; k++ {
						edges = append(edges, max(level.Above-float64(k)*kink, 0))
					}
				}
			}
		}
	}
	return galerkin.NewMesh(edges, 1e-9, spec.order)
}

// transitions returns the steps from a workload to the next wait, where that is above zero, and to the next workload.
// The states of band i are those from starts[i] up to starts[i+1].
func (w bandedWorkload) transitions(ctx context.Context, mesh *galerkin.Mesh, starts []int) (toWait, toWorkload *mat.Dense, err error) {
	n, kernel := mesh.States(), galerkin.NewKernel(mesh)
	toWait, toWorkload = mat.NewDense(n, n, nil), mat.NewDense(n, n, nil)
	for i, band := range w.bands {
		if err := ctx.Err(); err != nil {
			return nil, nil, err
		}
		service := tabulate(band.Service, 45*band.Service.Mean())
		down, up := kernel.Step(0, galerkin.Down, tabulate(band.Arrival, w.end())), kernel.Step(0, galerkin.Up, service)
		fromEmpty := mesh.From(0, galerkin.Up, service)
		for state := starts[i]; state < starts[i+1]; state++ {
			waits, next := down.RawRowView(state), toWorkload.RawRowView(state)
			toWait.SetRow(state, waits)
			floats.ScaleTo(next, 1-floats.Sum(waits), fromEmpty)
			for j, chance := range waits {
				floats.AddScaled(next, chance, up.RawRowView(j))
			}
		}
	}
	return toWait, toWorkload, nil
}

func (w bandedWorkload) solveOn(ctx context.Context, mesh *galerkin.Mesh) (solver.Solution, error) {
	positions, n := mesh.Positions(), mesh.States()
	var starts []int
	for _, band := range w.bands {
		starts = append(starts, sort.SearchFloat64s(positions, band.Above))
	}
	starts = append(starts, n)
	toWait, balance, err := w.transitions(ctx, mesh, starts)
	if err != nil {
		return solver.Solution{}, err
	}
	// Some transitions are negative, so this is plain elimination. The last equation gives way to the total.
	for i := range n {
		row := balance.RawRowView(i)
		row[i] -= floats.Sum(row)
		row[n-1] = 1
	}
	var workloads, waits mat.VecDense
	total := mat.NewVecDense(n, nil)
	total.SetVec(n-1, 1)
	if workloads.SolveVec(balance.T(), total) != nil {
		return solver.Solution{}, errors.New("the workload moves between bands too rarely for floating point; bring their levels closer")
	}
	waits.MulVec(toWait.T(), &workloads)
	return w.summarise(mesh, workloads.RawVector().Data, waits.RawVector().Data, starts), nil
}

func (w bandedWorkload) summarise(mesh *galerkin.Mesh, workloads, waits []float64, starts []int) solver.Solution {
	// noise is the absolute error that elimination leaves in a probability.
	const noise = 1e-12
	positions := mesh.Positions()
	mean := func(masses []float64) solver.Value {
		return solver.Value{Value: w.unit * floats.Dot(masses, positions), Error: w.unit * noise * w.end()}
	}
	above := func(masses []float64) tail {
		return func(t float64) solver.Value {
			return solver.Value{Value: min(max(mesh.Above(masses, t/w.unit), 0), 1), Error: noise}
		}
	}
	f := solver.Findings{Exact: map[model.Metric]solver.Value{
		model.MeanWait: mean(waits), model.MeanSojourn: mean(workloads), model.WaitProbability: above(waits)(0),
	}}
	setTails(w.Problem, f.Exact, above(waits), above(workloads))
	var gap, service solver.Value
	for i, band := range w.bands {
		if starts[i] < starts[i+1] {
			share := solver.Value{Value: max(floats.Sum(workloads[starts[i]:starts[i+1]]), solver.Negligible), Error: noise}
			gap = gap.Plus(share.Times(solver.Within(w.unit*band.Arrival.Mean(), 8*solver.Epsilon)))
			service = service.Plus(share.Times(solver.Within(w.unit*band.Service.Mean(), 8*solver.Epsilon)))
		}
	}
	if !math.IsInf(gap.Value, 1) {
		f.Offered, f.Exact[model.Utilization] = solver.Value{Value: 1}.Over(gap), service.Over(gap)
	}
	return w.Complete(f)
}
