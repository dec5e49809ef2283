package network

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/tailsim/tailsim/analytic/internal/markovian"
	"github.com/tailsim/tailsim/analytic/internal/solver"
	"github.com/tailsim/tailsim/internal/feature"
	"github.com/tailsim/tailsim/simcore/model"
)

// RampBirthDeath covers thresholds and early drop, where the number of all classes together is a birth-death chain
// (Franzl's thesis, equations 4.14 to 4.20). It gives each class's wait in order of arrival, and otherwise only the total's.
var RampBirthDeath = method{
	Name:     "ramp birth-death",
	Features: sharedNode.With(feature.Drop, feature.Averaging),
	Needs: "one node with shared room and ramps that read the number present, Poisson classes with one exponential law of service, " +
		"and servers that work alone and do not look at service times",
	Applies: func(p *Problem) bool {
		at := p.station(0)
		return p.isExponentialPort() && p.traffic.CanLose && at.admitsByCounts() && at.sharesRoom() && at.oneExponentialLaw() &&
			!at.poolsServers() && !at.readsServiceTimes() && at.Servers != model.Unlimited
	},
	Offers: solver.Means | solver.Occupancy,
	Solve:  solveRamps,
}

// rampChain is the number at a node whose classes have ramps.
type rampChain struct {
	station
	serviceRate float64
	// chances lists the numbers up to one from which nothing changes. Each further one is ratio times as likely as the last.
	chances  []float64
	ratio    float64
	relative float64
}

func solveRamps(ctx context.Context, p *Problem) (solver.Solution, error) {
	at := p.station(0)
	c := rampChain{station: at, serviceRate: 1 / at.classes[0].Service.Mean()}
	last := c.settled()
	if err := solver.CheckSize(fmt.Sprintf("%d places for %d classes", last, len(at.classes)), 4*float64(last), 40*float64(last)*float64(len(at.classes))); err != nil {
		return solver.Solution{}, err
	}
	if err := c.balance(ctx, last); err != nil {
		return solver.Solution{}, err
	}
	each := make([]stay, len(at.classes))
	for class := range each {
		if err := ctx.Err(); err != nil {
			return solver.Solution{}, err
		}
		each[class] = c.stayOf(class)
	}
	node := sumStays(each)
	node.all.full = each[0].full
	if !at.oneLine() || at.Discipline != model.FIFO {
		for class := range each {
			each[class].queue = unknown
		}
	}
	if at.Interrupts() {
		node.all.delayed = unknown
		for class := range each {
			each[class].delayed = unknown
		}
	}
	solution := p.complete([]stays{node}, nil)
	for p.measures.Occupancy && len(c.chances) < solver.MaxListed && c.beyond() > solver.Epsilon {
		c.chances = append(c.chances, c.chances[len(c.chances)-1]*c.ratio)
	}
	return p.withOccupancy(solution, c.chances, c.chances), nil
}

// withOccupancy adds a port's distributions, if they are those of the total.
func (p *Problem) withOccupancy(s solver.Solution, overTime, onArrival []float64) solver.Solution {
	if p.Nodes[0].LinkDelay == 0 {
		s.OverTime, s.OnArrival = overTime, onArrival
	}
	return s
}

// settled is a number present from which on no rate and no count of events changes.
func (s station) settled() int {
	last := max(s.Servers, s.OverflowLevel)
	for _, o := range s.classes {
		if o.Drop == nil && s.Bounded() {
			return s.Capacity
		} else if o.Drop != nil {
			last = max(last, int(math.Ceil(o.Drop.To)))
		}
	}
	return min(last, s.Capacity)
}

// growth is P(n+1)/P(n), which never rises with n.
func (c *rampChain) growth(n int) float64 {
	var rate float64
	for class, o := range c.classes {
		rate += o.Rate * (1 - c.dropChance(class, n))
	}
	return rate / (float64(min(n+1, c.Servers)) * c.serviceRate)
}

func (c *rampChain) beyond() float64 { return c.chances[len(c.chances)-1] * c.ratio / (1 - c.ratio) }

func (c *rampChain) balance(ctx context.Context, last int) (err error) {
	if c.ratio = c.growth(last); c.ratio >= 1 {
		return solver.ErrOverloaded
	}
	if c.chances, err = markovian.ProductWeights(ctx, last, c.growth); err != nil {
		return err
	}
	floats.Scale(1/(floats.SumCompensated(c.chances)+c.beyond()), c.chances)
	c.relative = float64(len(c.classes)+8) * (markovian.BirthDeathError(len(c.chances)) + 8*solver.Epsilon/(1-c.ratio))
	return nil
}

// mean is E f(n), for an f that is linear beyond the numbers listed.
func (c *rampChain) mean(f func(n int) float64) solver.Value {
	var sum float64
	for n, chance := range c.chances {
		sum += chance * f(n)
	}
	n := len(c.chances)
	v := solver.Within(sum+c.beyond()*(f(n)+(f(n+1)-f(n))*c.ratio/(1-c.ratio)), c.relative)
	v.Error = max(v.Error, solver.Underflow)
	return v
}

func indicator(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}

// stayOf has the wait of order of arrival: who finds n waits for n - servers + 1 departures.
func (c *rampChain) stayOf(class int) stay {
	o := c.classes[class]
	rateOf := func(f func(n int) float64) solver.Value { return openRate(o).Times(c.mean(f)) }
	admits := func(n int) float64 { return 1 - c.dropChance(class, n) }
	s := newStay(o, rateOf(admits), solver.Value{})
	s.lost = rateOf(func(n int) float64 { return c.dropChance(class, n) })
	s.delayed = rateOf(func(n int) float64 { return admits(n) * indicator(n >= c.Servers) })
	s.overflowed = rateOf(func(n int) float64 { return indicator(n >= c.OverflowLevel) })
	s.queue = rateOf(func(n int) float64 {
		return admits(n) * float64(max(n-c.Servers+1, 0)) / (float64(c.Servers) * c.serviceRate)
	})
	s.full = c.mean(func(n int) float64 { return indicator(n >= c.Capacity) })
	return s
}
