package simd

import (
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// Predicates of VCMPPD. All are false if either side is NaN.
const (
	equal     = 0x00
	less      = 0x11
	lessEqual = 0x12
)

func (b *Builder) compare(predicate uint8, x, y Value) Mask {
	m := make(Mask, b.depth)
	for i := range m {
		if b.avx512 {
			m[i] = b.K()
		} else {
			m[i] = b.YMM()
		}
		b.VCMPPD(operand.U8(predicate), y[i], x[i], m[i])
	}
	return m
}

// Equal returns x == y.
func (b *Builder) Equal(x, y Value) Mask { return b.compare(equal, x, y) }

// Less returns x < y.
func (b *Builder) Less(x, y Value) Mask { return b.compare(less, x, y) }

// LessEqual returns x <= y.
func (b *Builder) LessEqual(x, y Value) Mask { return b.compare(lessEqual, x, y) }

// Select returns x where m holds, and y elsewhere.
func (b *Builder) Select(m Mask, x, y Value) Value {
	return b.each(func(i int, dst reg.Register) {
		if b.avx512 {
			b.VBLENDMPD(x[i], y[i], m[i], dst)
		} else {
			b.VBLENDVPD(m[i], x[i], y[i], dst)
		}
	})
}

// Keep returns x where m holds, and 0 elsewhere.
func (b *Builder) Keep(m Mask, x Value) Value {
	if m == nil {
		return x
	}
	if b.avx512 {
		return b.each(func(i int, dst reg.Register) { b.VMOVAPD_Z(x[i], m[i], dst) })
	}
	return b.And(Value(m), x)
}

// MinOrZero is Keep of Min.
func (b *Builder) MinOrZero(m Mask, x, y Value) Value {
	if !b.avx512 {
		return b.Keep(m, b.Min(x, y))
	}
	return b.each(func(i int, dst reg.Register) { b.VMINPD_Z(y[i], x[i], m[i], dst) })
}
