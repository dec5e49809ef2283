package network

import (
	"math"

	"github.com/tailsim/tailsim/simcore/internal/event"
)

// deficit is the scheduler of Shreedhar and Varghese, "Efficient fair queuing using deficit round robin".
type deficit struct {
	lanes
	quanta, credits []float64
	// active holds the lanes in which somebody waits. The first is being visited, and credited says that it has had its quantum.
	active   line
	credited bool
}

func newDeficit(s *system, n *node) *deficit {
	d := &deficit{lanes: newLanes(s, n, len(n.berths)), credits: make([]float64, len(n.berths))}
	for i := range n.berths {
		d.quanta = append(d.quanta, min(max(n.berths[i].weight*n.Quantum, 1/event.Longest), event.Longest))
	}
	keepList(s, &d.credits)
	keep(s, &d.credited)
	s.cells = append(s.cells, &d.active)
	return d
}

func (d *deficit) push(_ *system, lane int, id int32) {
	if d.lines[lane].len() == 0 {
		d.active.push(int32(lane))
	}
	d.lines[lane].push(id)
}

func (d *deficit) need(s *system, lane int32) float64 {
	return s.service(&s.packets[*d.lines[lane].at(0)])
}

func (d *deficit) pop(s *system) int32 {
	for refusals := 1; ; refusals++ {
		lane := *d.active.at(0)
		if !d.credited {
			d.credits[lane] += d.quanta[lane]
			d.credited = true
		}
		if need := d.need(s, lane); need <= d.credits[lane]+s.tie {
			d.credits[lane] -= need
			if d.lines[lane].len() == 1 {
				d.credits[d.active.pop()], d.credited = 0, false
			}
			return d.lines[lane].pop()
		}
		d.active.push(d.active.pop())
		d.credited = false
		if refusals%d.active.len() == 0 {
			d.skipRounds(s)
		}
	}
}

// skipRounds gives the credit of all the coming rounds that would serve nobody, which with heavy tails can be billions.
func (d *deficit) skipRounds(s *system) {
	rounds := math.Inf(1)
	for i := range d.active.len() {
		lane := *d.active.at(i)
		rounds = min(rounds, math.Ceil((d.need(s, lane)-s.tie-d.credits[lane])/d.quanta[lane])-1)
	}
	for i := 0; i < d.active.len() && rounds > 0; i++ {
		lane := *d.active.at(i)
		d.credits[lane] = min(d.credits[lane]+float64(rounds*d.quanta[lane]), d.need(s, lane))
	}
}
