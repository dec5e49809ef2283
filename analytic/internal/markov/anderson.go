package markov

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// remembered is the number of steps that anderson combines.
const remembered = 10

// anderson speeds up a fixed-point iteration by combining its latest steps (Anderson, "Iterative procedures for nonlinear
// integral equations"). It works on logarithms, so that probabilities stay positive and small ones count as much as large.
type anderson struct {
	// image is the latest result of the iteration, and residual the logarithm of its ratio to the iterate.
	image, residual []float64
	// moves and turns hold the differences between successive images and residuals, and products those of the turns.
	moves, turns [remembered][]float64
	products     [remembered][remembered]float64
	steps        int
}

// step replaces p by the next iterate, given that one cycle took it to image with the given largest relative change.
func (a *anderson) step(p, image []float64, change float64) {
	// Far from the fixed point the iteration is too far from linear.
	const near = 0.5
	if change > near {
		*a = anderson{}
		copy(p, image)
		return
	}
	a.remember(p, image)
	clear(p)
	for k, weight := range a.weights() {
		floats.AddScaled(p, -weight, a.moves[k])
	}
	for i, shift := range p {
		p[i] = max(image[i]*math.Exp(min(max(shift, -1), 1)), floor)
	}
	floats.Scale(1/floats.Sum(p), p)
}

func logRatio(x, y float64) float64 {
	if x < faint && y < faint {
		return 0
	}
	return math.Log(x / y)
}

func (a *anderson) remember(p, image []float64) {
	if a.image == nil {
		a.image, a.residual = slices.Clone(image), make([]float64, len(p))
		for i := range p {
			a.residual[i] = logRatio(image[i], p[i])
		}
		return
	}
	slot := a.steps % remembered
	if a.steps++; a.moves[slot] == nil {
		a.moves[slot], a.turns[slot] = make([]float64, len(p)), make([]float64, len(p))
	}
	for i := range p {
		residual := logRatio(image[i], p[i])
		a.moves[slot][i], a.turns[slot][i] = logRatio(image[i], a.image[i]), residual-a.residual[i]
		a.image[i], a.residual[i] = image[i], residual
	}
	for k := range min(a.steps, remembered) {
		product := floats.Dot(a.turns[slot], a.turns[k])
		a.products[slot][k], a.products[k][slot] = product, product
	}
}

// weights returns the combination of the turns that comes closest to the residual, or nothing if they are dependent.
func (a *anderson) weights() []float64 {
	const ridge = 1e-10
	n := min(a.steps, remembered)
	if n == 0 {
		return nil
	}
	normal, target := mat.NewSymDense(n, nil), mat.NewVecDense(n, nil)
	lengths := make([]float64, n)
	for k := range n {
		lengths[k] = math.Sqrt(a.products[k][k]) + floor
		for j := range k {
			normal.SetSym(j, k, a.products[j][k]/lengths[j]/lengths[k])
		}
		normal.SetSym(k, k, 1+ridge)
		target.SetVec(k, floats.Dot(a.turns[k], a.residual)/lengths[k])
	}
	var factors mat.Cholesky
	if !factors.Factorize(normal) || factors.SolveVecTo(target, target) != nil {
		return nil
	}
	return floats.DivTo(lengths, target.RawVector().Data, lengths)
}
