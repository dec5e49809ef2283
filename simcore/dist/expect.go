package dist

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Expect returns E f(X) and an estimate of its absolute error, aiming at 1e-13 of E|f(X)|. Name as breaks the
// times at which f jumps, bends or has a narrow peak. f is called with finite times only, which in a
// heavy tail may reach math.MaxFloat64, and is taken to be constant from there on. A NaN beyond 1e100
// counts as zero, since it comes from an overflow times an underflow.
func Expect(d Distribution, f func(x float64) float64, breaks ...float64) (value, errorEstimate float64) {
	if trace, ok := d.(Trace); ok {
		return trace.expect(f)
	}
	if values, masses := Atoms(d); values != nil {
		terms := mapped(values, f)
		floats.Mul(terms, masses)
		return floats.SumCompensated(terms), 0x1p-51 * floats.Norm(terms, 1)
	}
	guarded := func(x float64) float64 {
		y := f(min(x, math.MaxFloat64))
		if x > largestScale && math.IsNaN(y) {
			return 0
		}
		return y
	}
	lower, upper := halves(d, guarded, breaks)
	panels, lowerRest := lower.panels(nil)
	panels, upperRest := upper.panels(panels)
	value, errorEstimate = refine(panels)
	return value, errorEstimate + lowerRest + upperRest
}

// Laplace returns the Laplace-Stieltjes transform E exp(-sX) for s >= 0.
func Laplace(d Distribution, s float64) float64 {
	if law, ok := d.(knownTransform); ok {
		value, _ := law.laplace(s)
		return value
	}
	return expectScaled(d, s, func(y float64) float64 { return math.Exp(-y) })
}

// LaplaceComplement returns 1 - Laplace(d, s), with relative accuracy however small s is.
func LaplaceComplement(d Distribution, s float64) float64 {
	if law, ok := d.(knownTransform); ok {
		_, complement := law.laplace(s)
		return complement
	}
	return expectScaled(d, s, func(y float64) float64 { return -math.Expm1(-y) })
}

type knownTransform interface {
	laplace(s float64) (value, complement float64)
}

// expectScaled is E f(sX) for a probability f that changes on the scale of 1.
func expectScaled(d Distribution, s float64, f func(float64) float64) float64 {
	if s == 0 {
		return f(0)
	}
	start := d.Quantile(0)
	value, _ := Expect(d, func(x float64) float64 { return f(s * x) }, start+0.03/s, start+1/s, start+30/s)
	return clamp01(value)
}

// half is the part of an expectation on one side of the law's centre, as an integral over a depth t
// that runs from 0 at the centre outward and under which the law's weight falls off exponentially.
type half struct {
	integrand func(t float64) float64
	// marks are depths at which a panel must end.
	marks []float64
}

// halves substitutes a tail probability of exp(-t)/2, which turns any tail into an exponential one.
func halves(d Distribution, f func(float64) float64, breaks []float64) (lower, upper half) {
	if law, ok := d.(withDensity); ok {
		return densityHalves(law, f, breaks)
	}
	side := func(tail, inverse func(float64) float64) half {
		return half{
			integrand: func(t float64) float64 {
				weight := math.Exp(-t) / 2
				return weight * f(inverse(weight))
			},
			marks: mapped(breaks, func(x float64) float64 { return -math.Log(2 * tail(x)) }),
		}
	}
	return side(d.CDF, d.Quantile), side(d.Survival, d.inverseSurvival)
}

// withDensity is a law whose quantiles cost far more than its density.
type withDensity interface {
	Mean() float64
	// density returns the density and the times around which its mass lies.
	density() (pdf func(float64) float64, landmarks []float64)
}

// densityHalves substitutes x = mean * exp(±t).
func densityHalves(law withDensity, f func(float64) float64, breaks []float64) (lower, upper half) {
	pdf, landmarks := law.density()
	mean := law.Mean()
	side := func(sign float64) half {
		return half{
			integrand: func(t float64) float64 {
				x := min(mean*math.Exp(sign*t), math.MaxFloat64)
				if weight := x * pdf(x); weight > 0 {
					return weight * f(x)
				}
				return 0
			},
			marks: mapped(slices.Concat(breaks, landmarks), func(x float64) float64 { return sign * math.Log(x/mean) }),
		}
	}
	return side(-1), side(1)
}

// panels appends panels outward until they stop mattering. rest estimates what lies beyond the last.
func (h half) panels(panels []panel) (_ []panel, rest float64) {
	const (
		alwaysReached = 36
		deepest       = 700
		negligible    = 1e-17
	)
	marks := slices.DeleteFunc(h.marks, func(t float64) bool { return !(t > 0 && t < deepest) })
	slices.Sort(marks)
	marks = slices.Compact(marks)
	size := 0.0
	for t := 0.0; t < deepest; {
		end := min(t+1+t/2, deepest)
		cutShort := len(marks) > 0 && marks[0] <= end
		if cutShort {
			end, marks = marks[0], marks[1:]
		}
		p := newPanel(h.integrand, t, end)
		panels = append(panels, p)
		size += p.size
		t, rest = end, p.size
		if t > alwaysReached && len(marks) == 0 && !cutShort && p.size < negligible*size {
			break
		}
	}
	return panels, rest
}
