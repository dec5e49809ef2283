package event

import (
	"math"

	"github.com/tailsim/tailsim/simcore/internal/feed"
)

// deficit is the scheduler of Shreedhar and Varghese, "Efficient fair queuing using deficit round robin".
type deficit struct {
	*lines
	quanta, credits []float64
	// active holds the lines in which somebody waits. The first is being visited, and credited says that it has had its quantum.
	active   *turns
	credited bool
}

func newDeficit(r *Replication, n *node) scheduler {
	d := &deficit{lines: newLines(r, len(n.visits)), credits: make([]float64, len(n.visits)), active: newTurns(r, len(n.visits))}
	for i := range n.visits {
		d.quanta = append(d.quanta, min(max(n.visits[i].weight*n.Quantum, 1/feed.Longest), feed.Longest))
	}
	keepList(r, "the credit", &d.credits)
	keepUnwatched(r, &d.credited)
	n.readsServices = true
	return d
}

func (d *deficit) push(line int, id int32) {
	if d.lengths[line] == 0 {
		d.active.push(line)
	}
	d.lines.push(line, id)
}

func (d *deficit) remove(line int, id int32) {
	if d.lines.remove(line, id); d.lengths[line] == 0 {
		d.credits[line], d.credited = 0, d.credited && *d.active.at(0) != line
		d.active.remove(line)
	}
}

func (d *deficit) pop(r *Replication) int32 {
	for refusals := 1; ; refusals++ {
		line := *d.active.at(0)
		if !d.credited {
			d.credits[line] += d.quanta[line]
			d.credited = true
		}
		if need := r.service(d.first(line)); need <= d.credits[line]+r.tie {
			d.credits[line] -= need
			if d.lengths[line] == 1 {
				d.credits[d.active.pop()], d.credited = 0, false
			}
			return d.take(line)
		}
		d.active.push(d.active.pop())
		d.credited = false
		if refusals%d.active.len() == 0 {
			d.skipRounds(r)
		}
	}
}

// skipRounds gives the credit of all the coming rounds that would serve nobody, which with heavy tails can be billions.
func (d *deficit) skipRounds(r *Replication) {
	rounds := math.Inf(1)
	for i := range d.active.len() {
		line := *d.active.at(i)
		rounds = min(rounds, math.Ceil((r.service(d.first(line))-r.tie-d.credits[line])/d.quanta[line])-1)
	}
	for i := 0; i < d.active.len() && rounds > 0; i++ {
		line := *d.active.at(i)
		d.credits[line] = min(d.credits[line]+float64(rounds*d.quanta[line]), r.service(d.first(line)))
	}
}
