package network

import (
	"context"

	"github.com/tailsim/tailsim/analytic/internal/solver"
)

// MVA is the recursion of Reiser and Lavenberg, "Mean-value analysis of closed multichain queuing networks".
var MVA = method{
	Name:     "MVA",
	Features: closedFeatures,
	Needs:    "a closed flow, other flows that are closed or Poisson, one server wherever closed flows can wait, " + needsProductForm,
	Applies: func(p *Problem) bool {
		return p.hasClosedProductForm() && p.queuesHold(func(at station) bool { return at.Servers == 1 })
	},
	Offers: solver.Means,
	Solve:  solveClosed((*closedNetwork).meanValues),
}

func (c *closedNetwork) meanValues(ctx context.Context) (closedMeans, error) {
	flows, queues := len(c.closed), len(c.queues)
	// A point looks back by the longest stride at most, so the points are kept in a ring.
	kept := c.strides[flows-1] + 1
	if err := c.checkSize(2*float64(kept)*float64(queues+1), 4*c.points*float64(flows*(queues+2))); err != nil {
		return closedMeans{}, err
	}
	ring := make([]congestion, kept*queues)
	at := func(point int) []congestion { return ring[point%kept*queues:][:queues] }
	means := closedMeans{cycleRates: make([]float64, flows), relative: c.roundings()}
	err := c.eachPoint(ctx, func(point int, counts []int) {
		now := at(point)
		clear(now)
		for r, count := range counts {
			if count == 0 {
				continue
			}
			found, cycle := at(point-c.strides[r]), c.delays[r]
			for q := range found {
				cycle += c.queues[q].demands[r] * (1 + found[q].ahead)
			}
			means.cycleRates[r] = float64(count) / cycle
			for q := range found {
				load := means.cycleRates[r] * c.queues[q].demands[r]
				now[q].busy += load
				now[q].ahead += load * (1 + found[q].ahead)
			}
		}
	})
	for _, point := range c.viewpoints() {
		means.found = append(means.found, at(point))
	}
	return means, err
}
