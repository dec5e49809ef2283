// Package timers finds the earliest of a changing set of times.
package timers

import "math"

// Never is the time of an event that is not scheduled.
var Never = math.Inf(1)

// timer is a slot with the bits of its time. Times are not negative, so their bits order as they do,
// and integers can be selected without a branch.
type timer struct {
	bits uint64
	slot int
}

// Timers finds the earliest of a set of times in numbered slots. It is a tournament tree: an update
// climbs a path of fixed length, so unlike a heap's it has no branch to mispredict.
type Timers struct {
	// tree[1] is the root, and the second half holds the slots. Vacant slots are set to Never.
	tree []timer
	// order[taken:] are the vacant slots.
	order []int
	taken int
}

// New returns an empty set.
func New() Timers {
	return Timers{tree: []timer{{}, {bits: math.Float64bits(Never)}}, order: []int{0}}
}

// Slots is the number of times that it holds without growing.
func (t *Timers) Slots() int { return len(t.tree) / 2 }

// Len is the number of slots in use.
func (t *Timers) Len() int { return t.taken }

// Earliest returns Never for an empty set.
func (t *Timers) Earliest() (slot int, at float64) {
	return t.tree[1].slot, math.Float64frombits(t.tree[1].bits)
}

// At returns a slot's time.
func (t *Timers) At(slot int) float64 { return math.Float64frombits(t.tree[t.Slots()+slot].bits) }

// Set changes a slot's time, plays its matches again, and returns the earliest time.
func (t *Timers) Set(slot int, at float64) float64 {
	tree, bits := t.tree, math.Float64bits(at)
	for i := len(tree)>>1 + slot; ; i >>= 1 {
		tree[i] = timer{bits, slot}
		if i == 1 {
			return math.Float64frombits(bits)
		}
		rival := tree[i^1]
		if rival.bits < bits {
			slot = rival.slot
		}
		bits = min(bits, rival.bits)
	}
}

// Add takes a vacant slot. Slots come into use in rising order.
func (t *Timers) Add(at float64) (slot int) {
	if t.taken == t.Slots() {
		t.Grow()
	}
	slot = t.Occupy()
	t.Set(slot, at)
	return slot
}

// Remove gives a slot back.
func (t *Timers) Remove(slot int) {
	t.Set(slot, Never)
	t.Vacate(slot)
}

// Occupy is Add for a set that has a vacant slot, less the call of Set.
func (t *Timers) Occupy() (slot int) {
	t.taken++
	return t.order[t.taken-1]
}

// Vacate is Remove, less the call of Set.
func (t *Timers) Vacate(slot int) {
	t.taken--
	t.order[t.taken] = slot
}

// Grow doubles the slots of a full tree, which becomes the left half of the new one.
func (t *Timers) Grow() {
	n := t.Slots()
	tree := make([]timer, 4*n)
	for width := 1; width <= n; width *= 2 {
		copy(tree[2*width:], t.tree[width:2*width])
		for i := range width {
			tree[3*width+i] = timer{math.Float64bits(Never), n + i*(n/width)}
		}
	}
	tree[1] = tree[2]
	t.tree, t.order = tree, make([]int, 2*n)
	for slot := range t.order {
		t.order[slot] = slot
	}
}

// Shift makes every time earlier, which keeps their order, and returns the number of slots it went through.
func (t *Timers) Shift(by float64) int {
	if t.Len() == 0 {
		return 0
	}
	for i := range t.tree {
		t.tree[i].bits = math.Float64bits(max(math.Float64frombits(t.tree[i].bits)-by, 0))
	}
	return t.Slots()
}

// CopyFrom takes the state of another set.
func (t *Timers) CopyFrom(other *Timers) {
	t.tree, t.order, t.taken = append(t.tree[:0], other.tree...), append(t.order[:0], other.order...), other.taken
}

// Reset gives each slot in use a new time.
func (t *Timers) Reset(next func(slot int, at float64) float64) {
	for slot := range t.Slots() {
		if at := t.At(slot); at != Never {
			t.Set(slot, next(slot, at))
		}
	}
}

// Put stores what belongs to a slot in a table that grows with the slots in use.
func Put[T any](table []T, slot int, value T) []T {
	if slot == len(table) {
		return append(table, value)
	}
	table[slot] = value
	return table
}
