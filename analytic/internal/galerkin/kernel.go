package galerkin

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tailsim/tailsim/analytic/internal/measure"
)

// Kernel makes transition matrices on a mesh. What does not depend on the law is worked out once.
type Kernel struct {
	mesh     *Mesh
	overlaps []overlap
}

// overlap describes a move from one panel to another by a displacement between lo and hi. There the
// transitions are polynomials in the displacement, given by their values at the nodes of Mesh.double.
type overlap struct {
	from, to int
	lo, hi   float64
	values   [][]float64
}

// NewKernel prepares the transitions between all panels of m.
func NewKernel(m *Mesh) *Kernel {
	k := &Kernel{mesh: m}
	for from := range m.panels() {
		for to := range m.panels() {
			lows, highs := m.edges[to]-m.edges[from], m.edges[to+1]-m.edges[from+1]
			breaks := [...]float64{m.edges[to] - m.edges[from+1], min(lows, highs), max(lows, highs), m.edges[to+1] - m.edges[from]}
			for i, lo := range breaks[:3] {
				if hi := breaks[i+1]; hi > lo {
					k.overlaps = append(k.overlaps, overlap{from: from, to: to, lo: lo, hi: hi})
				}
			}
		}
	}
	for i := range k.overlaps {
		o := &k.overlaps[i]
		for _, u := range m.double.nodes {
			o.values = append(o.values, m.shifted(o.from, o.to, o.lo+(o.hi-o.lo)*u))
		}
	}
	return k
}

// shifted returns the transitions between two panels, row by row, for a fixed displacement.
func (m *Mesh) shifted(from, to int, displacement float64) []float64 {
	fromLo, fromWidth := m.panel(from)
	toLo, toWidth := m.panel(to)
	// The target panel starts at offset, as seen from the start of the displaced source panel.
	offset := toLo - fromLo - displacement
	lo, hi := max(0, offset), min(fromWidth, offset+toWidth)
	block := make([]float64, m.order*m.order)
	source, target := make([]float64, m.order), make([]float64, m.order)
	for q, u := range m.single.nodes {
		x := lo + (hi-lo)*u
		clear(source)
		clear(target)
		m.single.add(source, x/fromWidth, m.single.weights[q]*(hi-lo)/fromWidth)
		m.single.add(target, (x-offset)/toWidth, 1)
		for i, s := range source {
			floats.AddScaled(block[i*m.order:(i+1)*m.order], s/m.single.weights[i], target)
		}
	}
	return block
}

// Step returns the transitions from x to x + shift + direction X, where X follows the law. What leaves
// the mesh is left out.
func (k *Kernel) Step(shift float64, direction Direction, law *measure.Table) *mat.Dense {
	m, sign := k.mesh, float64(direction)
	step := mat.NewDense(m.States(), m.States(), nil)
	weights, block := make([]float64, 2*m.order), make([]float64, m.order*m.order)
	for _, o := range k.overlaps {
		clear(weights)
		clear(block)
		near, far := sign*(o.lo-shift), sign*(o.hi-shift)
		law.Each(min(near, far), max(near, far), func(x, mass float64) {
			m.double.add(weights, (x-near)/(far-near), mass)
		})
		for q, w := range weights {
			if w != 0 {
				floats.AddScaled(block, w, o.values[q])
			}
		}
		for i := range m.order {
			floats.Add(step.RawRowView(o.from*m.order + i)[o.to*m.order:][:m.order], block[i*m.order:][:m.order])
		}
	}
	return step
}
