package event

import "math"

// never is the time of an event that is not scheduled.
var never = math.Inf(1)

// timer is a slot with the bits of its time. Times are not negative, so their bits order as they do,
// and integers can be selected without a branch.
type timer struct {
	bits uint64
	slot int
}

// timers finds the earliest of a set of times in numbered slots. It is a tournament tree: an update
// climbs a path of fixed length, so unlike a heap's it has no branch to mispredict.
type timers struct {
	// tree[1] is the root, and the second half holds the slots. Vacant slots are set to never.
	tree []timer
	// order[taken:] are the vacant slots.
	order []int
	taken int
}

func newTimers() timers {
	return timers{tree: []timer{{}, {bits: math.Float64bits(never)}}, order: []int{0}}
}

func (t *timers) slots() int { return len(t.tree) / 2 }

func (t *timers) len() int { return t.taken }

func (t *timers) earliest() (slot int, at float64) {
	return t.tree[1].slot, math.Float64frombits(t.tree[1].bits)
}

func (t *timers) at(slot int) float64 { return math.Float64frombits(t.tree[t.slots()+slot].bits) }

func (t *timers) set(slot int, at float64) { replay(t.tree, slot, at) }

// replay sets a slot's time, plays its matches again, and returns the earliest time.
func replay(tree []timer, slot int, at float64) float64 {
	bits := math.Float64bits(at)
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

// add takes a vacant slot. Slots come into use in rising order.
func (t *timers) add(at float64) (slot int) {
	if t.taken == t.slots() {
		t.grow()
	}
	slot = t.occupy()
	t.set(slot, at)
	return slot
}

func (t *timers) remove(slot int) {
	t.set(slot, never)
	t.vacate(slot)
}

func (t *timers) occupy() (slot int) {
	t.taken++
	return t.order[t.taken-1]
}

func (t *timers) vacate(slot int) {
	t.taken--
	t.order[t.taken] = slot
}

// grow doubles the slots of a full tree, which becomes the left half of the new one.
func (t *timers) grow() {
	n := t.slots()
	tree := make([]timer, 4*n)
	for width := 1; width <= n; width *= 2 {
		copy(tree[2*width:], t.tree[width:2*width])
		for i := range width {
			tree[3*width+i] = timer{math.Float64bits(never), n + i*(n/width)}
		}
	}
	tree[1] = tree[2]
	t.tree, t.order = tree, make([]int, 2*n)
	for slot := range t.order {
		t.order[slot] = slot
	}
}

// shift makes every time earlier, which keeps their order, and returns the number of slots it went through.
func (t *timers) shift(by float64) int {
	if t.len() == 0 {
		return 0
	}
	for i := range t.tree {
		t.tree[i].bits = math.Float64bits(max(math.Float64frombits(t.tree[i].bits)-by, 0))
	}
	return t.slots()
}

func (t *timers) copyFrom(other *timers) {
	t.tree, t.order, t.taken = append(t.tree[:0], other.tree...), append(t.order[:0], other.order...), other.taken
}

// reset gives each slot in use a new time.
func (t *timers) reset(next func(slot int, at float64) float64) {
	for slot := range t.slots() {
		if at := t.at(slot); at != never {
			t.set(slot, next(slot, at))
		}
	}
}

// put stores what belongs to a slot in a table that grows with the slots in use.
func put[T any](table []T, slot int, value T) []T {
	if slot == len(table) {
		return append(table, value)
	}
	table[slot] = value
	return table
}
