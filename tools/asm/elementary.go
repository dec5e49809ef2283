package main

import (
	"math"

	"github.com/tailsim/tailsim/tools/asm/simd"
)

// The constants of simcore/internal/vector/scalar.go.
const (
	ln2High        = 0x1.62e42feep-1
	ln2Low         = math.Ln2 - ln2High
	mantissaBits   = 52
	exponentBias   = 1023
	oneBits        = 0x3ff0000000000000
	sqrtHalfBits   = 0x3fe6a09e667f3bcd
	rounder        = 0x1.8p52
	expOverflow    = 710
	expUnderflow   = -746
	expm1Saturates = -40
)

// series evaluates the polynomial whose coefficients are the named array of the package.
func series(b *simd.Builder, name string, terms int, x, xx simd.Value) simd.Value {
	var sums [2]simd.Value // of the even and of the odd terms
	for i := terms - 1; i >= 0; i-- {
		coefficient := b.Broadcast(simd.Global(name, i))
		if sum := &sums[i%2]; *sum == nil {
			*sum = coefficient
		} else {
			*sum = b.FMA(*sum, xx, coefficient)
		}
	}
	return b.FMA(sums[1], x, sums[0])
}

// logScaled takes 2^52 plus the bias of the exponent from a function, which it calls late to
// spare registers.
func logScaled(b *simd.Builder, x simd.Value, bias func() simd.Value) simd.Value {
	moved := b.AddInt(x, b.Bits(oneBits-sqrtHalfBits))
	m := b.AddInt(b.And(moved, b.Bits(1<<mantissaBits-1)), b.Bits(sqrtHalfBits))
	one := b.Const(1)
	f := b.Sub(m, one)
	s := b.Div(f, b.Add(m, one))
	z := b.Mul(s, s)
	inner := b.FNMA(series(b, "logSeries", 7, z, b.Mul(z, z)), z, f)
	logMantissa := b.FNMA(inner, s, f)
	k := b.Sub(b.Or(b.ShiftRight(moved, mantissaBits), b.Const(0x1p52)), bias())
	return b.FMA(k, b.Const(math.Ln2), logMantissa)
}

func logNormal(b *simd.Builder, x simd.Value) simd.Value {
	return logScaled(b, x, func() simd.Value { return b.Const(0x1p52 + exponentBias) })
}

// logEdges returns y where x is positive and finite, and log(x) elsewhere.
func logEdges(b *simd.Builder, x, y simd.Value) simd.Value {
	y = b.Select(b.LessEqual(x, b.Const(math.MaxFloat64)), y, x)
	y = b.Select(b.Less(x, b.Const(0)), b.Const(math.NaN()), y)
	return b.Select(b.Equal(x, b.Const(0)), b.Const(math.Inf(-1)), y)
}

func logAny(b *simd.Builder, x simd.Value) simd.Value {
	subnormal := func() simd.Mask { return b.Less(x, b.Const(0x1p-1022)) }
	scaled := b.Select(subnormal(), b.Mul(x, b.Const(0x1p54)), x)
	return logEdges(b, x, logScaled(b, scaled, func() simd.Value {
		return b.Add(b.Keep(subnormal(), b.Const(54)), b.Const(0x1p52+exponentBias))
	}))
}

func clamp(b *simd.Builder, x simd.Value, low, high float64) simd.Value {
	return b.Min(b.Const(high), b.Max(b.Const(low), x))
}

// expParts overwrites x.
func expParts(b *simd.Builder, x simd.Value, bias float64) (biased, p simd.Value) {
	biased = b.FMA(b.Const(math.Log2E), x, b.Const(rounder+bias))
	k := b.Sub(biased, b.Const(rounder+bias))
	r := b.FMA(k, b.Const(-ln2Low), b.AddProduct(x, k, b.Const(-ln2High)))
	rr := b.Mul(r, r)
	return biased, b.FMA(series(b, "expSeries", 10, r, rr), rr, r)
}

func exp(b *simd.Builder, x simd.Value) simd.Value {
	biased, p := expParts(b, clamp(b, x, expUnderflow, expOverflow), 2*exponentBias)
	first := b.ShiftLeft(b.ShiftRight(biased, 1), mantissaBits)
	second := b.SubInt(b.ShiftLeft(biased, mantissaBits), first)
	return b.Mul(b.Mul(b.Add(p, b.Const(1)), first), second)
}

func expm1Normal(b *simd.Builder, x simd.Value) simd.Value {
	biased, p := expParts(b, clamp(b, x, expm1Saturates, expOverflow), exponentBias-1)
	half := b.ShiftLeft(biased, mantissaBits)
	y := b.FMA(p, half, b.Sub(half, b.Const(0.5)))
	return b.Add(y, y)
}

func sinPi(b *simd.Builder, t simd.Value) simd.Value {
	z := b.Mul(t, t)
	return b.Mul(t, series(b, "sinSeries", 9, z, b.Mul(z, z)))
}
