package network

import (
	"github.com/tailsim/tailsim/simcore/internal/event"
	"github.com/tailsim/tailsim/simcore/model"
	"github.com/tailsim/tailsim/simcore/stream"
)

// line is a double-ended queue of packets. It is a cell.
type line struct {
	// ring has a power of two for its length, and holds count entries from front on.
	ring         []int32
	front, count int
}

func (l *line) len() int { return l.count }

func (l *line) at(distance int) *int32 { return &l.ring[(l.front+distance)&(len(l.ring)-1)] }

func (l *line) push(id int32) {
	if l.count == len(l.ring) {
		l.grow()
	}
	*l.at(l.count) = id
	l.count++
}

func (l *line) pushFront(id int32) {
	if l.count == len(l.ring) {
		l.grow()
	}
	l.front--
	l.count++
	*l.at(0) = id
}

func (l *line) pop() int32 {
	l.front++
	l.count--
	return *l.at(-1)
}

// grow doubles a full ring. Two copies of it keep every position's entry.
func (l *line) grow() {
	const shortest = 8
	ring := make([]int32, max(shortest, 2*len(l.ring)))
	copy(ring[copy(ring, l.ring):], l.ring)
	l.ring = ring
}

func (*line) blank() cell { return new(line) }

func (l *line) copyFrom(other cell) {
	from := other.(*line)
	l.ring, l.front, l.count = append(l.ring[:0], from.ring...), from.front, from.count
}

// lanes are the lines of a node's scheduler.
type lanes struct {
	lines      []line
	discipline model.Discipline
	choices    event.Feed
}

func newLanes(s *system, n *node, count int) lanes {
	l := lanes{lines: make([]line, count), discipline: n.Discipline}
	for i := range l.lines {
		s.cells = append(s.cells, &l.lines[i])
	}
	if n.Discipline == model.RandomOrder || n.Scheduler >= model.WeightedRandom && n.Scheduler <= model.ShortestQueue {
		l.choices = event.UniformFeed(s.stream(stream.Choices, none, int(n.number)))
	}
	return l
}

func (l *lanes) push(_ *system, lane int, id int32) { l.lines[lane].push(id) }

// take removes the packet of a lane that the discipline puts first.
func (l *lanes) take(lane int) int32 {
	line := &l.lines[lane]
	switch l.discipline {
	case model.LIFO:
		line.count--
		return *line.at(line.count)
	case model.RandomOrder:
		chosen, first := line.at(int(l.choices.Next()*float64(line.count))), line.at(0)
		*chosen, *first = *first, *chosen
	}
	return line.pop()
}

func (l *lanes) waiting() int {
	sum := 0
	for i := range l.lines {
		sum += l.lines[i].len()
	}
	return sum
}
