// Package markov solves Markov chains. Its methods add, multiply and divide numbers that are
// never negative, and never subtract them, so results keep their relative accuracy however small
// they are and however many decades the rates span.
//
// A matrix operation that takes a context stops early, with a meaningless result, once the context
// is done. Its caller checks the context before it trusts the result.
package markov

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Matrix is a dense matrix of rates or chances. Unlike gonum's, its products skip the zeros of
// which queueing blocks mostly consist, and can be cancelled.
type Matrix struct {
	rows, columns int
	entries       []float64
}

// NewMatrix returns a matrix of zeros.
func NewMatrix(rows, columns int) Matrix {
	return Matrix{rows: rows, columns: columns, entries: make([]float64, rows*columns)}
}

// FromRows copies rows of equal length into a matrix.
func FromRows(rows ...[]float64) Matrix {
	return Matrix{rows: len(rows), columns: len(rows[0]), entries: slices.Concat(rows...)}
}

// Identity returns the identity matrix.
func Identity(size int) Matrix {
	m := NewMatrix(size, size)
	for i := range size {
		m.Row(i)[i] = 1
	}
	return m
}

// Column copies a vector into a matrix of one column.
func Column(entries []float64) Matrix {
	return Matrix{rows: len(entries), columns: 1, entries: slices.Clone(entries)}
}

// Ones returns a column of ones.
func Ones(rows int) Matrix { return Column(slices.Repeat([]float64{1}, rows)) }

// Stack returns one matrix above another.
func Stack(upper, lower Matrix) Matrix {
	return Matrix{rows: upper.rows + lower.rows, columns: upper.columns, entries: slices.Concat(upper.entries, lower.entries)}
}

// Join returns two matrices side by side.
func Join(left, right Matrix) Matrix {
	m := NewMatrix(left.rows, left.columns+right.columns)
	for i := range m.rows {
		copy(m.Row(i), left.Row(i))
		copy(m.Row(i)[left.columns:], right.Row(i))
	}
	return m
}

// Rows is the number of rows.
func (m Matrix) Rows() int { return m.rows }

// NonZero is the number of entries above zero.
func (m Matrix) NonZero() int { return floats.Count(func(x float64) bool { return x > 0 }, m.entries) }

// Row returns row i itself, not a copy.
func (m Matrix) Row(i int) []float64 { return m.entries[i*m.columns : (i+1)*m.columns] }

// RowSums returns the sum of each row.
func (m Matrix) RowSums() []float64 {
	sums := make([]float64, m.rows)
	for i := range sums {
		sums[i] = floats.Sum(m.Row(i))
	}
	return sums
}

// Times returns the product m n.
func (m Matrix) Times(ctx context.Context, n Matrix) Matrix {
	product := NewMatrix(m.rows, n.columns)
	for i := 0; i < m.rows && ctx.Err() == nil; i++ {
		n.addWeightedRows(product.Row(i), m.Row(i), 0)
	}
	return product
}

// AddKronecker adds weight times the Kronecker product of a and b to m.
func (m Matrix) AddKronecker(weight float64, a, b Matrix) {
	for i := range a.rows {
		for j, x := range a.Row(i) {
			for k := 0; x != 0 && k < b.rows; k++ {
				floats.AddScaled(m.Row(i*b.rows + k)[j*b.columns:][:b.columns], weight*x, b.Row(k))
			}
		}
	}
}

// Kronecker returns weight times the Kronecker product of a and b.
func Kronecker(weight float64, a, b Matrix) Matrix {
	m := NewMatrix(a.rows*b.rows, a.columns*b.columns)
	m.AddKronecker(weight, a, b)
	return m
}

// addWeightedRows adds weights[k] times row first+k to sum.
func (m Matrix) addWeightedRows(sum, weights []float64, first int) {
	for k, weight := range weights {
		if weight != 0 {
			floats.AddScaled(sum, weight, m.Row(first+k))
		}
	}
}

// After returns the product of the row vector x and m.
func (m Matrix) After(x []float64) []float64 {
	product := make([]float64, m.columns)
	m.addWeightedRows(product, x, 0)
	return product
}

// add adds n to m, and returns m.
func (m Matrix) add(n Matrix) Matrix {
	floats.Add(m.entries, n.entries)
	return m
}

func (m Matrix) clone() Matrix {
	m.entries = slices.Clone(m.entries)
	return m
}

// vanished reports whether a matrix that is squared at each step no longer affects any sum.
func (m Matrix) vanished() bool { return floats.Sum(m.entries) < 1e-100 }
