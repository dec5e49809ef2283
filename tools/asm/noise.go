package main

import (
	"github.com/mmcloughlin/avo/operand"

	"github.com/tailsim/tailsim/tools/asm/simd"
)

func addNoise(b *simd.Builder) {
	n, found, variates := b.Pointer("n"), b.Slice("found"), b.Slice("variates")
	parameter := func(name string) simd.Value { return b.Broadcast(simd.Field(n, "noiseSums_"+name)) }
	limit, scale, negatedMean, negatedVariance, zero := parameter("limit"), parameter("scale"), parameter("negatedMean"), parameter("negatedVariance"), b.Const(0)
	rows := make([]operand.Mem, 5)
	for i := range rows {
		rows[i] = simd.Field(n, "noiseSums_sums").Offset(i * simd.RowBytes)
	}
	row := func() {
		b.Columns(func(offset int) {
			v, x := b.Mul(b.Max(b.Read(found.Offset(offset)), zero), scale), b.Read(variates.Offset(offset))
			used := b.LessEqual(zero, x)
			d := b.FMA(b.Min(x, limit), scale, negatedMean)
			add := func(row int, term simd.Value) simd.Value {
				b.Accumulate(rows[row].Offset(offset), used, term)
				return term
			}
			add(2, b.Mul(v, add(1, b.Mul(v, add(0, d)))))
			add(4, b.Mul(v, add(3, b.Add(b.Mul(d, d), negatedVariance))))
		})
		b.Advance(found, simd.RowBytes)
	}
	b.Holding(rows, func() { b.Loop(variates, simd.RowBytes, row) })
}
