package network

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tailsim/tailsim/simcore/model"
)

// size counts the ways to fill the lines, and multiplies by the least that the servers' own states add.
func (c *classChain) size() float64 {
	lines := map[int]fillings{}
	for class, line := range c.line {
		most, room := c.mostOf(&c.network.Flows[class], class), c.roomOf(class)
		if most == model.Unlimited {
			most, room = c.cut, c.cut
		}
		if most > 1<<20 {
			return float64(most)
		}
		own := fillings{ways: slices.Repeat([]float64{1}, most+1), room: room}
		if others, shared := lines[line]; shared {
			own = others.with(own, c.mixed[class], c.Servers)
		}
		lines[line] = own
	}
	var sorted []fillings
	for line := range len(lines) {
		sorted = append(sorted, lines[line])
	}
	slices.SortStableFunc(sorted, func(a, b fillings) int { return cmp.Compare(a.room, b.room) })
	all := fillings{ways: []float64{1}}
	for _, line := range sorted {
		all = all.with(line, false, 0)
	}
	size := floats.Sum(all.ways)
	if !c.Interrupts() && !slices.Contains(c.mixed, true) {
		size *= max(1, float64(len(c.classes))/2) // most states have a choice of the class in service
	}
	if c.TokenBucket != nil {
		size *= float64(c.TokenBucket.Depth + 1)
	}
	return size
}

// fillings has the number of ways for some classes to make up each number present, up to the room that they have.
type fillings struct {
	ways []float64
	room int
}

// with adds further classes. In a mixed line the order counts too, except among those in service.
func (f fillings) with(g fillings, mixed bool, servers int) fillings {
	sum := fillings{room: max(f.room, g.room)}
	sum.ways = make([]float64, min(len(f.ways)+len(g.ways)-2, sum.room)+1)
	var total float64
	for i, first := range f.ways {
		orders := 1.0
		for j, second := range g.ways[:max(0, min(len(g.ways), len(sum.ways)-i))] {
			if mixed && j > 0 && i > servers {
				orders *= float64(i-servers+j) / float64(j)
			}
			sum.ways[i+j] += first * second * orders
			if total += first * second * orders; total >= mostCounted {
				return fillings{ways: []float64{mostCounted}}
			}
		}
	}
	return sum
}
