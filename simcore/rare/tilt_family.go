package rare

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tailsim/tailsim/simcore/dist"
)

const (
	// leastKept is the smallest share of draws that thinning may keep. A tilt that needs less is not used,
	// and a weaker one takes its place.
	leastKept = 1e-3
	// mostShippedPhases keeps a plan small; gaps with more phases are thinned.
	mostShippedPhases = 64
)

// tilter returns the tilt of one law by theta, or false if that does not exist or is too costly to draw from.
type tilter func(theta float64) (Tilt, bool)

// newTilter returns nil for a law that has no upward tilt, if one is asked for.
func newTilter(law dist.Distribution, upward bool) tilter {
	switch d := law.(type) {
	case dist.Deterministic:
		return func(theta float64) (Tilt, bool) { return Tilt{Theta: theta, LogMean: theta * d.Value}, true }
	case dist.Exponential:
		return gammaTilter(d, 1, 1/d.Rate)
	case dist.Erlang:
		return gammaTilter(d, float64(d.Phases), 1/d.Rate)
	case dist.Gamma:
		return gammaTilter(d, d.Shape, d.Scale)
	case dist.Discrete, dist.Empirical, dist.Trace:
		return atomTilter(law)
	case dist.Weibull:
		if d.Shape == 1 {
			return gammaTilter(d, 1, d.Scale)
		}
		if d.Shape > 1 && upward {
			return weibullTilter(d)
		}
	}
	if phases, ok := dist.AsPhaseType(law); ok && (upward || len(phases.Start) <= mostShippedPhases) {
		return phaseTilter(phases)
	}
	if upward && math.IsInf(law.Quantile(1), 1) {
		return nil
	}
	return thinningTilter(law, upward)
}

// gammaTilter uses that a tilted gamma law is the same law on another scale.
func gammaTilter(law dist.Distribution, shape, scale float64) tilter {
	return func(theta float64) (Tilt, bool) {
		if theta*scale >= 1 {
			return Tilt{}, false
		}
		return Tilt{Theta: theta, LogMean: -shape * math.Log1p(-theta*scale), Proposal: law.Scaled(1 / (1 - theta*scale))}, true
	}
}

func atomTilter(law dist.Distribution) tilter {
	values, masses := dist.Atoms(law)
	logMasses, terms := make([]float64, len(values)), make([]float64, len(values))
	for i, mass := range masses {
		logMasses[i] = math.Log(mass)
	}
	return func(theta float64) (Tilt, bool) {
		return Tilt{Theta: theta, LogMean: floats.LogSumExp(floats.AddScaledTo(terms, logMasses, theta, values))}, true
	}
}

// phaseTilter is Doob's transform: with h = (-T - theta I)^-1 t, the tilted law starts in phase i with
// probability start_i h_i / E exp(theta X), and moves from i to j at rate T_ij h_j / h_i.
func phaseTilter(d dist.PhaseType) tilter {
	n := len(d.Start)
	return func(theta float64) (Tilt, bool) {
		system, exits := mat.NewDense(n, n, nil), mat.NewVecDense(n, nil)
		for i, rates := range d.Generator {
			// Rows are scaled, since the rates may span many decades.
			leaving := -rates[i] - theta
			floats.ScaleTo(system.RawRowView(i), -1/leaving, rates)
			system.Set(i, i, 1)
			exits.SetVec(i, max(-floats.SumCompensated(rates), 0)/leaving)
			if leaving <= 0 {
				return Tilt{}, false
			}
		}
		var solution mat.VecDense
		if err := solution.SolveVec(system, exits); err != nil || !(mat.Min(&solution) > 0) {
			return Tilt{}, false
		}
		h := solution.RawVector().Data
		mean := floats.Dot(d.Start, h)
		tilted := dist.PhaseType{Start: floats.MulTo(make([]float64, n), d.Start, h), Generator: make([][]float64, n)}
		floats.Scale(1/mean, tilted.Start)
		for i, rates := range d.Generator {
			tilted.Generator[i] = floats.MulTo(make([]float64, n), rates, h)
			floats.Scale(1/h[i], tilted.Generator[i])
			tilted.Generator[i][i] = rates[i] + theta
		}
		return Tilt{Theta: theta, LogMean: math.Log(mean), Proposal: tilted}, tilted.Validate() == nil
	}
}

// thinningTilter serves any law downward, and any bounded one upward.
func thinningTilter(law dist.Distribution, upward bool) tilter {
	end := law.Quantile(0)
	if upward {
		end = law.Quantile(1)
	}
	return func(theta float64) (Tilt, bool) {
		kept, _ := dist.Expect(law, func(x float64) float64 { return math.Exp(theta * (x - end)) }, end-1/theta)
		return Tilt{Theta: theta, LogMean: theta*end + math.Log(kept), Thinned: true, Peak: theta * end}, kept >= leastKept
	}
}

// weibullTilter thins a wider Weibull law, whose scale is the peak of x f(x) exp(theta x).
func weibullTilter(d dist.Weibull) tilter {
	k := d.Shape
	return func(theta float64) (Tilt, bool) {
		// In units of the scale, that peak solves k y^k = k + t y.
		t, y := theta*d.Scale, 1.0
		for range 200 {
			y = math.Pow(1+t*y/k, 1/k)
		}
		damping := 1 - math.Pow(y, -k)
		top := math.Pow(t/(k*damping), 1/(k-1))
		peak := t * top * (1 - 1/k)
		wide := dist.Weibull{Shape: k, Scale: y * d.Scale}
		kept, _ := dist.Expect(wide, func(x float64) float64 {
			return math.Exp(theta*x - damping*math.Pow(x/d.Scale, k) - peak)
		}, top*d.Scale)
		return Tilt{Theta: theta, LogMean: peak + k*math.Log(y) + math.Log(kept), Proposal: wide, Thinned: true, Peak: peak}, kept >= leastKept
	}
}
