package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/tailsim/tailsim/tools/asm/simd"
)

// The constant of simcore/internal/lanes/merge.go.
const mergeWidth = 4

// merge is scalar code. It is in assembly because the compiler cannot keep four merges in registers.
type merge struct {
	*simd.Builder
	fields operand.Mem
	index  int
	// arrival and departure point to the next event of each kind.
	arrival, departure, last reg.Register
	// Each of these, plus arrival, minus departure, is the address of the entry for the number in the system.
	time, found operand.Mem
}

func (m merge) field(name string) operand.Mem {
	return simd.Field(m.fields, fmt.Sprintf("merge_%s+%d*merge__size", name, m.index))
}

func stepTogether(b *simd.Builder) {
	fields, steps := b.Pointer("merges"), b.Load(b.Param("steps"), b.GP64())
	var merges [mergeWidth]merge
	for i := range merges {
		merges[i] = merge{Builder: b, fields: fields, index: i}
		merges[i].load()
	}
	b.JMP(operand.LabelRef("test"))
	b.Label("loop")
	for _, m := range merges {
		m.step()
	}
	b.Label("test")
	b.DECQ(steps)
	b.JGE(operand.LabelRef("loop"))
	for _, m := range merges {
		m.store()
	}
}

func (m *merge) element(slice, index string) reg.Register {
	address := m.Word(m.field(index))
	m.SHLQ(operand.U8(3), address)
	m.ADDQ(m.field(slice), address)
	return address
}

func (m *merge) load() {
	table := func(name string) operand.Mem {
		origin, local := m.element(name, "initial"), m.AllocLocal(simd.WordBytes)
		m.SUBQ(m.field("arrivals"), origin)
		m.ADDQ(m.field("departures"), origin)
		m.MOVQ(origin, local)
		return local
	}
	m.time, m.found = table("time"), table("found")
	m.arrival, m.departure, m.last = m.element("arrivals", "arrived"), m.element("departures", "departed"), m.XMM()
	m.VMOVSD(m.field("last"), m.last)
}

func (m merge) step() {
	arrival, departure := operand.Mem{Base: m.arrival}, operand.Mem{Base: m.departure}
	level, now, spent := m.GP64(), m.XMM(), m.XMM()
	m.MOVQ(m.arrival, level)
	m.SUBQ(m.departure, level)
	entry := func(table operand.Mem) operand.Mem { return operand.Mem{Base: m.Word(table), Index: level, Scale: 1} }

	m.VMOVSD(arrival, now)
	m.VMINSD(departure, now, now)
	m.VSUBSD(m.last, now, spent)
	m.VMOVAPD(now, m.last)
	time := entry(m.time)
	m.VADDSD(time, spent, spent)
	m.VMOVSD(spent, time)

	isArrival := m.Word(arrival)
	m.SUBQ(departure, isArrival)
	m.SHRQ(operand.U8(63), isArrival)
	m.ADDQ(isArrival, entry(m.found))
	m.LEAQ(arrival.Idx(isArrival, simd.WordBytes), m.arrival)
	m.XORQ(operand.U8(1), isArrival)
	m.LEAQ(departure.Idx(isArrival, simd.WordBytes), m.departure)
}

func (m merge) store() {
	index := func(address reg.Register, slice, index string) {
		m.SUBQ(m.field(slice), address)
		m.SHRQ(operand.U8(3), address)
		m.MOVQ(address, m.field(index))
	}
	index(m.arrival, "arrivals", "arrived")
	index(m.departure, "departures", "departed")
	m.VMOVSD(m.last, m.field("last"))
}
