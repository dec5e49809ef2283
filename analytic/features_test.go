package analytic_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/tailsim/tailsim/analytic"
	"github.com/tailsim/tailsim/analytic/internal/solvertest"
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
)

var (
	everyMeasure = model.Measures{Occupancy: true, Processes: true, Delays: true, Quantiles: []float64{0.9}, TailTimes: []float64{1}}
	// sourceFeatures each add one feature to a flow.
	sourceFeatures = map[string]func(*model.Flow){
		"batch":        func(f *model.Flow) { f.BatchSizes = []float64{0, 0.5, 0.5} },
		"population":   func(f *model.Flow) { f.Population = 4 },
		"block_source": func(f *model.Flow) { f.BlockSource = true },
		"Markovian": func(f *model.Flow) {
			f.Arrival, f.Markovian = nil, &model.MarkovianArrivals{Silent: [][]float64{{-1, 0.5}, {0.25, -0.25}}, Arriving: [][]float64{{0.5, 0}, {0, 0}}}
		},
		"workload_bands": func(f *model.Flow) {
			f.WorkloadBands = []model.WorkloadBand{{Above: 2, Arrival: solvertest.Exp(0.1), Service: solvertest.Exp(2)}}
		},
	}
)

// sourced is an exponential queue with no classes, whose source has the features named.
func sourced(servers, capacity int, features string) *model.Network {
	n := solvertest.Queue(solvertest.Exp(0.2), solvertest.Exp(1), servers, capacity).Network()
	for name := range strings.FieldsSeq(features) {
		sourceFeatures[name](&n.Flows[0])
	}
	return n
}

// withName makes the first flow a class.
func withName(n *model.Network) *model.Network {
	flows := slices.Clone(n.Flows)
	flows[0].Name = "a"
	return &model.Network{Single: true, Nodes: n.Nodes, Flows: flows}
}

// checkDeclined requires that no solver takes a valid model, and that the reason is given.
func checkDeclined(t *testing.T, n *model.Network, reason string) {
	t.Helper()
	s, err := analytic.SolveNetwork(t.Context(), n, analytic.Options{Measures: everyMeasure})
	if err != nil || len(s.Exact)+len(s.Bounds)+len(s.Approximations) > 0 || !strings.Contains(s.Unsolved, reason) {
		t.Errorf("%+v at %+v: got %+v and error %v, want only %q", n.Flows, n.Nodes, s, err, reason)
	}
	for _, name := range analytic.Solvers() {
		if _, err := analytic.SolveNetwork(t.Context(), n, analytic.Options{Solver: name}); err == nil {
			t.Errorf("%+v at %+v: %s accepts it", n.Flows, n.Nodes, name)
		}
	}
}

func TestSourcesThatNoSolverHandlesAreDeclined(t *testing.T) {
	for reason, sources := range map[string][]string{
		"single arrivals after independent gaps": {"population batch", "population Markovian", "block_source batch", "block_source Markovian"},
		"workload bands are solved":              {"workload_bands population", "workload_bands batch", "workload_bands Markovian", "workload_bands block_source"},
	} {
		for _, features := range sources {
			for _, discipline := range []model.Discipline{model.FIFO, model.LIFO, model.RandomOrder, model.ProcessorSharing, model.PreemptiveLIFO} {
				for _, capacity := range []int{3, model.Unlimited} {
					n := sourced(1, capacity, features)
					if n.Nodes[0].Discipline = discipline; n.Nodes[0].Bounded() || !n.Flows[0].BlockSource {
						checkDeclined(t, n, reason)
						checkDeclined(t, withName(n), reason)
					}
				}
			}
		}
	}
	checkDeclined(t, sourced(2, 2, "block_source batch"), "single arrivals")
}

func TestWorkloadBandsNeedOneFIFOServer(t *testing.T) {
	checkDeclined(t, sourced(2, model.Unlimited, "workload_bands"), "one FIFO server")
	checkDeclined(t, sourced(model.Unlimited, model.Unlimited, "workload_bands"), "one FIFO server")
	shared := sourced(1, model.Unlimited, "workload_bands")
	shared.Nodes[0].Discipline = model.ProcessorSharing
	checkDeclined(t, shared, "one FIFO server")
}

func TestClassesWithSourcesThatNoSolverHandlesAreDeclined(t *testing.T) {
	for feature, capacity := range map[string]int{"block_source": 9, "workload_bands": model.Unlimited, "batch": model.Unlimited, "Markovian": model.Unlimited} {
		for _, closed := range []string{"", "population "} {
			n := withName(sourced(1, capacity, closed+feature))
			n.Flows = append(n.Flows, model.Flow{Name: "b", Arrival: solvertest.Exp(0.1)})
			checkDeclined(t, n, "do not support "+feature)
		}
	}
}

func TestAReplayIsDeclined(t *testing.T) {
	series, err := dist.NewSeries("", []float64{1, 2})
	if err != nil {
		t.Fatal(err)
	}
	for _, n := range []*model.Network{sourced(2, 2, "population"), sourced(1, 3, "block_source"), withName(sourced(model.Unlimited, model.Unlimited, ""))} {
		n.Nodes[0].Service = dist.Trace{Series: series, Scale: 1, Replay: true}
		checkDeclined(t, n, "a replayed trace keeps its order")
	}
}

// Four sources that pause at two present: the balance equations give P = (1, 0.8, 0.48)/2.28.
func TestABlockedPopulation(t *testing.T) {
	q, _ := sourced(1, 2, "population block_source").Queue()
	for _, name := range []string{"birth-death", "block-elimination"} {
		solvertest.CheckExact(t, solvertest.Solve(t, q, analytic.Options{Solver: name}),
			solvertest.Expected{model.BlockedFraction: 0.48 / 2.28, model.Throughput: 1.28 / 2.28, model.MeanWait: 0.48 / 1.28}, 1e-14)
	}
	// An idle time that starts afresh counts by more than its mean.
	q.Arrival, q.Discipline = dist.Erlang{Phases: 2, Rate: 1}, model.ProcessorSharing
	checkDeclined(t, q.Network(), "exponential idle times")
}

func TestBatchesOfAPopulationNeedNotWait(t *testing.T) {
	q, _ := sourced(8, 8, "population batch").Queue()
	solvertest.CheckExact(t, solvertest.Solve(t, q, analytic.Options{}), solvertest.Expected{model.MeanWait: 0, model.MeanSojourn: 1}, 0)

	// A window that holds every source can still hold back a batch.
	n := withName(q.Network())
	n.Single, n.Nodes[0].Name, n.Flows[0].Path, n.Flows[0].Window = false, "n", []string{"n"}, q.Population
	checkDeclined(t, n, "do not support batch")
}

func TestANamedSolverSaysWhatItDoesNotSupport(t *testing.T) {
	resting := sourced(1, 3, "")
	resting.Nodes[0].Vacation = solvertest.Exp(1)
	for _, c := range []struct {
		n               *model.Network
		solver, feature string
	}{{sourced(1, 3, "batch"), "birth-death", "batch"}, {resting, "birth-death", "vacation"}, {resting, "pooled classes", "vacation"}} {
		want := fmt.Sprintf("solver %s does not apply to this model: it does not support %s;", c.solver, c.feature)
		if _, err := analytic.SolveNetwork(t.Context(), c.n, analytic.Options{Solver: c.solver}); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
