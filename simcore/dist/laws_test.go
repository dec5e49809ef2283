package dist

import (
	"maps"
	"math"
	"slices"
	"testing"
)

// laws holds every family, with each path through its sampler.
var laws = map[string]Distribution{
	"exponential":        Exponential{Rate: 0.25},
	"deterministic":      Deterministic{Value: 1.5},
	"uniform":            Uniform{Min: 1, Max: 4},
	"erlang 3":           Erlang{Phases: 3, Rate: 3},
	"erlang 10":          Erlang{Phases: 10, Rate: 2},
	"erlang 300":         Erlang{Phases: 300, Rate: 300},
	"gamma 0.3":          Gamma{Shape: 0.3, Scale: 2},
	"gamma 2.5":          Gamma{Shape: 2.5, Scale: 0.1},
	"hyperexponential":   Hyperexponential{Probabilities: []float64{0.9, 0, 0.1}, Rates: []float64{2, 1, 0.01}},
	"coxian":             Coxian{Probabilities: []float64{0.5, 0.5, 0.5}, Rates: []float64{1.875, 1.875, 1.875, 1.875}},
	"cyclic":             PhaseType{Start: []float64{0.1, 0.15, 0.2, 0.25, 0.3}, Generator: [][]float64{{-3, 1.2, 1.2, 0, 0}, {0, -4, 3.2, 0, 0}, {0, 0, -5, 2, 2}, {0, 0, 0, -6, 4.8}, {5.6, 0, 0, 0, -7}}},
	"stiff":              PhaseType{Start: []float64{1, 0, 0}, Generator: [][]float64{{-1e6, 1e3, 0}, {0, -1e-9, 0.5e-9}, {0, 0, -1}}},
	"pareto-like":        paretoLike(),
	"power tail 8":       TruncatedPowerTail{Shape: 1.4, Theta: 0.5, Phases: 8, Scale: 1},
	"power tail 32":      TruncatedPowerTail{Shape: 1.4, Theta: 0.5, Phases: 32, Scale: 0.2},
	"lomax 0.5":          Lomax{Shape: 0.5, Scale: 2},
	"lomax 2.5":          Lomax{Shape: 2.5, Scale: 1.5},
	"pareto":             Pareto{Shape: 1.5, Scale: 2},
	"generalized pareto": GeneralizedPareto{Shape: 3.5, Scale: 2, Location: 0.5},
	"bounded pareto":     BoundedPareto{Shape: 1.2, Min: 2, Max: 1e4},
	"bounded pareto 2":   BoundedPareto{Shape: 2, Min: 1, Max: 3},
	"half cauchy":        HalfCauchy{Scale: 3},
	"inverse log":        InverseLog{Scale: 2},
	"weibull 0.4":        Weibull{Shape: 0.4, Scale: 2},
	"weibull 3":          Weibull{Shape: 3, Scale: 2},
	"lognormal":          Lognormal{Mu: 0.3, Sigma: 1.5},
	"beta":               Beta{Alpha: 2, Beta: 3.5, Min: 1, Max: 4},
	"beta u-shaped":      Beta{Alpha: 0.4, Beta: 0.7, Max: 1},
	"discrete":           Discrete{Values: []float64{1500, 40, 576, 40, 9}, Probabilities: []float64{0.125, 0.25, 0.375, 0.25, 0}},
	"empirical":          Empirical{Samples: []float64{3, 0, 1, 4, 1, 5, 9, 2, 6, 5}},
}

// paretoLike is table 1 of Brandwajn and Begin: ten phases in series beside six that stand alone.
func paretoLike() PhaseType {
	law := series([]float64{
		14.9162788, 13.4254874, 10.6568964, 9.00035659, 7.61426145, 4.77130864, 3.75562889, 2.37959901, 1.97633786, 1.76580558,
		2.23396046e-05, 0.000169138281, 0.000982050775, 0.00548273618, 0.0301135332, 0.155607459,
	}, slices.Repeat([]float64{1}, 9))
	law.Start = []float64{
		0.0001392016420743295, 0.00017775236809491445, 1.9142670110221613e-05, 3.459787961847424e-05, 4.758081422540673e-05,
		1.9987713210672843e-05, 7.260386673876829e-05, 0.0001393276540743968, 0.06323553793376588, 0.2836415691514561,
		2.0049111310705624e-06, 3.087163911648454e-05, 0.00041134755821964727, 0.00533726475284994, 0.06522768713482964, 0.581463522310484,
	}
	return law
}

func lawNames() []string { return slices.Sorted(maps.Keys(laws)) }

func forEachLaw(t *testing.T, check func(t *testing.T, d Distribution)) {
	for _, name := range lawNames() {
		t.Run(name, func(t *testing.T) { check(t, laws[name]) })
	}
}

func near(t *testing.T, got, want, tolerance float64, what string, args ...any) {
	t.Helper()
	if got != want && !(math.Abs(got/want-1) <= tolerance) {
		t.Errorf(what+" = %.17g, want %.17g", append(args, got, want)...)
	}
}
