package main

import (
	"math"

	"github.com/mmcloughlin/avo/operand"

	"github.com/tailsim/tailsim/tools/asm/simd"
)

// The constants of simcore/internal/vector/cells.go.
const (
	cellTerms = 7
	cellShift = mantissaBits - 4
	firstCell = (exponentBias - 65) << 4
	halfBits  = 0x3fe0000000000000
)

// byCells makes a kernel that finishes each element from its step, r and Q(r). AVX-512 works out the step that AVX2 gathers.
func byCells(b *simd.Builder, field func(name string) operand.Mem, workOut func(u, fine simd.Value) simd.Value, finish func(step, r, q simd.Value) simd.Value) {
	coefficient := func(i int) simd.Value { return b.Broadcast(field("series").Offset(i * simd.WordBytes)) }
	ofUniforms(b, func(u simd.Value) simd.Value {
		cell := b.ShiftRight(u, cellShift)
		var step, r simd.Value
		if b.Permutes() {
			r = b.FMA(b.Mantissa(u), b.Permute16(simd.Global("reciprocals", 0), b.Variable(cell)), b.Const(-1))
			step = workOut(u, b.Permute16(field("fine"), cell))
		} else {
			const topByte = 56
			fraction := b.ShiftRight(b.ShiftLeft(b.PermuteBytes(simd.Global("reciprocalBytes", 0), b.And(cell, b.Bits(15))), topByte), 64-mantissaBits)
			r = b.FMA(b.Or(b.And(u, b.Bits(1<<mantissaBits-1)), b.Bits(halfBits)), b.Or(fraction, b.Const(1)), b.Const(-1))
			step = b.Gather(field("steps").Offset(-firstCell*simd.WordBytes), cell)
		}
		q := b.FMA(b.Variable(r), coefficient(cellTerms-1), coefficient(cellTerms-2))
		for i := cellTerms - 3; i >= 0; i-- {
			q = b.FMA(q, r, coefficient(i))
		}
		return finish(step, r, q)
	})
}

func power(b *simd.Builder) {
	w := b.Pointer("w")
	field := func(name string) operand.Mem { return simd.Field(w, "Power_"+name) }
	byCells(b, field, func(u, fine simd.Value) simd.Value {
		return b.Mul(b.Mul(fine, b.Permute16(field("middle"), b.ShiftRight(u, cellShift+4))), b.Permute8(field("coarse"), b.ShiftRight(u, cellShift+8)))
	}, func(step, r, q simd.Value) simd.Value {
		return b.FMA(q, b.Mul(step, r), b.Add(step, b.Broadcast(field("shift"))))
	})
}

func exponential(b *simd.Builder) {
	t := b.Pointer("t")
	byCells(b, func(name string) operand.Mem { return simd.Field(t, "logTable_"+name) },
		func(u, fine simd.Value) simd.Value { return b.FMA(b.Exponent(u), b.Const(-math.Ln2), fine) },
		func(step, r, q simd.Value) simd.Value { return b.Mul(b.FMA(q, r, step), b.Float("mean")) })
}
