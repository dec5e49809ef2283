// Package galerkin turns a random walk on the line into a finite chain. Densities are polynomials on
// each panel of a mesh, and a state is the mass at one Gauss node. Transitions are the Galerkin projection
// of the walk's kernel: some are negative, but each row adds up to the probability that it stands for.
package galerkin

import (
	"slices"

	"github.com/tailsim/tailsim/analytic/internal/measure"
)

// basis holds the Lagrange polynomials on the Gauss nodes of [0, 1].
type basis struct {
	nodes, weights, barycentric []float64
}

func newBasis(order int) basis {
	b := basis{barycentric: make([]float64, order)}
	b.nodes, b.weights = measure.Gauss(order)
	for i, x := range b.nodes {
		b.barycentric[i] = 1
		for j, y := range b.nodes {
			if j != i {
				b.barycentric[i] /= x - y
			}
		}
	}
	return b
}

// add adds mass times the value of each polynomial at x to dst.
func (b basis) add(dst []float64, x, mass float64) {
	product := mass
	for i, node := range b.nodes {
		if x == node {
			dst[i] += mass
			return
		}
		product *= x - node
	}
	for i, node := range b.nodes {
		dst[i] += product / (x - node) * b.barycentric[i]
	}
}

// Mesh is a row of panels with the same number of states in each.
type Mesh struct {
	edges []float64
	order int
	// single spans the densities on a panel, and double the convolutions of two of them.
	single, double basis
}

// NewMesh returns a mesh with order states, 16 at most, on each panel. Edges may come in any order, and
// those closer together than resolution count as one.
func NewMesh(edges []float64, resolution float64, order int) *Mesh {
	sorted := slices.Sorted(slices.Values(edges))
	kept := []float64{sorted[0]}
	for _, x := range sorted {
		if x-kept[len(kept)-1] > resolution {
			kept = append(kept, x)
		}
	}
	kept[len(kept)-1] = sorted[len(sorted)-1]
	return &Mesh{edges: kept, order: order, single: newBasis(order), double: newBasis(2 * order)}
}

// States is the number of states.
func (m *Mesh) States() int { return m.panels() * m.order }

func (m *Mesh) panels() int { return len(m.edges) - 1 }

func (m *Mesh) panel(i int) (lo, width float64) { return m.edges[i], m.edges[i+1] - m.edges[i] }

// Positions returns where each state lies, in rising order.
func (m *Mesh) Positions() []float64 {
	positions := make([]float64, 0, m.States())
	for i := range m.panels() {
		lo, width := m.panel(i)
		for _, u := range m.single.nodes {
			positions = append(positions, lo+width*u)
		}
	}
	return positions
}

// Direction is the sign of a step.
type Direction float64

// The directions.
const (
	Down Direction = -1
	Up   Direction = 1
)

// From returns the masses after one step of the law from the point x. What leaves the mesh is left out.
func (m *Mesh) From(x float64, direction Direction, law *measure.Table) []float64 {
	masses := make([]float64, m.States())
	sign := float64(direction)
	for i := range m.panels() {
		lo, width := m.panel(i)
		near, far := sign*(lo-x), sign*(m.edges[i+1]-x)
		law.Each(min(near, far), max(near, far), func(step, mass float64) {
			m.single.add(masses[i*m.order:], (x+sign*step-lo)/width, mass)
		})
	}
	return masses
}

// Above returns the part of masses that lies above x.
func (m *Mesh) Above(masses []float64, x float64) float64 {
	var sum float64
	shares := make([]float64, m.order)
	for i := m.panels() - 1; i >= 0 && m.edges[i+1] > x; i-- {
		lo, width := m.panel(i)
		from := max(0, (x-lo)/width)
		clear(shares)
		for k, u := range m.single.nodes {
			m.single.add(shares, from+(1-from)*u, (1-from)*m.single.weights[k])
		}
		for k, share := range shares {
			sum += masses[i*m.order+k] * share / m.single.weights[k]
		}
	}
	return sum
}
