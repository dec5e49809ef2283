package network_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tailsim/tailsim/analytic"
	"github.com/tailsim/tailsim/analytic/internal/network"
	"github.com/tailsim/tailsim/analytic/internal/solvertest"
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
)

func places(f *model.Flow, capacity int) { f.Capacity = capacity }
func priority(f *model.Flow, level int)  { f.Priority = level }
func population(f *model.Flow, size int) { f.Population = size }

func checkRounded(t *testing.T, s analytic.Solution, want solvertest.Expected) {
	t.Helper()
	for metric, value := range want {
		if got, known := s.Exact[metric]; !known || !(math.Abs(got.Value-value) <= 0.51e-5) {
			t.Errorf("%s = %+v, want %.5f", metric, got, value)
		}
	}
}

// The models are those of the figures of Franzl's thesis, with values from a separate solution of their balance equations.
func TestClassChainsOfTheThesis(t *testing.T) {
	four := func(scheduler model.Scheduler, capacity int, weights ...float64) *model.Network {
		return treated(portOf(model.Node{Scheduler: scheduler, Capacity: capacity}, 0.25, 0.25, 0.25, 0.25), weight, weights...)
	}
	for name, c := range map[string]struct {
		network          *model.Network
		losses, sojourns []float64
	}{
		"priority": {treated(portOf(model.Node{Scheduler: model.Priority}, 0.5, 0.3, 0.2), places, 9, 9, 9),
			[]float64{.00182, .03673, .23395}, []float64{2.85314, 8.35334, 30.24475}},
		"4.23": {four(model.WeightedRandom, 9, 1, 2, 4, 8), []float64{.1, .1, .1, .1}, []float64{8.36321, 5.24689, 3.61236, 2.77753}},
		"4.24": {four(model.WeightedRandomBacklog, 9, 1, 2, 4, 8), []float64{.1, .1, .1, .1}, []float64{7.66353, 5.39806, 3.91931, 3.01911}},
		"4.25": {treated(four(model.WeightedRandomBacklog, 0, 1, 2, 4, 8), places, 3, 3, 3, 3),
			[]float64{.20651, .13380, .08210, .05166}, []float64{6.61285, 4.99805, 3.78857, 2.97393}},
		"4.32": {treated(four(model.WeightedRandom, 0, 1, 1, 4, 4), places, 3, 9, 3, 9),
			[]float64{.22258, .04993, .07071, .00085}, []float64{6.90468, 12.00782, 3.37234, 3.98957}},
		"4.47": {treated(four(model.WeightedRandomBacklog, 0, 1, 1, 4, 4), ramp, [2]float64{8, 8}, [2]float64{9, 9}, [2]float64{8, 8}, [2]float64{9, 9}),
			[]float64{.15789, .05263, .15789, .05263}, []float64{5.99980, 6.37196, 3.25545, 3.40116}},
	} {
		t.Run(name, func(t *testing.T) {
			s := solveBy(t, c.network, "")
			checkRounded(t, s, perClass(model.LossProbability, c.losses...))
			checkRounded(t, s, perClass(model.MeanSojourn, c.sojourns...))
		})
	}
}

func tokenBucket(rate, tokenRate float64, capacity int) *model.Network {
	return portOf(model.Node{Capacity: capacity, TokenBucket: &model.TokenBucket{Gap: solvertest.Exp(tokenRate), Depth: 6}}, rate)
}

func TestTokenBucket(t *testing.T) {
	for tokenRate, want := range map[float64][2]float64{0.2: {.19999, 43.33589}, 0.5: {.49570, 14.99654}, 1: {.75834, 4.57399}, 2: {.77575, 3.62129}} {
		checkRounded(t, solveBy(t, tokenBucket(0.8, tokenRate, 9), ""), solvertest.Expected{model.Throughput: want[0], model.MeanSojourn: want[1]})
	}
}

func TestBackPressure(t *testing.T) {
	s := solveBy(t, pathOf(0.5, model.Node{}, model.Node{Capacity: 4, BackPressure: true}), "")
	checkRounded(t, s, solvertest.Expected{"n1/mean_number": 1.16626, "n2/mean_number": .90141, "f/throughput": 0.5})
}

// A shared room under any scheduler is M/M/1/K in total, so the iteration's smallest probabilities have a closed form.
func TestIterationKeepsTheDigitsOfATinyLoss(t *testing.T) {
	const capacity, load = 16, 1e-3
	n := treated(portOf(model.Node{Scheduler: model.WeightedRandom, Capacity: capacity}, load/4, load/4, load/4, load/4), weight, 1, 2, 4, 8)
	got, want := solveBy(t, n, network.ClassChain.Name).Exact["c1/loss_probability"], (1-load)*math.Pow(load, capacity)
	if math.Abs(got.Value-want) > got.Error || got.Error > 1e-6*want {
		t.Errorf("got %+v, want %g", got, want)
	}
}

func closedPath(size int, nodes ...model.Node) *model.Network {
	return treated(pathOf(0.3, nodes...), population, size)
}

// twoClosedFlows has a second flow, g, that goes round the first two nodes without idle times.
func twoClosedFlows(nodes ...model.Node) *model.Network {
	n := closedPath(5, nodes...)
	n.Flows = append(n.Flows, model.Flow{Name: "g", Population: 3, Routes: []model.Route{
		{To: "n2", Probability: 1}, {From: "n2", To: "n1", Probability: 0.7}, {From: "n1", To: "n2", Probability: 0.4},
	}})
	return n
}

func TestOverlappingNetworkSolversAgree(t *testing.T) {
	unequal := func(node model.Node) *model.Network {
		return treated(portOf(node, 0.2, 0.3), service, solvertest.Exp(1), solvertest.Exp(2))
	}
	ramps := func(node model.Node) *model.Network {
		return treated(portOf(node, 0.9, 0.5, 0.4), ramp, [2]float64{1, 4.5}, [2]float64{3, 3}, [2]float64{2, 6})
	}
	polling := func(gated bool, limit int) *model.Network {
		return portOf(model.Node{Scheduler: model.CyclicPolling, Polling: &model.Polling{Switchover: solvertest.Exp(4), Gated: gated, Limit: limit}}, 0.1, 0.1)
	}
	mixed := twoClosedFlows(model.Node{}, model.Node{LinkDelay: 2})
	mixed.Flows = append(mixed.Flows, model.Flow{Name: "open", Arrival: solvertest.Exp(0.3), Path: []string{"n1"}})
	sharing := model.Node{Discipline: model.ProcessorSharing}
	for name, n := range map[string]*model.Network{
		"priority":                      unequal(model.Node{Scheduler: model.Priority}),
		"preemption":                    unequal(model.Node{Scheduler: model.PreemptivePriority}),
		"priority on three servers":     portOf(model.Node{Scheduler: model.Priority, Servers: 3}, 0.6, 0.6),
		"preemption on three servers":   portOf(model.Node{Scheduler: model.PreemptivePriority, Servers: 3}, 0.6, 0.6),
		"equal priorities":              treated(portOf(model.Node{Scheduler: model.Priority, Discipline: model.RandomOrder}, 0.02, 0.03, 0.05), priority, 1, 0, 1),
		"vacations":                     unequal(model.Node{Scheduler: model.Priority, Vacation: solvertest.Exp(2)}),
		"one line":                      unequal(model.Node{Capacity: 7, Servers: 2, OverflowLevel: 3}),
		"one line, LIFO":                unequal(model.Node{Capacity: 7, Discipline: model.LIFO}),
		"one line of constant times":    treated[dist.Distribution](portOf(model.Node{}, 0.2, 0.3), service, dist.Deterministic{Value: 1}, dist.Deterministic{Value: 2}),
		"discriminatory sharing":        treated(unequal(sharing), weight, 5, 1),
		"equal sharing":                 unequal(model.Node{Discipline: model.ProcessorSharing, Servers: 2}),
		"equal sharing in limited room": unequal(model.Node{Discipline: model.ProcessorSharing, Capacity: 5}),
		"weighted round robin":          treated(portOf(model.Node{Scheduler: model.WeightedRoundRobin, Capacity: 6, Servers: 2}, 1, 1, 0.5), weight, 1, 3, 2),
		"ramps":                         ramps(model.Node{Servers: 2, OverflowLevel: 2}),
		"ramps, longest queue":          ramps(model.Node{Scheduler: model.LongestQueue, Capacity: 5}),
		"a class without a ramp":        treated(portOf(model.Node{Scheduler: model.ShortestQueue}, 0.9, 0.5), ramp, [2]float64{1, 4}),
		"exhaustive polling":            polling(false, 0),
		"gated polling":                 polling(true, 0),
		"limited polling":               polling(false, 1),
		"populations":                   treated(portOf(model.Node{Servers: 2}, 0.3, 0.5), population, 3, 4),
		"populations that share":        treated(unequal(sharing), population, 3, 4),
		"open tandem":                   pathOf(0.3, model.Node{LinkDelay: 1}, model.Node{Servers: 2, OverflowLevel: 3}),
		"closed tandem":                 closedPath(12, model.Node{Servers: 3}, model.Node{Servers: model.Unlimited}, model.Node{Servers: 2}, model.Node{Service: solvertest.Exp(3)}),
		"two closed flows":              twoClosedFlows(model.Node{LinkDelay: 1}, sharing, model.Node{}),
		"open and closed":               mixed,
	} {
		t.Run(name, func(t *testing.T) {
			var solutions []analytic.Solution
			for _, name := range analytic.Solvers()[slices.Index(analytic.Solvers(), network.Cobham.Name):] {
				if one, err := analytic.SolveNetwork(t.Context(), n, analytic.Options{Solver: name}); err == nil && len(one.Exact) > 0 {
					solutions = append(solutions, one)
				} else if err == nil && one.Unsolved != "" {
					t.Log(one.Unsolved)
				}
			}
			if len(solutions) < 2 {
				t.Fatalf("%d solvers apply", len(solutions))
			}
			for _, other := range solutions[1:] {
				solvertest.CheckAgree(t, solutions[0], other, 1e-4)
			}
		})
	}
}

// The machine repairman with 400 servers is beyond the range of a float64, and beyond mean value analysis.
func TestConvolutionWithManyServers(t *testing.T) {
	n := closedPath(1500, model.Node{Servers: 400})
	s, err := analytic.SolveNetwork(t.Context(), n, analytic.Options{Solver: network.Convolution.Name})
	if err != nil || len(s.Exact) == 0 {
		t.Fatal(err, s.Unsolved)
	}
	solvertest.CheckAgree(t, s, solveBy(t, n, ""), 1e-8)
}

func TestTwoMomentApproximation(t *testing.T) {
	n := pathOf(0.5, model.Node{Service: dist.Deterministic{Value: 1}}, model.Node{})
	n.Flows[0].Arrival = dist.Erlang{Phases: 2, Rate: 1}
	s, err := analytic.SolveNetwork(t.Context(), n, analytic.Options{})
	// Both loads are 1/2. The first node's departures have c2 = 0.75*0.5 + 0.25*0.
	for metric, want := range (solvertest.Expected{"n1/mean_wait": 0.25, "n2/mean_wait": 1.375 / 2, "f/mean_sojourn": 2.25 + 1.375/2}) {
		if got := s.Approximations[metric]; err != nil || len(s.Exact) > 0 || len(got) != 1 || math.Abs(got[0].Value-want) > 1e-12 {
			t.Errorf("%s = %v with error %v, want only the approximation %g", metric, got, err, want)
		}
	}
}

func TestUnsolvedNetworksSayWhy(t *testing.T) {
	keptSize := pathOf(0.5, model.Node{LinkRate: 1}, model.Node{LinkRate: 1})
	keptSize.Flows[0].Size = solvertest.Exp(1)
	for want, n := range map[string]*model.Network{
		"keep their size":                keptSize,
		"about 5.25e+07 states":          treated(portOf(model.Node{Scheduler: model.RoundRobin}, 1, 1, 1, 1), places, 50, 100, 50, 99),
		"unbounded room cut at":          portOf(model.Node{Scheduler: model.LongestQueue}, 0.2, 0.2, 0.2, 0.3),
		"do not look at service times":   portOf(model.Node{Scheduler: model.WeightedFair}, 0.2, 0.2),
		"not the delays from end to end": pathOf(0.5, model.Node{Capacity: 3}, model.Node{Capacity: 3}),
		"the backlog is unstable":        pathOf(0.6, model.Node{}, model.Node{Capacity: 1, BackPressure: true}),
		"1e+12 vectors of populations":   treated(portOf(model.Node{}, 1, 1, 1), population, 9999, 9999, 9999),
	} {
		if s, err := analytic.SolveNetwork(t.Context(), n, analytic.Options{}); err != nil || !strings.Contains(s.Unsolved, want) {
			t.Errorf("got %q and error %v, want %q", s.Unsolved, err, want)
		}
	}
	keptSize.Flows[0].RedrawSize = true
	solvertest.CheckExact(t, solveBy(t, keptSize, ""), solvertest.Expected{model.MeanSojourn: 4}, 1e-14)
}

// ownBuffers has classes of equal rates and room, and weights 1, 2, 3, ...
func ownBuffers(scheduler model.Scheduler, load float64, classes, room int) *model.Network {
	n := portOf(model.Node{Scheduler: scheduler}, slices.Repeat([]float64{load / float64(classes)}, classes)...)
	for i := range n.Flows {
		n.Flows[i].Capacity, n.Flows[i].Weight = room, float64(i+1)
	}
	return n
}

func TestCancellationEndsAChain(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), 10*time.Millisecond)
	defer cancel()
	if _, err := analytic.SolveNetwork(ctx, ownBuffers(model.WeightedRandom, 1, 3, 45), analytic.Options{}); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("got %v", err)
	}
}

// BenchmarkClassChain solves chains of about 100,000 states.
func BenchmarkClassChain(b *testing.B) {
	for _, size := range [][2]int{{2, 223}, {3, 32}, {4, 12}, {6, 4}} {
		for name, scheduler := range map[string]model.Scheduler{"priority": model.Priority, "WRQ": model.WeightedRandom} {
			for _, load := range []float64{0.3, 1, 2} {
				b.Run(fmt.Sprintf("%dx%d/%s/%g", size[0], size[1], name, load), func(b *testing.B) {
					for b.Loop() {
						wait := solveBy(b, ownBuffers(scheduler, load, size[0], size[1]), "").Exact[model.MeanWait]
						b.ReportMetric(wait.Error/wait.Value*1e9, "error/1e-9")
					}
				})
			}
		}
	}
}
