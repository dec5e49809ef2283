package vector

import "math"

// Powers and logarithms of uniform variates go by cells. A number's cell is its exponent and the leading four bits of its mantissa,
// and gives a rough reciprocal c of the number u. That leaves r = uc - 1 between -1/32 and 1/8, where a short polynomial serves.
// Near u = 1, c is 1, so short times keep their digits.
const (
	cellTerms = 7
	cellShift = mantissaBits - 4
	// The cells of uniform variates run from 2^-65 to 31/32.
	firstCell, lastCell = (exponentBias - 65) << 4, exponentBias<<4 - 1
	// mirror less the bits of a cell gives those of c.
	mirror = oneBits + lastCell<<cellShift
)

// interpolate returns the polynomial that equals f at the Chebyshev points of (-1/32, 1/8), by the method of Björck and Pereyra,
// "Solution of Vandermonde systems of equations".
func interpolate(f func(float64) float64) (c [cellTerms]float64) {
	var ts [cellTerms]float64
	for i := range ts {
		ts[i] = math.FMA(sinPi((float64(i)+0.5)/cellTerms-0.5), 5.0/64, 3.0/64)
		c[i] = f(ts[i])
	}
	for k := range cellTerms - 1 {
		for i := cellTerms - 1; i > k; i-- {
			c[i] = (c[i] - c[i-1]) / (ts[i] - ts[i-k-1])
		}
	}
	for k := cellTerms - 2; k >= 0; k-- {
		for i := k; i < cellTerms-1; i++ {
			c[i] -= float64(ts[k] * c[i+1])
		}
	}
	return c
}
