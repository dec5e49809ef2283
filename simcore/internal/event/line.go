package event

import (
	"github.com/tailsim/tailsim/simcore/internal/feed"
	"github.com/tailsim/tailsim/simcore/model"
	"github.com/tailsim/tailsim/simcore/stream"
)

// lines are numbered lines of waiting customers. Each is a ring linked through the pool, with an entry there for its
// head, so that anybody can leave it at once. A customer stands in one line at most.
type lines struct {
	pool *pool
	// firstHead is the pool's entry for the head of line 0. The others follow it.
	firstHead int32
	lengths   []int32
	lifo      bool
	// bags take the place of the rings under random order. A customer's previous is then its index in its bag.
	bags    [][]int32
	choices feed.Feed
}

func newLines(r *Replication, count int) *lines {
	l := &lines{pool: &r.pool, firstHead: int32(len(r.customers)), lengths: make([]int32, count)}
	keepList(r, "the line", &l.lengths)
	for range count {
		head := r.extend()
		r.customers[head].next, r.customers[head].previous = head, head
	}
	r.heads += count
	return l
}

// newNodeLines returns lines that follow a node's discipline.
func newNodeLines(r *Replication, n *node, count int) *lines {
	l := newLines(r, count)
	l.lifo = n.Discipline == model.LIFO
	if n.Discipline == model.RandomOrder {
		l.bags, l.choices = make([][]int32, count), feed.Uniform(r.stream(stream.Choices, 0, n.number))
		for i := range l.bags {
			keepUnwatchedList(r, &l.bags[i])
		}
	}
	return l
}

func (l *lines) head(line int) int32 { return l.firstHead + int32(line) }

// first returns the oldest customer of a ring.
func (l *lines) first(line int) int32 { return l.pool.customers[l.head(line)].next }

func (l *lines) push(line int, id int32) {
	customers := l.pool.customers
	if l.bags == nil {
		l.insert(line, id, customers[l.head(line)].previous)
		return
	}
	customers[id].previous, l.bags[line] = l.lengths[line], append(l.bags[line], id)
	l.lengths[line]++
}

// insert puts a customer in a ring behind another, or behind its head.
func (l *lines) insert(line int, id, behind int32) {
	customers := l.pool.customers
	c, before := &customers[id], &customers[behind]
	c.previous, c.next = behind, before.next
	customers[before.next].previous, before.next = id, id
	l.lengths[line]++
}

// take removes the customer that the discipline puts first.
func (l *lines) take(line int) int32 {
	head := &l.pool.customers[l.head(line)]
	id := head.next
	if l.lifo {
		id = head.previous
	} else if l.bags != nil {
		id = l.bags[line][int(l.choices.Next()*float64(l.lengths[line]))]
	}
	l.remove(line, id)
	return id
}

func (l *lines) remove(line int, id int32) {
	customers := l.pool.customers
	c := &customers[id]
	l.lengths[line]--
	if l.bags == nil {
		customers[c.previous].next, customers[c.next].previous = c.next, c.previous
		return
	}
	bag, last := l.bags[line], l.lengths[line]
	bag[c.previous], customers[bag[last]].previous, l.bags[line] = bag[last], c.previous, bag[:last]
}

func (l *lines) waiting() (sum int) {
	for _, length := range l.lengths {
		sum += int(length)
	}
	return sum
}

// turns is an order in which some of a node's lines take turns.
type turns struct {
	// ring has a place for each line, and holds count of them from front on.
	ring []int
	used struct{ front, count int }
}

func newTurns(r *Replication, lines int) *turns {
	t := &turns{ring: make([]int, lines)}
	keepUnwatchedList(r, &t.ring)
	keepUnwatched(r, &t.used)
	return t
}

func (t *turns) len() int { return t.used.count }

func (t *turns) at(distance int) *int {
	i := t.used.front + distance
	if i >= len(t.ring) {
		i -= len(t.ring)
	}
	return &t.ring[i]
}

func (t *turns) push(line int) {
	*t.at(t.used.count) = line
	t.used.count++
}

func (t *turns) pop() int {
	line := *t.at(0)
	if t.used.front++; t.used.front == len(t.ring) {
		t.used.front = 0
	}
	t.used.count--
	return line
}

// remove leaves the other lines in their order.
func (t *turns) remove(line int) {
	for range t.len() {
		if other := t.pop(); other != line {
			t.push(other)
		}
	}
}
