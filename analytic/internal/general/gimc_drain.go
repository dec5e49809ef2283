package general

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tailsim/tailsim/analytic/internal/solver"
	"github.com/tailsim/tailsim/simcore/dist"
)

// drainSteps is a number of events after which servers that get no new customers are surely all idle.
// Events come at rate 1, and with n servers busy each is a departure with the chance n/servers.
func (q exponentialServers) drainSteps() int {
	if q.servers == 1 {
		return 1
	}
	c := float64(q.servers)
	return int(c * (math.Log(c) + 40))
}

// drain puts before crowded, the weights of finding servers-1 customers or more, those of finding fewer. It also
// returns the idle time on the same scale. The textbook sums for these alternate in sign; here all terms are positive.
//
// reaching[m] is the weight of the crowded arrivals after which more than m events remain in the gap once the queue is
// gone, and crowdedIdle is their time left after all the steps. fullIdle is that time for one arrival with no queue.
func (q exponentialServers) drain(ctx context.Context, counts eventCounts, crowded, reaching []float64, crowdedIdle, fullIdle float64) (found []float64, idle float64, err error) {
	c := q.servers
	// spent[n] is the time with n busy in the gaps after the arrivals counted so far. sojourns[n] is the
	// same for one gap that starts with a given number busy, at first all.
	spent, sojourns := make([]float64, c+1), make([]float64, c+1)
	err = q.eachDrainStep(ctx, func(m, first int, busy []float64) {
		floats.AddScaled(spent[first:first+len(busy)], reaching[m], busy)
		floats.AddScaled(sojourns[first:first+len(busy)], counts.atLeast[m+1], busy)
	})
	if err != nil {
		return nil, 0, err
	}
	spent[0] += crowdedIdle
	sojourns[0] += fullIdle
	found = slices.Concat(make([]float64, c-1), crowded)
	for n := c - 1; n >= 1; n-- {
		if err := ctx.Err(); err != nil {
			return nil, 0, err
		}
		// Services end independently, so a gap that starts with n busy is one with n+1, less a server picked at random.
		for j := range n + 1 {
			sojourns[j] = (sojourns[j]*float64(n+1-j) + sojourns[j+1]*float64(j+1)) / float64(n+1)
		}
		// Arrivals that find n-1 and are followed by no departure balance the departures from n after the others.
		rate := float64(n) / float64(c)
		found[n-1] = balanced(rate*spent[n], dist.Laplace(q.gaps, rate), found[n:], spent[:n])
		floats.AddScaled(spent[:n], found[n-1], sojourns[:n])
	}
	return found, spent[0], nil
}

// eachDrainStep visits the chances that first, first+1, ... servers are busy after m events, starting from all.
func (q exponentialServers) eachDrainStep(ctx context.Context, visit func(m, first int, busy []float64)) error {
	busy := make([]float64, q.servers+2)
	busy[q.servers] = 1
	lo, hi, c := q.servers, q.servers, float64(q.servers)
	for m := range q.drainSteps() {
		if m%256 == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		visit(m, lo, busy[lo:hi+1])
		lo = max(lo-1, 0)
		for n := lo; n <= hi; n++ {
			busy[n] = (busy[n]*(c-float64(n)) + busy[n+1]*float64(n+1)) / c
		}
		for ; busy[hi] < solver.Underflow; hi-- {
			busy[hi] = 0
		}
		for ; busy[lo] < solver.Underflow; lo++ {
			busy[lo] = 0
		}
	}
	return nil
}
