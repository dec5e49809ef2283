package simd

import (
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// Read loads a value.
func (b *Builder) Read(at operand.Mem) Value {
	if held, ok := b.held[at]; ok {
		return held
	}
	return b.each(func(i int, dst reg.Register) { b.VMOVUPD(at.Offset(i*b.registerBytes()), dst) })
}

// Write stores a value.
func (b *Builder) Write(at operand.Mem, x Value) {
	if held, ok := b.held[at]; ok {
		b.Assign(held, x)
		return
	}
	for i := range x {
		b.VMOVUPD(x[i], at.Offset(i*b.registerBytes()))
	}
}

// ScratchRow returns a row on the stack, aligned to a cache line.
func (b *Builder) ScratchRow() operand.Mem {
	const cacheLine = 64
	aligned := b.GP64()
	b.LEAQ(b.AllocLocal(RowBytes+cacheLine).Offset(cacheLine), aligned)
	b.ANDQ(operand.I8(-cacheLine), aligned)
	return operand.Mem{Base: aligned}
}

// Holding emits body with some rows of memory kept in registers, if there are enough, as with
// AVX-512. What Read returns of those rows is then good only until the next Write.
func (b *Builder) Holding(rows []operand.Mem, body func()) {
	if !b.avx512 {
		body()
		return
	}
	var values []operand.Mem
	for _, row := range rows {
		b.Columns(func(offset int) { values = append(values, row.Offset(offset)) })
	}
	b.HoldingValues(values, body)
}

// HoldingValues is Holding for single values, for which there must be registers.
func (b *Builder) HoldingValues(values []operand.Mem, body func()) {
	held := map[operand.Mem]Value{}
	for _, at := range values {
		held[at] = b.Read(at)
	}
	b.held = held
	body()
	b.held = nil
	for _, at := range values {
		b.Write(at, held[at])
	}
}

// Accumulate adds x to the sums in memory where m holds. No sum may be -0.
func (b *Builder) Accumulate(sums operand.Mem, m Mask, x Value) { b.accumulate(b.VADDPD, sums, m, x) }

// Count is Accumulate for integers.
func (b *Builder) Count(sums operand.Mem, m Mask, x Value) { b.accumulate(b.VPADDQ, sums, m, x) }

func (b *Builder) accumulate(add instruction, sums operand.Mem, m Mask, x Value) {
	if m == nil || !b.avx512 {
		b.Write(sums, b.binary(add, b.Keep(m, x), b.Read(sums)))
		return
	}
	sum := b.Read(sums)
	for i := range sum {
		add(x[i], sum[i], m[i], sum[i])
	}
	b.Write(sums, sum)
}
