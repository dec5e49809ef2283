// Package simd lets a vector kernel be described once, and emits it for AVX2 and for AVX-512.
package simd

import (
	"slices"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/ir"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// Sizes of a float64 and of a row of 32.
const (
	WordBytes = 8
	RowBytes  = 32 * WordBytes
)

// Kernel describes a function without results. Its package has a twin in Go, named Name + "Go".
type Kernel struct {
	Name string
	// Params is the parameter list as written in Go.
	Params string
	// Depth is how many registers make up one Value. More of them hide latency, until the
	// registers run out.
	Depth Depth
	Body  func(*Builder)
}

// Depth is a number of registers for each instruction set.
type Depth struct{ AVX2, AVX512 int }

// Builder emits one kernel for one instruction set.
type Builder struct {
	*build.Context
	avx512    bool
	depth     int
	labels    int
	constants *pool
	// held are the values that stay in registers for now, by address.
	held map[operand.Mem]Value
}

func (b *Builder) registerBytes() int {
	if b.avx512 {
		return 64
	}
	return 32
}

// ValueBytes is the size of a Value in memory. It divides RowBytes.
func (b *Builder) ValueBytes() int { return b.depth * b.registerBytes() }

// Pointer loads a pointer parameter.
func (b *Builder) Pointer(name string) operand.Mem {
	return operand.Mem{Base: b.Load(b.Param(name), b.GP64())}
}

// Slice is a cursor over a slice of words.
type Slice struct {
	operand.Mem
	end reg.Register
}

// End is the address just past the slice.
func (s Slice) End() operand.Mem { return operand.Mem{Base: s.end} }

// Slice loads a slice parameter.
func (b *Builder) Slice(name string) Slice {
	param := b.Param(name)
	return b.span(b.Load(param.Base(), b.GP64()), b.Load(param.Len(), b.GP64()))
}

func (b *Builder) span(base, length reg.Register) Slice {
	b.LEAQ(operand.Mem{Base: base, Index: length, Scale: WordBytes}, length)
	return Slice{operand.Mem{Base: base}, length}
}

// Row is a cursor over the row at an address.
func (b *Builder) Row(at operand.Mem) Slice {
	end := b.GP64()
	b.LEAQ(at.Offset(RowBytes), end)
	return Slice{at, end}
}

// AtDepth emits body with another number of registers to a Value.
func (b *Builder) AtDepth(depth int, body func()) {
	depth, b.depth = b.depth, depth
	body()
	b.depth = depth
}

// From returns a second cursor over s, some bytes further on.
func (b *Builder) From(s Slice, bytes int) Slice {
	base := b.GP64()
	b.LEAQ(s.Offset(bytes), base)
	return Slice{operand.Mem{Base: base}, s.end}
}

// Advance moves a cursor on.
func (b *Builder) Advance(s Slice, bytes int) { b.ADDQ(operand.U32(bytes), s.Base) }

// Loop runs body, and advances s by step bytes, until s is used up.
func (b *Builder) Loop(s Slice, step int, body func()) {
	top, test := b.newLabel("loop"), b.newLabel("test")
	b.JMP(operand.LabelRef(test))
	b.Label(top)
	body()
	b.Advance(s, step)
	b.Label(test)
	b.CMPQ(s.Base, s.end)
	b.JB(operand.LabelRef(top))
}

// Interleave emits two independent stretches of code with no jumps, evenly mixed.
func (b *Builder) Interleave(first, second func()) {
	file, _ := b.Result()
	f := file.Functions()[len(file.Functions())-1]
	take := func(body func()) []ir.Node {
		from := len(f.Nodes)
		body()
		nodes := slices.Clone(f.Nodes[from:])
		f.Nodes = f.Nodes[:from]
		return nodes
	}
	some, others := take(first), take(second)
	for i := range some {
		f.Nodes = append(append(f.Nodes, some[i]), others[i*len(others)/len(some):(i+1)*len(others)/len(some)]...)
	}
}

// Columns emits body for the offset of each Value in a row.
func (b *Builder) Columns(body func(offset int)) {
	for offset := 0; offset < RowBytes; offset += b.ValueBytes() {
		body(offset)
	}
}

// Field addresses a field of the struct at base, by its name in go_asm.h: type_field.
func Field(base operand.Mem, name string) operand.Mem {
	base.Symbol = operand.Symbol{Name: name}
	return base
}

// Global addresses an element of an array of float64 in the kernel's package.
func Global(name string, index int) operand.Mem {
	return operand.NewDataAddr(operand.Symbol{Name: "·" + name}, index*WordBytes)
}
