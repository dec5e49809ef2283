package general

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/tailsim/tailsim/analytic/internal/markov"
	"github.com/tailsim/tailsim/analytic/internal/measure"
	"github.com/tailsim/tailsim/analytic/internal/solver"
	"github.com/tailsim/tailsim/internal/root"
	"github.com/tailsim/tailsim/simcore/model"
)

// MDn looks at M/D/n once in each service time, in which everyone in service leaves. So
// the queue follows Crommelin's chain Q' = max(Q + arrivals - n, 0).
var MDn = solver.QueueMethod{
	Name:     "M/D/n",
	Features: solver.NonPreemptive,
	Needs:    "Poisson arrivals, constant service, a finite number of servers and unbounded room",
	Applies: func(p solver.Problem) bool {
		_, constant := solver.ConstantValue(p.Service)
		return constant && solver.IsExponential(p.Arrival) && !p.Bounded() && p.Servers != model.Unlimited
	},
	Offers: solver.Means | solver.Occupancy | solver.Delays,
	Solve:  solveConstantServers,
}

func solveConstantServers(ctx context.Context, p solver.Problem) (solver.Solution, error) {
	service, n := p.Service.Mean(), float64(p.Servers)
	offered := service / p.Arrival.Mean()
	if offered >= n {
		return solver.Solution{}, solver.ErrOverloaded
	}
	furthest := max(float64(p.OverflowLevel-p.Servers), n*longestTailTime(p)/service)
	queue, err := crommelinQueue(ctx, offered, p.Servers, furthest)
	if err != nil {
		return solver.Solution{}, err
	}
	relative := 64 * solver.Epsilon * (float64(len(queue)) + math.Sqrt(n) + n - offered)
	// Those present are the queue of one service time ago and the arrivals since.
	first, arrivals := measure.Poisson(offered, nil)
	present := make([]float64, first+len(arrivals)+len(queue))
	for length, chance := range queue {
		floats.AddScaled(present[first+length:][:len(arrivals)], chance, arrivals)
	}
	for present[len(present)-1] < solver.Negligible {
		present = present[:len(present)-1]
	}
	f := solver.Findings{Exact: map[model.Metric]solver.Value{}, OverTime: present, OnArrival: present, RelativeError: relative}
	// Franx, "A simple solution for the M/D/c waiting time distribution": with k = floor(t/D) + 1, the wait
	// exceeds t if the queue and the arrivals in the time kD - t come to kn or more.
	atLeast := markov.SumsFrom(queue, 0)
	wait := tail(func(t float64) solver.Value {
		whole, part := math.Modf(t / service)
		if whole*n > float64(len(present)) {
			return solver.Probability(0, 0)
		}
		needed := int(whole+1) * p.Servers
		return solver.Probability(poissonAverage(offered*(1-part), p.Servers, func(k int) float64 {
			return atLeast[min(max(needed-k, 0), len(queue))]
		}), relative)
	})
	setTails(p, f.Exact, wait, wait.delayedBy(service))
	return withoutFarOccupancy(p.Complete(f)), nil
}

// crommelinQueue returns the law of the queue, with relative accuracy up to the length furthest.
func crommelinQueue(ctx context.Context, offered float64, servers int, furthest float64) ([]float64, error) {
	n := float64(servers)
	// The law falls off at least as fast as exp(-decay Q), by which long queues see more arrivals than usual.
	decay := root.Least(root.Tiny, 750, 0, func(s float64) bool { return offered*math.Expm1(s) > n*s })
	tilted := offered + n*decay
	states := min(furthest, 750/decay) + 45/math.Log(n/offered) + 10
	up := min(states, tilted+10*math.Sqrt(tilted)+25-n)
	down := min(states, n, n-offered+10*math.Sqrt(offered)+25)
	size := fmt.Sprintf("%d servers and %.0f queue lengths", servers, states)
	if err := solver.CheckSize(size, states*(up+down+8)+2*n, states*(up*down+80*math.Sqrt(offered)+200)); err != nil {
		return nil, err
	}
	chain := newBandedChain(int(states), int(down), int(up))
	first, arrivals := measure.Poisson(offered, nil)
	for from := range chain.states {
		// Fewer arrivals than fewest also empty the queue, or are too rare to matter.
		fewest := max(from-chain.down, 0) + servers - from - first
		for to := max(from-chain.down, 0); to <= min(from+chain.up, chain.states-1); to++ {
			if k := to + servers - from - first; k >= 0 && k < len(arrivals) {
				chain.row(from, to)[0] = arrivals[k]
			}
		}
		if from <= chain.down {
			chain.row(from, 0)[0] += floats.Sum(arrivals[:min(max(fewest, 0), len(arrivals))])
		}
	}
	return chain.stationary(ctx)
}

// bandedChain is a chain whose steps span at most down states one way and up the other. Unlike the rows that
// markov.Stationary takes, its memory grows only in proportion to the number of states.
type bandedChain struct {
	states, down, up int
	band             []float64
}

func newBandedChain(states, down, up int) bandedChain {
	return bandedChain{states: states, down: down, up: up, band: make([]float64, states*(down+up+1))}
}

// row returns the chances of going from one state to the states from to on.
func (c bandedChain) row(from, to int) []float64 { return c.band[from*(c.down+c.up)+c.down+to:] }

// stationary eliminates as Grassmann, Taksar and Heyman do. The chain must drift downward.
func (c bandedChain) stationary(ctx context.Context) ([]float64, error) {
	for k := c.states - 1; k > 0; k-- {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		lowest := max(k-c.down, 0)
		exits := c.row(k, lowest)[:k-lowest]
		leaving := floats.Sum(exits)
		for i := max(k-c.up, 0); i < k; i++ {
			c.row(i, k)[0] /= leaving
			floats.AddScaled(c.row(i, lowest)[:len(exits)], c.row(i, k)[0], exits)
		}
	}
	chances := make([]float64, c.states)
	chances[0] = 1
	for k := range c.states - 1 {
		above := chances[k+1 : min(k+c.up+1, c.states)]
		floats.AddScaled(above, chances[k], c.row(k, k+1)[:len(above)])
	}
	markov.Normalise(chances)
	return chances, nil
}
