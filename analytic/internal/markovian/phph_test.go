package markovian_test

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"testing"

	"github.com/tailsim/tailsim/analytic"
	"github.com/tailsim/tailsim/analytic/internal/markov"
	"github.com/tailsim/tailsim/analytic/internal/markovian"
	"github.com/tailsim/tailsim/analytic/internal/solvertest"
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
)

var singleServerSolvers = []string{markovian.BlockElimination.Name, markovian.ConditionalIteration.Name}

type paperExamples struct {
	Laws  map[string]dist.PhaseType
	Cases []struct {
		Service  string
		Capacity int
		Load     float64
		Blocked  bool
		Expect   solvertest.Expected
	}
}

func readPaperExamples(tb testing.TB) paperExamples {
	tb.Helper()
	var examples paperExamples
	text, err := os.ReadFile("testdata/brandwajn_begin.json")
	if err == nil {
		err = json.Unmarshal(text, &examples)
	}
	if err != nil {
		tb.Fatal(err)
	}
	examples.Laws["erlang_10"], _ = dist.AsPhaseType(dist.Erlang{Phases: 10, Rate: 10})
	return examples
}

func (e paperExamples) queue(service string, capacity int, load float64) model.Queue {
	return solvertest.WithLoad(solvertest.Queue(e.Laws["pareto_like"], e.Laws[service], 1, capacity), load)
}

func TestBrandwajnBeginExamples(t *testing.T) {
	examples := readPaperExamples(t)
	for _, c := range examples.Cases {
		t.Run(fmt.Sprint(c.Service, c.Capacity, c.Load), func(t *testing.T) {
			q := examples.queue(c.Service, c.Capacity, c.Load)
			q.BlockSource = c.Blocked
			var solutions []analytic.Solution
			for _, name := range singleServerSolvers {
				s := solvertest.Solve(t, q, analytic.Options{Solver: name, Measures: model.Measures{Occupancy: true, Processes: true}})
				solvertest.CheckExact(t, s, c.Expect, 1e-9)
				solutions = append(solutions, s)
			}
			solvertest.CheckAgree(t, solutions[0], solutions[1], 1e-9)
		})
	}
}

// randomPhases returns a law whose rates span four decades, with its phases out of order.
func randomPhases(r *rand.Rand, cyclic bool) dist.PhaseType {
	count := 1 + r.IntN(5)
	law := dist.PhaseType{Start: make([]float64, count), Generator: make([][]float64, count)}
	order := r.Perm(count)
	for i := range count {
		rate, row := math.Pow(10, 4*r.Float64()-2), make([]float64, count)
		for j := range count {
			if i != j && (cyclic || order[j] > order[i]) && r.IntN(2) == 0 {
				row[j] = rate * r.Float64()
				row[i] -= row[j]
			}
		}
		row[i] -= rate * (0.05 + r.Float64())
		law.Start[i], law.Generator[i] = r.Float64(), row
	}
	markov.Normalise(law.Start)
	return law
}

func TestIterationAgreesWithElimination(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for i := range 300 {
		q := solvertest.WithLoad(solvertest.Queue(randomPhases(r, false), randomPhases(r, false), 1, 1+r.IntN(30)), 0.05+2*r.Float64())
		q.BlockSource = i%3 == 0
		measures := model.Measures{Occupancy: true}
		solvertest.CheckAgree(t, solvertest.Solve(t, q, analytic.Options{Measures: measures, Solver: markovian.BlockElimination.Name}),
			solvertest.Solve(t, q, analytic.Options{Measures: measures, Solver: markovian.ConditionalIteration.Name}), 1e-8)
	}
}

// Batches of one make the solver keep every pair of phases.
func TestEmbeddedChainAgreesWithPairsOfPhases(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	options := analytic.Options{Solver: markovian.BlockElimination.Name, Measures: model.Measures{Occupancy: true}}
	for i := range 200 {
		q := solvertest.WithLoad(solvertest.Queue(randomPhases(r, i%2 == 0), randomPhases(r, i%4 == 0), 1, 1+r.IntN(20)), 0.05+2*r.Float64())
		embedded := solvertest.Solve(t, q, options)
		q.BatchSizes = []float64{0, 1}
		solvertest.CheckAgree(t, embedded, solvertest.Solve(t, q, options), 1e-10)
	}
}

func TestTinyLossAndOverloadKeepRelativeAccuracy(t *testing.T) {
	// Three phases of one rate are an exponential law that no solver recognises as such.
	disguised := func(rate float64) dist.Distribution {
		return dist.Hyperexponential{Probabilities: []float64{0.5, 0.25, 0.25}, Rates: []float64{rate, rate, rate}}
	}
	for _, name := range singleServerSolvers {
		light := solvertest.Solve(t, solvertest.Queue(disguised(0.001), disguised(1), 1, 100), analytic.Options{Solver: name})
		solvertest.CheckExact(t, light, solvertest.Expected{model.LossProbability: 0.999e-300, model.MeanWait: 0.001 / 0.999}, 1e-10)
		heavy := solvertest.Solve(t, solvertest.Queue(disguised(1e12), disguised(1), 1, 100), analytic.Options{Solver: name})
		solvertest.CheckExact(t, heavy, solvertest.Expected{model.Throughput: 1, model.MeanWait: 99}, 1e-10)
	}
}

func BenchmarkBrandwajnBegin(b *testing.B) {
	examples := readPaperExamples(b)
	for name, capacities := range map[string][]int{markovian.BlockElimination.Name: {80, 800, 8000}, markovian.ConditionalIteration.Name: {80, 800}} {
		for _, capacity := range capacities {
			b.Run(fmt.Sprintf("%s/16x10x%d", name, capacity), func(b *testing.B) {
				q := examples.queue("erlang_10", capacity, 0.8)
				for b.Loop() {
					solvertest.Solve(b, q, analytic.Options{Solver: name})
				}
			})
		}
	}
}
