package vector

import "math"

const (
	// ln2High has 21 trailing zero bits, so that its product with any exponent is exact.
	ln2High = 0x1.62e42feep-1
	ln2Low  = math.Ln2 - ln2High

	mantissaBits = 52
	exponentBias = 1023
	oneBits      = 0x3ff0000000000000
	sqrtHalfBits = 0x3fe6a09e667f3bcd

	// Adding rounder to a small number rounds it to an integer, left in the low mantissa bits.
	rounder = 0x1.8p52

	// Beyond these arguments exp is +Inf, exp is 0, and expm1 is -1.
	expOverflow    = 710
	expUnderflow   = -746
	expm1Saturates = -40
)

// ScalarLog returns the natural logarithm of x, within 2 ulp and with the bits of [Log].
func ScalarLog(x float64) float64 {
	switch {
	case x == 0:
		return math.Inf(-1)
	case x < 0:
		return math.NaN()
	case x < 0x1p-1022:
		return logScaled(x*0x1p54, 54)
	case x <= math.MaxFloat64:
		return logScaled(x, 0)
	default:
		return x
	}
}

// logScaled returns log(x / 2^shift) for a positive normal x. With x = 2^k (1 + f), 1 + f in
// [√½, √2) and s = f/(2 + f), log(1 + f) = 2 atanh(s) = f - s (f - s² logSeries(s²)).
func logScaled(x float64, shift int64) float64 {
	moved := math.Float64bits(x) + (oneBits - sqrtHalfBits)
	k := float64(int64(moved>>mantissaBits) - exponentBias - shift)
	m := math.Float64frombits(moved&(1<<mantissaBits-1) + sqrtHalfBits)
	f := m - 1
	s := f / (m + 1)
	z := s * s
	zz := z * z
	c := &logSeries
	even := math.FMA(math.FMA(math.FMA(c[6], zz, c[4]), zz, c[2]), zz, c[0])
	odd := math.FMA(math.FMA(c[5], zz, c[3]), zz, c[1])
	inner := math.FMA(-z, math.FMA(odd, z, even), f)
	return math.FMA(k, math.Ln2, math.FMA(-s, inner, f))
}

// ScalarLog1p returns log(1 + x), within 2 ulp.
func ScalarLog1p(x float64) float64 {
	u := 1 + x
	if u > 0 && u <= math.MaxFloat64 {
		// The second term restores what rounding 1 + x lost.
		return logScaled(u, 0) + (x-(u-1))/u
	}
	return ScalarLog(u)
}

// expParts splits exp(x) into 2^k (1 + p). The low bits of biased hold k + bias.
func expParts(x, bias float64) (biased uint64, p float64) {
	rounded := math.FMA(x, math.Log2E, rounder+bias)
	k := rounded - (rounder + bias)
	r := math.FMA(k, -ln2Low, math.FMA(k, -ln2High, x))
	rr := r * r
	c := &expSeries
	even := math.FMA(math.FMA(math.FMA(math.FMA(c[8], rr, c[6]), rr, c[4]), rr, c[2]), rr, c[0])
	odd := math.FMA(math.FMA(math.FMA(math.FMA(c[9], rr, c[7]), rr, c[5]), rr, c[3]), rr, c[1])
	return math.Float64bits(rounded), math.FMA(math.FMA(odd, r, even), rr, r)
}

// clamp limits x to [low, high] and lets NaN through.
func clamp(x, low, high float64) float64 {
	if x < low {
		return low
	}
	if x > high {
		return high
	}
	return x
}

// ScalarExp returns e^x, within 2 ulp and with the bits of [Exp].
func ScalarExp(x float64) float64 {
	biased, p := expParts(clamp(x, expUnderflow, expOverflow), 2*exponentBias)
	// 2^k may be out of range where the result is not, so it is applied in two halves.
	first := biased >> 1 << mantissaBits
	second := biased<<mantissaBits - first
	return float64((p + 1) * math.Float64frombits(first) * math.Float64frombits(second))
}

// ScalarExpm1 returns e^x - 1, within 2 ulp.
func ScalarExpm1(x float64) float64 {
	if x*x < 0x1p-108 {
		return x
	}
	return expm1Normal(x)
}

// expm1Normal returns e^x - 1, but may lose the last bit of a result below 2^-1021.
func expm1Normal(x float64) float64 {
	biased, p := expParts(clamp(x, expm1Saturates, expOverflow), exponentBias-1)
	// Half of 2^k is finite even for k = 1024.
	half := math.Float64frombits(biased << mantissaBits)
	y := math.FMA(half, p, half-0.5)
	return y + y
}

// sinPi returns sin(πt) for |t| <= 1/2.
func sinPi(t float64) float64 {
	z := t * t
	zz := z * z
	c := &sinSeries
	even := math.FMA(math.FMA(math.FMA(math.FMA(c[8], zz, c[6]), zz, c[4]), zz, c[2]), zz, c[0])
	odd := math.FMA(math.FMA(math.FMA(c[7], zz, c[5]), zz, c[3]), zz, c[1])
	return t * math.FMA(odd, z, even)
}
