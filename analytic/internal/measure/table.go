// Package measure turns a law into point masses, so that its integrals against smooth functions keep
// their relative accuracy over any interval, whatever atoms, kinks or infinite densities the law has.
package measure

import (
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/integrate/quad"
)

// Law is a distribution on [0, Inf) whose two tails have relative accuracy.
type Law interface {
	CDF(x float64) float64
	Survival(x float64) float64
}

// Negligible is the probability below which a tail is dropped.
const Negligible = 1e-305

const (
	// degree is that of the polynomial that stands for the distribution function on a piece.
	degree = 16
	// A piece is resolved when its last Chebyshev coefficients are below tolerance, or are below
	// noiseFloor and no longer fall when it is halved.
	tolerance  = 1e-14
	noiseFloor = 1e-10
	// narrowest is the relative width below which a piece is taken for an atom.
	narrowest = 1e-14
)

// Table is a law as atoms and pieces of polynomial density.
type Table struct {
	// End is where the table stops, and Beyond is P(X >= End).
	End, Beyond float64
	// Error estimates the relative error of the mass of any piece.
	Error float64

	law    Law
	pieces []piece
}

// piece has the Chebyshev coefficients of the density on [lo, hi), per unit of the local coordinate in
// [-1, 1]. Without them it is an atom at lo.
type piece struct {
	lo, hi, mass float64
	density      []float64
}

// FromAtoms returns the table on [0, end) of a law with the given rising values and their masses.
func FromAtoms(values, masses []float64, end float64) *Table {
	t := &Table{End: end, Error: tolerance}
	for i, x := range values {
		if x < end {
			t.addAtom(x, masses[i])
		} else {
			t.Beyond += masses[i]
		}
	}
	return t
}

// Tabulate resolves law on [0, end). The sorted cuts are its kinks. Detail much finer than a rounding
// error of 1 is not resolved.
func Tabulate(law Law, cuts []float64, end float64) *Table {
	t := &Table{End: end, Beyond: law.Survival(justBelow(end)), Error: tolerance, law: law}
	t.addAtom(0, law.CDF(0))
	for lo := 0.0; lo < end && law.Survival(lo) > Negligible; {
		hi := min(max(2*lo, 1), end)
		next := sort.Search(len(cuts), func(i int) bool { return cuts[i] > lo })
		atCut := next < len(cuts) && cuts[next] <= hi
		if atCut {
			hi = cuts[next]
		}
		t.resolve(lo, hi, math.Inf(1))
		if atCut && hi < end {
			t.addAtom(hi, jump(t.rising(lo), hi))
		}
		lo = hi
	}
	return t
}

func justBelow(x float64) float64 { return math.Nextafter(x, 0) }

// rising returns the distribution function, less 1 if that keeps more digits from lo on.
func (t *Table) rising(lo float64) func(float64) float64 {
	if t.law.CDF(lo) < 0.5 {
		return t.law.CDF
	}
	return func(x float64) float64 { return -t.law.Survival(x) }
}

func (t *Table) addAtom(x, mass float64) {
	if mass > 0 {
		t.pieces = append(t.pieces, piece{lo: x, hi: x, mass: mass})
	}
}

// resolve adds the open interval (lo, hi), halving it until a polynomial fits.
func (t *Table) resolve(lo, hi, parentMisfit float64) {
	f, mid := t.rising(lo), lo+(hi-lo)/2
	first, last := f(lo), f(justBelow(hi))
	if !(last-first > Negligible) {
		return
	}
	if hi-lo < narrowest*max(hi, 1) {
		t.addAtom(mid, last-first)
		return
	}
	var values [degree + 1]float64
	values[0] = last - first
	for i := 1; i < degree; i++ {
		values[i] = f(mid+(hi-lo)/2*cosines[i]) - first
	}
	series := chebyshev(values)
	misfit := max(math.Abs(series[degree]), math.Abs(series[degree-1])) / max(math.Abs(first), math.Abs(last))
	// Rounding the argument alone moves the values by this much.
	rounding := 0x1p-52 * hi / (hi - lo) * (last - first) / max(math.Abs(first), math.Abs(last))
	if misfit > tolerance+rounding && (misfit > noiseFloor || misfit < parentMisfit/1.5) {
		t.resolve(lo, mid, misfit)
		t.addAtom(mid, jump(f, mid))
		t.resolve(mid, hi, misfit)
		return
	}
	t.Error = max(t.Error, misfit-rounding)
	t.pieces = append(t.pieces, piece{lo: lo, hi: hi, mass: last - first, density: derivative(series)})
}

// jump is the mass within one rounding step of x, which matters next to an infinite density.
func jump(f func(float64) float64, x float64) float64 {
	at := f(x)
	if mass := at - f(justBelow(x)); mass > tolerance*math.Abs(at) {
		return mass
	}
	return 0
}

var cosines = func() (c [2 * degree]float64) {
	for i := range c {
		c[i] = math.Cos(math.Pi * float64(i) / degree)
	}
	return c
}()

// chebyshev returns the coefficients of the polynomial with values[i] at cos(pi i/degree).
func chebyshev(values [degree + 1]float64) (series [degree + 1]float64) {
	values[0] /= 2
	values[degree] /= 2
	for k := range series {
		for i, v := range values {
			series[k] += v * cosines[i*k%(2*degree)]
		}
		series[k] *= 2.0 / degree
	}
	series[0] /= 2
	series[degree] /= 2
	return series
}

func derivative(series [degree + 1]float64) []float64 {
	d := make([]float64, degree+2)
	for k := degree; k > 0; k-- {
		d[k-1] = d[k+1] + 2*float64(k)*series[k]
	}
	d[0] /= 2
	return d[:degree]
}

func clenshaw(series []float64, x float64) float64 {
	var b1, b2 float64
	for _, c := range slices.Backward(series[1:]) {
		b1, b2 = 2*x*b1-b2+c, b1
	}
	return x*b1 - b2 + series[0]
}

// Gauss returns the rising nodes and the weights of the n-point Gauss-Legendre rule on [0, 1].
func Gauss(n int) (nodes, weights []float64) {
	nodes, weights = make([]float64, n), make([]float64, n)
	quad.Legendre{}.FixedLocations(nodes, weights, 0, 1)
	// The weights are symmetric, so they need no sorting.
	slices.Sort(nodes)
	return nodes, weights
}

// ExactDegree is the highest degree of polynomial that Each integrates exactly.
const ExactDegree = 31

var nodes, weights = Gauss((degree + ExactDegree + 1) / 2)

// Each visits point masses that stand for the law on [lo, hi).
func (t *Table) Each(lo, hi float64, visit func(x, mass float64)) {
	start := sort.Search(len(t.pieces), func(i int) bool { return t.pieces[i].hi >= lo })
	for _, p := range t.pieces[start:] {
		switch {
		case p.lo >= hi || lo >= hi:
			return
		case p.density == nil:
			visit(p.lo, p.mass)
		case p.hi > lo:
			p.each(max(lo, p.lo), min(hi, p.hi), visit)
		}
	}
}

func (p piece) each(lo, hi float64, visit func(x, mass float64)) {
	share, offset := (hi-lo)/(p.hi-p.lo), (lo-p.lo)/(p.hi-p.lo)
	for i, u := range nodes {
		visit(lo+(hi-lo)*u, 2*share*weights[i]*clenshaw(p.density, 2*(offset+share*u)-1))
	}
}
