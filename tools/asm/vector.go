package main

import (
	"github.com/mmcloughlin/avo/operand"

	"github.com/tailsim/tailsim/tools/asm/simd"
)

var (
	deep    = simd.Depth{AVX2: 2, AVX512: 4}
	shallow = simd.Depth{AVX2: 1, AVX512: 2}
)

var vectorPackage = simd.Package{
	Name:  "vector",
	Types: []string{"Strands", "Power", "logTable"},
	Kernels: []simd.Kernel{
		{Name: "log", Params: "xs []float64", Depth: shallow, Body: elementwise(logAny)},
		{Name: "exp", Params: "xs []float64", Depth: deep, Body: elementwise(exp)},
		{Name: "affine", Params: "xs []float64, scale, offset float64", Depth: deep, Body: elementwise(affine)},
		{Name: "add", Params: "xs, ys []float64", Depth: deep, Body: pairwise((*simd.Builder).Add)},
		{Name: "mul", Params: "xs, ys []float64", Depth: deep, Body: pairwise((*simd.Builder).Mul)},
		{Name: "pick", Params: "xs, bounds, values []float64", Depth: simd.Depth{AVX2: 4, AVX512: 4}, Body: elementwise(pick)},
		{Name: "uniform", Params: "s *Strands, dst []float64", Depth: deep, Body: uniform},
		{Name: "power", Params: "s *Strands, dst []float64, w *Power", Depth: deep, Body: power},
		{Name: "exponential", Params: "s *Strands, dst []float64, t *logTable, mean float64", Depth: deep, Body: exponential},
		{Name: "scaledLog", Params: "xs []float64, scale float64", Depth: deep, Body: elementwise(scaledLog)},
		{Name: "affineExpm1", Params: "xs []float64, scale, offset float64", Depth: deep, Body: elementwise(affineExpm1)},
		{Name: "boxMuller", Params: "dst, uniforms []float64", Depth: shallow, Body: boxMuller},
	},
}

// elementwise makes a kernel that applies f to xs in place.
func elementwise(f func(*simd.Builder, simd.Value) simd.Value) func(*simd.Builder) {
	return func(b *simd.Builder) {
		xs := b.Slice("xs")
		b.Loop(xs, b.ValueBytes(), func() { b.Write(xs.Mem, f(b, b.Read(xs.Mem))) })
	}
}

// pairwise makes a kernel that combines ys into xs.
func pairwise(f func(b *simd.Builder, x, y simd.Value) simd.Value) func(*simd.Builder) {
	return func(b *simd.Builder) {
		ys := b.Slice("ys")
		elementwise(func(b *simd.Builder, x simd.Value) simd.Value {
			y := b.Read(ys.Mem)
			b.Advance(ys, b.ValueBytes())
			return f(b, x, y)
		})(b)
	}
}

func affine(b *simd.Builder, x simd.Value) simd.Value {
	return b.Add(b.Mul(x, b.Float("scale")), b.Float("offset"))
}

func scaledLog(b *simd.Builder, x simd.Value) simd.Value {
	return b.Mul(logNormal(b, x), b.Float("scale"))
}

func affineExpm1(b *simd.Builder, x simd.Value) simd.Value {
	return b.FMA(expm1Normal(b, x), b.Float("scale"), b.Float("offset"))
}

func pick(b *simd.Builder, x simd.Value) simd.Value {
	bounds, values := b.Slice("bounds"), b.Slice("values")
	picked := b.Variable(b.Broadcast(values.Mem))
	b.Loop(bounds, simd.WordBytes, func() {
		b.Advance(values, simd.WordBytes)
		b.Assign(picked, b.Select(b.LessEqual(b.Broadcast(bounds.Mem), x), b.Broadcast(values.Mem), picked))
	})
	return picked
}

func uniform(b *simd.Builder) {
	strands, dst := b.Pointer("s"), b.Slice("dst")
	b.Columns(func(column int) {
		g := loadGenerator(b, strands.Offset(column))
		out := b.From(dst, column)
		b.Loop(out, simd.RowBytes, func() { g.next(out.Mem) })
		g.store()
	})
}

// generator is some strands, in registers.
type generator struct {
	*simd.Builder
	home operand.Mem
	s    [4]simd.Value
}

func loadGenerator(b *simd.Builder, home operand.Mem) generator {
	g := generator{Builder: b, home: home}
	for i := range g.s {
		g.s[i] = b.Read(home.Offset(i * simd.RowBytes))
	}
	return g
}

func (g generator) next(to operand.Mem) {
	s := g.s
	bits := g.AddInt(g.RotateLeft(g.AddInt(s[0], s[3]), 23), s[0])
	g.Write(to, g.ScaleUnsigned(bits, 0x1p-64*(1-0x1p-53), 0x1p-65))
	shifted := g.ShiftLeft(s[1], 17)
	g.XorInto(s[3], s[1])
	g.XorBothInto(s[1], s[2], s[0])
	g.XorBothInto(s[2], s[0], shifted)
	g.XorInto(s[0], s[3])
	g.Assign(s[3], g.RotateLeft(s[3], 45))
}

func (g generator) store() {
	for i, word := range g.s {
		g.Write(g.home.Offset(i*simd.RowBytes), word)
	}
}

// ofUniforms fills dst, which has a row or more, with f of uniform variates. AVX-512 has the registers to generate each row
// while it works on the one before, which keeps its integer and floating-point units busy together.
func ofUniforms(b *simd.Builder, f func(simd.Value) simd.Value) {
	if !b.Permutes() {
		uniform(b)
		dst := b.Slice("dst")
		b.Loop(dst, b.ValueBytes(), func() { b.Write(dst.Mem, f(b.Read(dst.Mem))) })
		return
	}
	g, dst := loadGenerator(b, b.Pointer("s")), b.Slice("dst")
	finishLastRow := func() {
		b.AtDepth(2, func() {
			b.Columns(func(offset int) {
				b.Write(dst.Offset(offset-simd.RowBytes), f(b.Read(dst.Offset(offset-simd.RowBytes))))
			})
		})
	}
	g.next(dst.Mem)
	b.Advance(dst, simd.RowBytes)
	b.Loop(dst, simd.RowBytes, func() { b.Interleave(func() { g.next(dst.Mem) }, finishLastRow) })
	finishLastRow()
	g.store()
}

func boxMuller(b *simd.Builder) {
	dst, uniforms := b.Slice("dst"), b.Slice("uniforms")
	b.Loop(dst, simd.RowBytes, func() {
		b.Columns(func(column int) {
			radius := b.Sqrt(b.Mul(logNormal(b, b.Read(uniforms.Offset(column))), b.Const(-2)))
			angle := b.Sub(b.Read(uniforms.Offset(simd.RowBytes+column)), b.Const(0.5))
			b.Write(dst.Offset(column), b.Mul(radius, sinPi(b, angle)))
		})
		b.Advance(uniforms, 2*simd.RowBytes)
	})
}
