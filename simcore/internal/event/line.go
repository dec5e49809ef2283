package event

// line is a double-ended queue of times.
type line struct {
	// ring has a power of two for its length. The positions from front up to back, taken modulo it, are in use.
	ring        []float64
	front, back uint
}

func (l *line) len() int { return int(l.back - l.front) }

func (l *line) cell(position uint) *float64 { return &l.ring[position&uint(len(l.ring)-1)] }

func (l *line) push(t float64) {
	if l.len() == len(l.ring) {
		l.grow()
	}
	l.place(t)
}

// place is push for a line that has room.
func (l *line) place(t float64) {
	*l.cell(l.back) = t
	l.back++
}

func (l *line) popFront() float64 {
	l.front++
	return *l.cell(l.front - 1)
}

func (l *line) popBack() float64 {
	l.back--
	return *l.cell(l.back)
}

// popAny takes the entry at a distance from the front, and gives up the order of the rest.
func (l *line) popAny(distance int) float64 {
	chosen, first := l.cell(l.front+uint(distance)), l.cell(l.front)
	*chosen, *first = *first, *chosen
	return l.popFront()
}

// grow doubles a full ring. Two copies of it keep every position's entry.
func (l *line) grow() {
	const shortest = 16
	ring := make([]float64, max(shortest, 2*len(l.ring)))
	copy(ring[copy(ring, l.ring):], l.ring)
	l.ring = ring
}

// shift makes every time earlier, and returns their number.
func (l *line) shift(by float64) int {
	for position := l.front; position != l.back; position++ {
		*l.cell(position) -= by
	}
	return l.len()
}

func (l *line) copyFrom(other *line) {
	l.ring, l.front, l.back = append(l.ring[:0], other.ring...), other.front, other.back
}
