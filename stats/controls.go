package stats

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Controls takes off each block's sums what a regression on control variates explains. A block's coefficients are fitted to the other blocks
// alone, so the sums keep their means exactly, and their spread shows the error of the fit too.
type Controls struct {
	// Surprise is Hotelling's statistic for the controls having mean zero, as an F ratio. It is near 1 if they have.
	Surprise float64

	sizes []float64
	// basis is orthonormal and spans the controls and the sizes. The coefficient of the sizes is the sums times slope.
	basis           [][]float64
	slope, leverage []float64
}

// NewControls takes the size of each block, and its sums of mean zero. It returns nil if there are none, or too many for the blocks.
func NewControls(sizes []float64, controls [][]float64) *Controls {
	const (
		blocksPerControl = 2
		// What is left of a control beside the others is rounding below this.
		dependent = 1e-7
	)
	n, count := len(sizes), len(controls[0])
	if count == 0 || n < blocksPerControl*count {
		return nil
	}
	columns := mat.NewDense(count, n, nil)
	for i, block := range controls {
		if len(block) != count {
			return nil
		}
		columns.SetCol(i, block)
	}
	c := &Controls{sizes: sizes, leverage: make([]float64, n)}
	for j := range count {
		column, _ := normalised(columns.RawRowView(j))
		if length := floats.Norm(column, 2); floats.Norm(c.unexplained(column), 2) > dependent*length {
			c.extend(column)
		}
	}
	free, used := c.unexplained(append([]float64(nil), sizes...)), float64(len(c.basis))
	left := floats.Dot(free, free)
	c.Surprise, c.slope = (floats.Dot(sizes, sizes)/left-1)*(float64(n)-used)/used, floats.ScaleTo(make([]float64, n), 1/left, free)
	if c.extend(free); math.IsNaN(c.Surprise) || !(floats.Max(c.leverage) < 1-dependent) {
		return nil
	}
	return c
}

// unexplained projects the basis out of values, in place. Doing so twice keeps the basis orthogonal whatever the rounding.
func (c *Controls) unexplained(values []float64) []float64 {
	for range 2 {
		for _, direction := range c.basis {
			floats.AddScaled(values, -floats.Dot(direction, values), direction)
		}
	}
	return values
}

func (c *Controls) extend(direction []float64) {
	floats.Scale(1/floats.Norm(direction, 2), direction)
	for i, x := range direction {
		c.leverage[i] += x * x
	}
	c.basis = append(c.basis, direction)
}

// Apply returns the sample with controlled sums. Leaving block i out of a regression divides its residual by 1 less its leverage.
func (c *Controls) Apply(s Sample) Sample {
	controlled, sums := Sample{Blocks: make([][]float64, len(s.Blocks)), Statistic: s.Statistic}, make([]float64, len(s.Blocks))
	for kind := range s.Blocks[0] {
		for i, block := range s.Blocks {
			sums[i] = block[kind]
		}
		perSize := floats.Dot(c.slope, sums)
		for i, residual := range c.unexplained(sums) {
			residual /= 1 - c.leverage[i]
			controlled.Blocks[i] = append(controlled.Blocks[i], (perSize-c.slope[i]*residual)*c.sizes[i]+residual)
		}
	}
	return controlled
}
