package simd

import (
	"math"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// Word loads 64 bits into a general register.
func (b *Builder) Word(at operand.Mem) reg.Register {
	word := b.GP64()
	b.MOVQ(at, word)
	return word
}

// Length returns the length of a slice parameter in every element.
func (b *Builder) Length(name string) Value { return b.broadcastParam(b.Param(name).Len()) }

// Wrap returns index mod length, for index < 2*length < 2^32.
func (b *Builder) Wrap(index, length Value) Value {
	return b.binary(b.VPMINUD, index, b.binary(b.VPSUBD, index, length))
}

// Gather returns the words of a table at the indices.
func (b *Builder) Gather(table operand.Mem, indices Value) Value {
	return b.each(func(i int, dst reg.Register) {
		at := table.Idx(indices[i], WordBytes)
		b.VBROADCASTSD(b.constants.address(0), dst) // or the gather would wait for its old contents
		if b.avx512 {
			b.VGATHERQPD(at, b.allElements(), dst)
		} else {
			b.VGATHERQPD(b.allElements(), at, dst)
		}
		// The instruction faults if dst is the register of the indices, so those are kept alive.
		b.VMOVAPD(indices[i], b.register())
	})
}

// Permutes reports whether there are Permute8, Permute16, Exponent and Mantissa, which are far quicker than Gather.
func (b *Builder) Permutes() bool { return b.avx512 }

// Exponent returns the floor of the binary logarithm.
func (b *Builder) Exponent(x Value) Value {
	return b.each(func(i int, dst reg.Register) { b.VGETEXPPD(x[i], dst) })
}

// Mantissa returns x scaled by a power of two to lie from 1/2 up to 1.
func (b *Builder) Mantissa(x Value) Value {
	const halfToOne = 2
	return b.immediate(b.VGETMANTPD, x, halfToOne)
}

// PermuteBytes replaces each byte, which is below 16, with that of a table. It is for AVX2.
func (b *Builder) PermuteBytes(table operand.Mem, indices Value) Value {
	bytes := b.register()
	b.VBROADCASTI128(table, bytes)
	return b.each(func(i int, dst reg.Register) { b.VPSHUFB(indices[i], bytes, dst) })
}

// Permute8 returns the words of a table at the indices, modulo 8.
func (b *Builder) Permute8(table operand.Mem, indices Value) Value {
	return b.each(func(i int, dst reg.Register) { b.VPERMPD(table, indices[i], dst) })
}

// Permute16 is the same modulo 16. It overwrites the indices.
func (b *Builder) Permute16(table operand.Mem, indices Value) Value {
	first := b.register()
	b.VMOVUPD(table, first)
	for _, index := range indices {
		b.VPERMI2PD(table.Offset(b.registerBytes()), first, index)
	}
	return indices
}

// Scatter stores a value in a table at the indices, both taken from memory. It moves one word at a
// time, because AVX2 has no such instruction and that of AVX-512 is no faster.
func (b *Builder) Scatter(table, indices, value operand.Mem) {
	for offset := 0; offset < b.ValueBytes(); offset += WordBytes {
		b.MOVQ(b.Word(value.Offset(offset)), table.Idx(b.Word(indices.Offset(offset)), WordBytes))
	}
}

func (b *Builder) allElements() reg.Register {
	if b.avx512 {
		all := b.K()
		b.KXNORB(reg.K0, reg.K0, all)
		return all
	}
	return b.Bits(math.MaxUint64)[0]
}
