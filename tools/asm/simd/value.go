package simd

import (
	"math"

	"github.com/mmcloughlin/avo/gotypes"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// Value is a run of 64-bit elements held in a few registers. Operations make new values.
type Value []reg.Register

// Mask is the outcome of a comparison, element by element. For Keep and the sums, nil
// holds everywhere.
type Mask []reg.Register

// instruction emits an instruction. Operands are in Go's order: the destination is last.
type instruction func(...operand.Op)

func (b *Builder) register() reg.Register {
	if b.avx512 {
		return b.ZMM()
	}
	return b.YMM()
}

// each makes a value register by register.
func (b *Builder) each(emit func(i int, dst reg.Register)) Value {
	v := make(Value, b.depth)
	for i := range v {
		v[i] = b.register()
		emit(i, v[i])
	}
	return v
}

func (b *Builder) binary(emit instruction, x, y Value) Value {
	return b.each(func(i int, dst reg.Register) { emit(y[i], x[i], dst) })
}

func (b *Builder) immediate(emit instruction, x Value, n uint8) Value {
	return b.each(func(i int, dst reg.Register) { emit(operand.U8(n), x[i], dst) })
}

// Broadcast returns the word at an address in every element.
func (b *Builder) Broadcast(at operand.Mem) Value {
	dst := b.register()
	b.VBROADCASTSD(at, dst)
	v := make(Value, b.depth)
	for i := range v {
		v[i] = dst
	}
	return v
}

// Bits returns an integer constant.
func (b *Builder) Bits(n uint64) Value { return b.Broadcast(b.constants.address(n)) }

// Const returns a floating-point constant.
func (b *Builder) Const(x float64) Value { return b.Bits(math.Float64bits(x)) }

// Float returns a float64 parameter.
func (b *Builder) Float(name string) Value { return b.broadcastParam(b.Param(name)) }

func (b *Builder) broadcastParam(component gotypes.Component) Value {
	param, err := component.Resolve()
	if err != nil {
		panic(err)
	}
	return b.Broadcast(param.Addr)
}

// Variable returns a copy of x that Assign may change, to carry it round a loop.
func (b *Builder) Variable(x Value) Value {
	return b.each(func(i int, dst reg.Register) { b.VMOVAPD(x[i], dst) })
}

// Assign overwrites a variable.
func (b *Builder) Assign(variable, x Value) {
	for i := range x {
		if x[i] != variable[i] {
			b.VMOVAPD(x[i], variable[i])
		}
	}
}

// Add returns x + y.
func (b *Builder) Add(x, y Value) Value { return b.binary(b.VADDPD, x, y) }

// Sub returns x - y.
func (b *Builder) Sub(x, y Value) Value { return b.binary(b.VSUBPD, x, y) }

// Mul returns x * y.
func (b *Builder) Mul(x, y Value) Value { return b.binary(b.VMULPD, x, y) }

// Div returns x / y.
func (b *Builder) Div(x, y Value) Value { return b.binary(b.VDIVPD, x, y) }

// FMA returns x*y + z, rounded once. It overwrites x, as the instruction does.
func (b *Builder) FMA(x, y, z Value) Value { return b.fused(b.VFMADD213PD, x, y, z) }

// FNMA returns z - x*y, rounded once. It overwrites x.
func (b *Builder) FNMA(x, y, z Value) Value { return b.fused(b.VFNMADD213PD, x, y, z) }

// AddProduct returns z + x*y, rounded once. It overwrites z.
func (b *Builder) AddProduct(z, x, y Value) Value { return b.fused(b.VFMADD231PD, z, x, y) }

func (b *Builder) fused(emit instruction, overwritten, x, y Value) Value {
	if b.depth > 1 && overwritten[0] == overwritten[1] {
		overwritten = b.Variable(overwritten) // the registers of a broadcast are one and the same
	}
	for i := range overwritten {
		emit(y[i], x[i], overwritten[i])
	}
	return overwritten
}

// Min returns x where x < y, and otherwise y, even if one is NaN.
func (b *Builder) Min(x, y Value) Value { return b.binary(b.VMINPD, x, y) }

// Max returns x where x > y, and otherwise y, even if one is NaN.
func (b *Builder) Max(x, y Value) Value { return b.binary(b.VMAXPD, x, y) }

// Sqrt returns the square root of x.
func (b *Builder) Sqrt(x Value) Value {
	return b.each(func(i int, dst reg.Register) { b.VSQRTPD(x[i], dst) })
}

// AddInt returns x + y for integers.
func (b *Builder) AddInt(x, y Value) Value { return b.binary(b.VPADDQ, x, y) }

// SubInt returns x - y for integers.
func (b *Builder) SubInt(x, y Value) Value { return b.binary(b.VPSUBQ, x, y) }

// MinInto sets a variable to Min.
func (b *Builder) MinInto(variable, x, y Value) {
	for i := range x {
		b.VMINPD(y[i], x[i], variable[i])
	}
}

// MaxInt returns the greater of signed integers, which other units of the CPU work out than Max. It needs AVX-512.
func (b *Builder) MaxInt(x, y Value) Value { return b.binary(b.VPMAXSQ, x, y) }

// And returns x & y.
func (b *Builder) And(x, y Value) Value { return b.binary(b.VANDPD, x, y) }

// Or returns x | y.
func (b *Builder) Or(x, y Value) Value { return b.binary(b.VORPD, x, y) }

// XorBothInto sets variable ^= x ^ y.
func (b *Builder) XorBothInto(variable, x, y Value) {
	if !b.avx512 {
		b.XorInto(variable, x)
		b.XorInto(variable, y)
		return
	}
	const parity = 0x96
	for i := range x {
		b.VPTERNLOGQ(operand.U8(parity), y[i], x[i], variable[i])
	}
}

// XorInto sets variable ^= x.
func (b *Builder) XorInto(variable, x Value) {
	for i := range x {
		b.VXORPD(x[i], variable[i], variable[i])
	}
}

// ShiftLeft returns x << n.
func (b *Builder) ShiftLeft(x Value, n uint8) Value { return b.immediate(b.VPSLLQ, x, n) }

// ShiftRight returns x >> n, filling with zeros.
func (b *Builder) ShiftRight(x Value, n uint8) Value { return b.immediate(b.VPSRLQ, x, n) }

// RotateLeft rotates the bits of x.
func (b *Builder) RotateLeft(x Value, n uint8) Value {
	if b.avx512 {
		return b.immediate(b.VPROLQ, x, n)
	}
	return b.Or(b.ShiftLeft(x, n), b.ShiftRight(x, 64-n))
}

// ScaleUnsigned returns the unsigned integer x, correctly rounded, times a scale plus an offset.
func (b *Builder) ScaleUnsigned(x Value, scale, offset float64) Value {
	if b.avx512 {
		return b.FMA(b.each(func(i int, dst reg.Register) { b.VCVTUQQ2PD(x[i], dst) }), b.Const(scale), b.Const(offset))
	}
	// Each half of x is placed in the mantissa of a power of two.
	high := b.Sub(b.Or(b.ShiftRight(x, 32), b.Const(0x1p84)), b.Const(0x1p84+0x1p52))
	const highHalves = 0b10101010
	power := b.Const(0x1p52)
	whole := b.Add(high, b.each(func(i int, dst reg.Register) { b.VPBLENDD(operand.U8(highHalves), power[i], x[i], dst) }))
	return b.FMA(whole, b.Const(scale), b.Const(offset))
}
