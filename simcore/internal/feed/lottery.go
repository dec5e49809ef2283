package feed

import "slices"

// Lottery draws an index with a chance in proportion to its weight. It holds the running sums of the weights.
type Lottery []float64

// NewLottery takes weights that are not all zero.
func NewLottery(weights []float64) Lottery {
	l := make(Lottery, len(weights))
	sum := 0.0
	for i, weight := range weights {
		sum += weight
		l[i] = sum
	}
	return l
}

// Total is the sum of the weights.
func (l Lottery) Total() float64 { return l[len(l)-1] }

// Chance is that of an index.
func (l Lottery) Chance(index int) float64 {
	if index == 0 {
		return l[0] / l.Total()
	}
	return (l[index] - l[index-1]) / l.Total()
}

// Pick turns a uniform variate into an index.
func (l Lottery) Pick(uniform float64) int {
	index, _ := slices.BinarySearch(l, uniform*l.Total())
	return index
}
