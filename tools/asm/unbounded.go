package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/operand"

	"github.com/tailsim/tailsim/tools/asm/simd"
)

// Between these numbers of servers, the stores of their work would take most of the time, and AVX-512 has a register for each.
const fewestHeld, mostHeld = 6, 20

func advanceUnbounded(b *simd.Builder) {
	for servers := fewestHeld; b.Permutes() && servers <= mostHeld; servers++ {
		other := fmt.Sprint("not", servers)
		b.CMPQ(b.Load(b.Param("work").Len(), b.GP64()), operand.U32(servers*simd.RowBytes/simd.WordBytes))
		b.JNE(operand.LabelRef(other))
		b.AtDepth(1, func() { holdServers(b, servers) })
		b.VZEROUPPER()
		b.RET()
		b.Label(other)
	}
	general(func(c customer) { c.offer(nil) })(b)
}

// holdServers takes one column at a time through all its rows. Each server's new work is the middle one of its own, the next one's and the newcomer's.
func holdServers(b *simd.Builder, servers int) {
	q, stored, gaps, services, found := b.Pointer("q"), b.Slice("work"), b.Slice("gaps"), b.Slice("services"), b.Slice("found")
	zero, one, columns := b.Const(0), b.Bits(1), b.Row(q)
	b.Loop(columns, b.ValueBytes(), func() {
		c := column{b, columns.Mem}
		held := []operand.Mem{c.sum("admitted"), c.sum("delayed"), c.sum("wait"), c.sum("service")}
		for i := range servers {
			held = append(held, stored.Offset(i*simd.RowBytes))
		}
		work, gap, service, wait := held[4:], b.From(gaps, 0), b.From(services, 0), b.From(found, 0)
		b.HoldingValues(held, func() {
			b.Loop(gap, simd.RowBytes, func() {
				passed, needed := b.Read(gap.Mem), b.Read(service.Mem)
				waited := b.Max(b.Sub(b.Read(work[0]), passed), zero)
				carried := b.Add(waited, needed)
				b.Write(wait.Mem, waited)
				lower := carried
				for i := 1; i < servers; i++ {
					next := b.Sub(b.Read(work[i]), passed)
					b.Write(work[i-1], b.MinInt(next, lower))
					lower = b.MaxInt(next, carried)
				}
				b.Write(work[servers-1], lower)
				b.Count(held[0], nil, one)
				b.Count(held[1], b.Less(zero, waited), one)
				b.Accumulate(held[2], nil, waited)
				b.Accumulate(held[3], nil, needed)
				b.Advance(service, simd.RowBytes)
				b.Advance(wait, simd.RowBytes)
			})
		})
		for _, s := range []simd.Slice{stored, gaps, services, found} {
			b.Advance(s, b.ValueBytes())
		}
	})
}
