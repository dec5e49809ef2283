package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/operand"

	"github.com/tailsim/tailsim/tools/asm/simd"
)

// From fewestHeld servers on, storing their times would take most of the time, and AVX-512 has registers for them: for
// two columns at once up to mostPaired, and then for one.
const fewestHeld, mostPaired, mostHeld = 4, 12, 20

func advanceUnbounded(b *simd.Builder) {
	for servers := fewestHeld; b.Permutes() && servers <= mostHeld; servers++ {
		other, depth := fmt.Sprint("not", servers), 1
		if servers <= mostPaired {
			depth = 2
		}
		b.CMPQ(b.Load(b.Param("ends").Len(), b.GP64()), operand.U32(servers*simd.RowBytes/simd.WordBytes))
		b.JNE(operand.LabelRef(other))
		b.AtDepth(depth, func() { holdServers(b, servers) })
		b.JMP(operand.LabelRef("sums"))
		b.Label(other)
	}
	q, ends, gaps, services, found := b.Pointer("q"), b.Slice("ends"), b.Slice("gaps"), b.Slice("services"), b.Slice("found")
	b.Loop(gaps, simd.RowBytes, func() {
		b.Columns(func(offset int) {
			end := column{b, q.Offset(offset)}.start(ends.Offset(offset), ends.End().Offset(offset-simd.RowBytes), gaps.Offset(offset), services.Offset(offset), found.Offset(offset))
			replaceFirst(b, ends, offset, end, func(other simd.Value) simd.Value { return other })
		})
		b.Advance(services, simd.RowBytes)
		b.Advance(found, simd.RowBytes)
	})
	b.Label("sums")
	b.AtDepth(1, func() { sumUnbounded(b) })
}

// sumUnbounded is a pass of its own, for which there are registers again.
func sumUnbounded(b *simd.Builder) {
	q, services, found := column{b, b.Pointer("q")}, b.Slice("services"), b.Slice("found")
	zero, one := b.Const(0), b.Bits(1)
	b.Holding([]operand.Mem{q.sum("delayed"), q.sum("wait"), q.sum("service")}, func() {
		b.Loop(found, simd.RowBytes, func() {
			b.Columns(func(offset int) {
				c, wait := column{b, q.queue.Offset(offset)}, b.Read(found.Offset(offset))
				b.Count(c.sum("delayed"), b.Less(zero, wait), one)
				b.Accumulate(c.sum("wait"), nil, wait)
				b.Accumulate(c.sum("service"), nil, b.Read(services.Offset(offset)))
			})
			b.Advance(services, simd.RowBytes)
		})
	})
}

// start takes an arrival to the server that is free first, and returns the time at which it leaves.
func (c column) start(first, last, gap, service, found operand.Mem) simd.Value {
	clock := c.field("unboundedQueue_clock")
	c.Write(clock, c.Min(c.Add(c.Read(clock), c.Read(gap)), c.Read(last)))
	start := c.Max(c.Read(first), c.Read(clock))
	c.Write(found, c.Sub(start, c.Read(clock)))
	return c.Add(start, c.Read(service))
}

// holdServers takes some columns at a time through all their rows. Each server's new time is the middle one of its own, the next one's and the newcomer's.
// The lesser of two numbers is the exclusive or of both and the greater. That, and two kinds of maximum, keep every unit of the CPU busy.
func holdServers(b *simd.Builder, servers int) {
	columns, stored, gaps, services, found := b.Row(b.Pointer("q")), b.Slice("ends"), b.Slice("gaps"), b.Slice("services"), b.Slice("found")
	b.Loop(columns, b.ValueBytes(), func() {
		c, ends := column{b, columns.Mem}, make([]operand.Mem, servers)
		for i := range ends {
			ends[i] = stored.Offset(i * simd.RowBytes)
		}
		gap, service, wait := b.From(gaps, 0), b.From(services, 0), b.From(found, 0)
		b.HoldingValues(append([]operand.Mem{c.field("unboundedQueue_clock")}, ends...), func() {
			b.Loop(gap, simd.RowBytes, func() {
				end := c.start(ends[0], ends[servers-1], gap.Mem, service.Mem, wait.Mem)
				for i, at := range ends[:servers-1] {
					own, next := b.Read(at), b.Read(ends[i+1])
					later := []func(x, y simd.Value) simd.Value{b.Max, b.MaxInt}[i%2](end, next)
					if i == 0 {
						b.MinInto(own, end, next)
					} else {
						b.XorBothInto(own, next, later)
					}
					b.Assign(next, later)
				}
				b.Advance(service, simd.RowBytes)
				b.Advance(wait, simd.RowBytes)
			})
		})
		for _, s := range []simd.Slice{stored, gaps, services, found} {
			b.Advance(s, b.ValueBytes())
		}
	})
}
