package vector

import "math"

// Powers and logarithms of uniform variates go by cells. A number's cell is its exponent and the leading four bits of its mantissa,
// and gives a rough reciprocal c of the number u. That leaves r = uc - 1 within about 1/32 of zero, where a short polynomial serves.
// Near u = 1, c is 1, so short times keep their digits.
const (
	cellTerms = 7
	cellShift = mantissaBits - 4
	// The cells of uniform variates run from 2^-65 to 31/32.
	firstCell, lastCell = (exponentBias - 65) << 4, exponentBias<<4 - 1
	halfBits            = 0x3fe0000000000000
)

// reciprocals are those of the mantissas from 1/2 to 1, in 256ths above 1, and then as numbers. The assembly reads them.
var reciprocalBytes, reciprocals = func() (bytes [16]uint8, numbers [16]float64) { //nolint:unused // The bytes are for the assembly.
	for i := range 15 {
		bytes[i] = uint8((256*64+(33+2*i)/2)/(33+2*i) - 256)
	}
	for i, b := range bytes {
		numbers[i] = 1 + float64(b)/256
	}
	return bytes, numbers
}()

// reduce returns the cell of u, and r.
func reduce(u float64) (cell uint64, r float64) {
	bits := math.Float64bits(u)
	return bits >> cellShift, math.FMA(math.Float64frombits(bits&(1<<mantissaBits-1)|halfBits), reciprocals[bits>>cellShift%16], -1)
}

// interpolate returns the polynomial that equals f at the Chebyshev points of the range of r, by the method of Björck and Pereyra,
// "Solution of Vandermonde systems of equations".
func interpolate(f func(float64) float64) (c [cellTerms]float64) {
	var ts [cellTerms]float64
	for i := range ts {
		// The middle one is a little off zero, where f is 0/0.
		ts[i] = math.FMA(sinPi((float64(i)+0.5)/cellTerms-0.5), 1.0/32, 0x1p-40)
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
