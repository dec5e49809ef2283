package network

import (
	"context"
	"math"
	"slices"

	"github.com/tailsim/tailsim/analytic/internal/solver"
	"github.com/tailsim/tailsim/simcore/model"
)

// Convolution finds the normalising constants of Buzen, "Computational algorithms for closed queueing networks with
// exponential servers". Mean value analysis of several servers must subtract, and loses all its digits; this does not.
var Convolution = method{
	Name:     "convolution",
	Features: closedFeatures,
	Needs:    "a closed flow, other flows that are closed or Poisson, one server wherever both kinds can wait, " + needsProductForm,
	Applies: func(p *Problem) bool {
		return p.hasClosedProductForm() && p.queuesHold(func(at station) bool {
			return at.Servers == 1 || every(at.classes, func(o model.Offer) bool { return o.Rate == 0 })
		})
	},
	Offers: solver.Means,
	Solve:  solveClosed((*closedNetwork).convolve),
}

// wide is fraction * 2^exponent, since the constants leave the range of a float64 with a few hundred customers.
type wide struct {
	fraction float64
	exponent int
}

// plusScaled returns w + factor*x.
func (w wide) plusScaled(factor float64, x wide) wide {
	if x.fraction *= factor; x.fraction == 0 {
		return w
	}
	if w.fraction == 0 || x.exponent > w.exponent {
		w, x = x, w
	}
	fraction, shift := math.Frexp(w.fraction + math.Ldexp(x.fraction, x.exponent-w.exponent))
	return wide{fraction, w.exponent + shift}
}

func (w wide) over(x wide) float64 { return math.Ldexp(w.fraction/x.fraction, w.exponent-x.exponent) }

// constants has, for each vector of populations, the summed weight of the ways to place it.
type constants []wide

// convolution stops at its first error, after which its results mean nothing.
type convolution struct {
	*closedNetwork
	means closedMeans
	err   error
}

func (c *closedNetwork) convolve(ctx context.Context) (closedMeans, error) {
	const operationsInASum = 30
	depth, passes := math.Log2(float64(len(c.queues)+1))+2, 1.0
	for _, q := range c.queues {
		passes += depth * float64(q.servers+2)
	}
	if err := c.checkSize(2*c.points*(depth+6), operationsInASum*c.points*passes*float64(len(c.closed)+1)); err != nil {
		return closedMeans{}, err
	}
	v := convolution{closedNetwork: c, means: closedMeans{relative: c.roundings() + 8*solver.Epsilon*passes}}
	for range c.viewpoints() {
		v.means.found = append(v.means.found, make([]congestion, len(c.queues)))
	}
	// Without queues the constant is the product of delay^count/count!.
	g := make(constants, int(c.points))
	g[0].fraction = 1
	v.err = c.eachPoint(ctx, func(point int, counts []int) {
		r := slices.IndexFunc(counts, func(count int) bool { return count > 0 })
		g[point] = wide{}.plusScaled(c.delays[r]/float64(counts[r]), g[point-c.strides[r]])
	})
	if len(c.queues) > 0 {
		g = v.watchEach(ctx, g, 0, len(c.queues))
	}
	for _, stride := range c.strides {
		v.means.cycleRates = append(v.means.cycleRates, g[len(g)-1-stride].over(g[len(g)-1]))
	}
	return v.means, v.err
}

// watchEach joins each of the queues from first up to end last of all, to a network of all the others. Halving
// the range takes n log n joins for n queues. It returns the constants of the whole.
func (v *convolution) watchEach(ctx context.Context, others constants, first, end int) (whole constants) {
	if end-first == 1 {
		whole, busy := v.join(ctx, others, first)
		ahead := slices.Clone(busy)
		v.addOne(ctx, ahead, ahead, first, v.queues[first].servers)
		for r, point := range v.viewpoints() {
			v.means.found[r][first] = congestion{busy[point].over(whole[point]), ahead[point].over(whole[point])}
		}
		return whole
	}
	middle := (first + end) / 2
	for _, half := range [][4]int{{first, middle, middle, end}, {middle, end, first, middle}} {
		g := others
		for q := half[2]; q < half[3]; q++ {
			g, _ = v.join(ctx, g, q)
		}
		whole = v.watchEach(ctx, g, half[0], half[1])
	}
	return whole
}

// join adds a queue to a network. busy is the part of the new constants in which all its servers are taken.
func (v *convolution) join(ctx context.Context, g constants, queue int) (joined, busy constants) {
	servers := v.queues[queue].servers
	joined, busy, next := make(constants, len(g)), slices.Clone(g), make(constants, len(g))
	for present := 1; present <= servers && v.err == nil; present++ {
		joined.add(busy)
		clear(next)
		v.addOne(ctx, next, busy, queue, present)
		busy, next = next, busy
	}
	v.addOne(ctx, busy, busy, queue, servers)
	joined.add(busy)
	return joined, busy
}

func (g constants) add(h constants) {
	for point := range g {
		g[point] = g[point].plusScaled(1, h[point])
	}
}

// addOne adds to sum the weights of g with one more customer at a queue that then has the given servers at work.
// If sum is g itself, that makes any number more.
func (v *convolution) addOne(ctx context.Context, sum, g constants, queue, working int) {
	if v.err != nil {
		return
	}
	v.err = v.eachPoint(ctx, func(point int, counts []int) {
		for r, demand := range v.queues[queue].demands {
			if counts[r] > 0 {
				sum[point] = sum[point].plusScaled(demand/float64(working), g[point-v.strides[r]])
			}
		}
	})
}
