package dist

import (
	"cmp"
	"slices"
)

// polynomial holds coefficients, the constant first.
type polynomial []float64

func (p polynomial) at(x float64) float64 {
	sum := 0.0
	for _, c := range slices.Backward(p) {
		sum = sum*x + c
	}
	return sum
}

func (p polynomial) addProduct(weight float64, a, b polynomial) {
	for i := range a {
		for j := range b {
			p[i+j] += weight * a[i] * b[j]
		}
	}
}

// roots returns the points between low and high where p changes sign. Each lies between two such points of
// the derivative, so bisection finds them all.
func (p polynomial) roots(low, high float64) []float64 {
	if len(p) < 2 {
		return nil
	}
	slope := make(polynomial, len(p)-1)
	for i := range slope {
		slope[i] = float64(i+1) * p[i+1]
	}
	var roots []float64
	for _, end := range append(slope.roots(low, high), high) {
		a, b, sign := low, end, cmp.Compare(p.at(low), 0)
		low = end
		if sign == 0 || sign == cmp.Compare(p.at(b), 0) {
			continue
		}
		for middle := (a + b) / 2; a < middle && middle < b; middle = (a + b) / 2 {
			if cmp.Compare(p.at(middle), 0) == sign {
				a = middle
			} else {
				b = middle
			}
		}
		roots = append(roots, a)
	}
	return roots
}
