package fifo

// line is a queue of times of arrival.
type line struct {
	// ring has a power of two for its length. The positions from front up to back, taken modulo it, are in use.
	ring        []float64
	front, back uint
}

func (l *line) len() int { return int(l.back - l.front) }

func (l *line) cell(position uint) *float64 { return &l.ring[position&uint(len(l.ring)-1)] }

// push needs room in the ring.
func (l *line) push(t float64) {
	*l.cell(l.back) = t
	l.back++
}

func (l *line) pop() float64 {
	l.front++
	return *l.cell(l.front - 1)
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
