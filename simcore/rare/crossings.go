package rare

import "github.com/tailsim/tailsim/simcore/tally"

// crossings weighs the waits above a time in an unbounded GI/G/1 queue, without following them.
//
// The part of the wait above a time x does not grow in the steady state. While the wait stays above x, that part falls by EA - ES for
// each customer, which is also the idle time per customer. So the share of waits above x is the distance by which steps across x pass it, up
// or down, over the idle time. A long service thus counts in full at once.
type crossings struct {
	// passed sums those distances for each edge of the bins.
	passed [Bins + 1]float64
}

// weigh takes a step from one wait to the next, which is negative after an idle time. It returns what that adds to the Sum.
func (c *crossings) weigh(e Event, from, to, weight float64, t *tally.Tally) float64 {
	if to < 0 {
		t.Weighted[Base] -= float64(weight * to)
	}
	low, high, sign := from, to, weight
	if to < from {
		low, high, sign = to, from, -weight
	}
	if width := e.Time / Bins; e.Binned && low <= e.Time {
		for edge := int(max(low, 0) / width); edge <= Bins && float64(float64(edge)*width) < high; edge++ {
			if x := float64(float64(edge) * width); x >= low {
				c.passed[edge] += float64(sign * (to - x))
			}
		}
	}
	if low <= e.Time && e.Time < high {
		return float64(sign * (to - e.Time))
	}
	return 0
}

func (c *crossings) moveTo(t *tally.Tally) {
	for bin := range Bins {
		t.Weighted[FirstBin+bin] = c.passed[bin] - c.passed[bin+1]
	}
	clear(c.passed[:])
}
