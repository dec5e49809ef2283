package main

import (
	"math/bits"

	"github.com/mmcloughlin/avo/operand"

	"github.com/tailsim/tailsim/tools/asm/simd"
)

// In a short kernel the columns of a row hide each other's latency.
var single = simd.Depth{AVX2: 1, AVX512: 1}

const generalParams = "q *generalQueue, work, ring, gaps, services, found []float64"

var lanesPackage = simd.Package{
	Name:   "lanes",
	Types:  []string{"constantQueue", "generalQueue", "unboundedQueue", "merge", "noiseSums"},
	Import: "github.com/tailsim/tailsim/simcore/internal/vector",
	Kernels: []simd.Kernel{
		{Name: "advanceConstant", Params: "q *constantQueue, gaps, found []float64", Depth: single, Body: advanceConstant},
		{Name: "countAbove", Params: "counts *[32]uint64, found []float64, limit float64", Depth: single, Body: countAbove},
		{Name: "advanceOccupancy", Params: "q *constantQueue, gaps, found []float64, cells []uint64, rate, top float64", Depth: single, Body: advanceOccupancy},
		{Name: "advanceUnbounded", Params: "q *unboundedQueue, ends, gaps, services, found []float64", Depth: deep, Body: advanceUnbounded},
		{Name: "advanceNoRoom", Params: generalParams, Depth: deep, Body: general(customer.noRoom)},
		{Name: "advanceRoom", Params: generalParams, Depth: deep, Body: general(customer.room)},
		{Name: "stamp", Params: "clock *[32]float64, ends, gaps, services []float64", Depth: simd.Depth{AVX2: 2, AVX512: 2}, Body: stamp},
		{Name: "addNoise", Params: "n *noiseSums, found, variates []float64", Depth: single, Body: addNoise},
		{Name: "stepTogether", Params: "merges *[4]merge, steps int", Depth: single, Body: stepTogether},
	},
}

// column is some lanes of a queue, whose struct begins with its sums.
type column struct {
	*simd.Builder
	queue operand.Mem
}

func (c column) field(name string) operand.Mem { return simd.Field(c.queue, name) }

func (c column) sum(name string) operand.Mem { return c.field("sums_" + name) }

func advanceConstant(b *simd.Builder) { constant(b, func(int, simd.Value) {}) }

// constant emits the GI/D/1/K recursion, and shows observe the work found in each column.
func constant(b *simd.Builder, observe func(offset int, found simd.Value)) {
	q, gaps, founds := b.Pointer("q"), b.Slice("gaps"), b.Slice("found")
	parameter := func(name string) simd.Value { return b.Broadcast(simd.Field(q, "constantQueue_"+name)) }
	service, tolerance, room, admitUpTo := parameter("service"), parameter("tolerance"), parameter("room"), parameter("admitUpTo")
	zero, one := b.Const(0), b.Bits(1)
	arrive := func() {
		b.Columns(func(offset int) {
			c := column{b, q.Offset(offset)}
			found := b.Sub(b.Read(c.field("constantQueue_work")), b.Read(gaps.Offset(offset)))
			b.Write(founds.Offset(offset), found)
			admitted, busy := b.LessEqual(found, admitUpTo), b.Less(tolerance, found)
			wait := b.MinOrZero(busy, found, room)
			work := b.Add(wait, service)
			b.Write(c.field("constantQueue_work"), b.Select(admitted, work, found))
			b.Count(c.sum("admitted"), admitted, one)
			b.Count(c.sum("delayed"), busy, one)
			b.Accumulate(c.sum("wait"), admitted, wait)
			b.Accumulate(c.sum("fullTime"), admitted, b.Max(b.Sub(work, room), zero))
			observe(offset, found)
		})
		b.Advance(founds, simd.RowBytes)
	}
	first := column{b, q}
	state := []operand.Mem{first.field("constantQueue_work"), first.sum("admitted"), first.sum("wait"), first.sum("fullTime")}
	b.Holding(state, func() { b.Loop(gaps, simd.RowBytes, arrive) })
}

func countAbove(b *simd.Builder) {
	counts, found := b.Pointer("counts"), b.Slice("found")
	limit, one := b.Float("limit"), b.Bits(1)
	b.Loop(found, simd.RowBytes, func() {
		b.Columns(func(offset int) { b.Count(counts.Offset(offset), b.Less(limit, b.Read(found.Offset(offset))), one) })
	})
}

// The constants of simcore/internal/lanes/occupancy.go.
const (
	levelOffset  = 1 << 12
	fractionBits = 40
	levelShift   = levelOffset + 1 - 0x1p-32
)

// advanceOccupancy has the scalar units add each row's words to the cells while the vector units
// work on the next row. The row before the first is a dummy at level 0, taken off in advance.
func advanceOccupancy(b *simd.Builder) {
	const dummy = levelOffset << fractionBits
	cells, words := b.Slice("cells"), b.ScratchRow()
	b.Columns(func(offset int) {
		b.Write(words.Offset(offset), b.Bits(dummy))
		b.Write(cells.Offset(offset), b.SubInt(b.Read(cells.Offset(offset)), b.Bits(dummy)))
	})
	addWords := func(offset int) {
		for lane := offset; lane < offset+b.ValueBytes(); lane += simd.WordBytes {
			word, row := b.Word(words.Offset(lane)), b.GP64()
			b.MOVQ(word, row)
			b.SHRQ(operand.U8(fractionBits), row)
			b.SHLQ(operand.U8(bits.TrailingZeros(simd.RowBytes)), row)
			b.ADDQ(word, cells.Offset(lane-levelOffset*simd.RowBytes).Idx(row, 1))
		}
	}
	constant(b, func(offset int, found simd.Value) {
		addWords(offset)
		services := b.Mul(b.Max(found, b.Const(0)), b.Float("rate"))
		b.Write(words.Offset(offset), b.And(b.Min(b.Add(services, b.Const(levelShift)), b.Float("top")), b.Bits(1<<53-1)))
	})
	b.Columns(addWords)
}

// customer is an arrival at some lanes of a general queue.
type customer struct {
	column
	work, ring, services simd.Slice
	offset               int
	gap, service, wait   simd.Value
	zero                 simd.Value
}

func general(arrive func(customer)) func(*simd.Builder) {
	return func(b *simd.Builder) {
		q, work, ring := b.Pointer("q"), b.Slice("work"), b.Slice("ring")
		gaps, services, found := b.Slice("gaps"), b.Slice("services"), b.Slice("found")
		zero := b.Const(0)
		b.Loop(gaps, simd.RowBytes, func() {
			b.Columns(func(offset int) {
				gap := b.Read(gaps.Offset(offset))
				wait := b.Max(b.Sub(b.Read(work.Offset(offset)), gap), zero)
				b.Write(found.Offset(offset), wait)
				arrive(customer{column{b, q.Offset(offset)}, work, ring, services, offset, gap, b.Read(services.Offset(offset)), wait, zero})
			})
			b.Advance(services, simd.RowBytes)
			b.Advance(found, simd.RowBytes)
		})
	}
}

// offer adds the service of those admitted to the first server, and restores the order.
func (c customer) offer(admitted simd.Mask) {
	service := c.Keep(admitted, c.service)
	// This is a Select, for which there are no registers left.
	c.Write(c.services.Offset(c.offset), c.AddInt(c.Keep(admitted, c.SubInt(c.service, c.Const(lost))), c.Const(lost)))
	wait := c.Keep(admitted, c.wait)
	c.Count(c.sum("admitted"), admitted, c.Bits(1))
	c.Count(c.sum("delayed"), c.Less(c.zero, wait), c.Bits(1))
	c.Accumulate(c.sum("wait"), nil, wait)
	c.Accumulate(c.sum("service"), nil, service)
	replaceFirst(c.Builder, c.work, c.offset, c.Add(c.wait, service), func(work simd.Value) simd.Value {
		return c.Sub(work, c.gap)
	})
}

// replaceFirst puts carried in place of the first of some sorted rows, applies age to the others, and restores the order.
func replaceFirst(b *simd.Builder, rows simd.Slice, offset int, carried simd.Value, age func(simd.Value) simd.Value) {
	next := b.From(rows, offset+simd.RowBytes)
	b.Loop(next, simd.RowBytes, func() {
		other := age(b.Read(next.Mem))
		b.Write(next.Offset(-simd.RowBytes), b.Min(other, carried))
		b.Assign(carried, b.Max(other, carried))
	})
	b.Write(next.Offset(-simd.RowBytes), carried)
}

// The constant of simcore/internal/lanes/census.go.
const lost = -1

func stamp(b *simd.Builder) {
	clock, ends, gaps, services := b.Pointer("clock"), b.Slice("ends"), b.Slice("gaps"), b.Slice("services")
	b.Loop(gaps, simd.RowBytes, func() {
		b.Columns(func(offset int) {
			now := b.Min(b.Add(b.Read(clock.Offset(offset)), b.Read(gaps.Offset(offset))), b.Read(ends.End().Offset(offset-simd.RowBytes)))
			b.Write(clock.Offset(offset), now)
			b.Write(gaps.Offset(offset), now)
			free, service := b.Read(ends.Offset(offset)), b.Read(services.Offset(offset))
			admitted := b.LessEqual(b.Const(0), service)
			b.Write(services.Offset(offset), b.Select(admitted, free, service))
			end := b.Max(b.Add(b.Max(now, free), service), b.AddInt(now, b.Bits(1)))
			replaceFirst(b, ends, offset, b.Select(admitted, end, free), func(other simd.Value) simd.Value { return other })
		})
		b.Advance(services, simd.RowBytes)
	})
}

func (c customer) noRoom() {
	c.offer(c.LessEqual(c.wait, c.zero))
	c.Accumulate(c.sum("fullTime"), c.LessEqual(c.wait, c.zero), c.Max(c.Read(c.work.Offset(c.offset)), c.zero))
}

func (c customer) room() {
	clock, oldest, next := c.field("generalQueue_clock"), c.field("generalQueue_oldest"), c.field("generalQueue_next")
	now := c.Add(c.Min(c.Max(c.Read(c.work.Offset(c.offset)), c.zero), c.gap), c.Read(clock))
	c.Write(clock, now)
	admitted := c.LessEqual(c.Min(c.Sub(c.Read(oldest), now), c.wait), c.zero)

	// Lanes that lose their customer store the entry that was there, and load it again.
	c.Write(oldest, c.Select(admitted, c.Add(now, c.wait), c.Read(oldest)))
	c.Scatter(c.ring.Mem, next, oldest)
	at := c.AddInt(c.Read(next), c.Keep(admitted, c.Bits(simd.RowBytes/simd.WordBytes)))
	at = c.Wrap(at, c.Length("ring"))
	c.Write(next, at)
	entry := c.Gather(c.ring.Mem, at)
	c.Write(oldest, entry)
	c.Accumulate(c.sum("fullTime"), admitted, c.Max(c.Sub(entry, now), c.zero))
	c.offer(admitted)
}
