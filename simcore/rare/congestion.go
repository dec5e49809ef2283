package rare

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/tailsim/tailsim/internal/holdup"
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
)

// congestion is roughly how a model's customers pile up behind its long services.
type congestion struct {
	Event
	draws []heavyDraws
	// rate and steps are the arrivals per time unit from the sources, and at the nodes.
	rate, steps float64
	// present and linked are the usual numbers of customers at the nodes and on the links, and batch is the largest mean size of a batch.
	present, linked, batch float64
	// reach is about the time by which a hold-up has filled every room and passed the event's time. From steady on, it surely goes on evenly.
	reach, steady float64
	// gapTail is the least tail index of the gaps.
	gapTail float64
	// alone says that nothing else is served during a hold-up.
	alone bool
}

// heavyDraws are the service times of a flow at a node, or its sizes.
type heavyDraws struct {
	law        dist.Distribution
	flow, node int
	// rate is their number per time unit, and time the longest for which a unit holds a server.
	rate, time float64
	// The rest is of the worst node that they hold up. Stretch is the time that its backlog lasts, over that in which it grew.
	overload  holdup.Overload
	unbounded bool
	stretch   float64
}

func newCongestion(n *model.Network, e Event, memory float64) (*congestion, error) {
	traffic := n.Traffic()
	c, rates := &congestion{Event: e, gapTail: math.Inf(1), alone: n.Single && n.Nodes[0].Servers == 1 && !n.Nodes[0].Interrupts()}, holdup.RoughRates(n, traffic)
	for i, f := range n.Flows {
		if c.rate, c.batch = c.rate+rates[i], max(c.batch, f.Source().MeanBatch()); f.Arrival != nil {
			c.gapTail = min(c.gapTail, f.Arrival.TailIndex())
		}
	}
	for i, at := range n.Nodes {
		if (at.Discipline == model.LIFO || at.Discipline == model.PreemptiveLIFO || at.Prioritized() || at.Scheduler == model.ShortestQueue) && traffic.Nodes[i].Load >= 1 {
			return nil, errors.New("an overloaded node may keep a customer for ever")
		}
		if slices.ContainsFunc(holdup.Holds(n, traffic, i), func(h holdup.Hold) bool { return h.Flow < 0 && HeavyTailed(h.Law) }) {
			return nil, errors.New("it takes heavy tails only in service times and sizes")
		}
	}
	if c.gapTail <= 1 {
		return nil, errors.New("the gaps have no mean")
	}
	for i := range n.Nodes {
		c.addNode(n, traffic, rates, i)
	}
	credit := holdup.CreditTime(n, traffic, rates)
	c.reach = max(c.reach, e.Time, (1+c.present)/c.rate, credit)
	if c.steady = c.reach; !n.Single || credit > 0 {
		// What a backlog releases may exceed what a later node or a bucket carries by only a little.
		const slowly = 8
		c.steady *= slowly
	}
	c.steady = max(c.steady, memory/c.rate)
	return c, nil
}

func (c *congestion) addNode(n *model.Network, traffic model.Traffic, rates []float64, node int) {
	const leastSlack, leastExcess = 0.02, 0.05
	at, offers := &n.Nodes[node], traffic.Nodes[node].Flows
	var rate, erlangs, room, filling float64
	for _, offer := range offers {
		own := rates[offer.Flow] * offer.Visits
		rate, erlangs = rate+own, erlangs+own*offer.Service.Mean()
		places := min(offer.Capacity, cmp.Or(n.Flows[offer.Flow].Population, model.Unlimited))
		if room += float64(places); places < at.Capacity {
			filling = max(filling, float64(places)/own)
		}
	}
	if rate == 0 {
		return
	}
	for _, limit := range limitsOf(at, offers, c.Kind == Overflow) {
		filling = max(filling, limit/rate)
	}
	load := erlangs / float64(at.Servers)
	slack := max(1-load, leastSlack)
	if at.Servers > 1 && erlangs > 1 {
		// The servers that are not stuck take most of the traffic.
		filling *= erlangs / max(erlangs-math.Floor(erlangs), leastExcess*erlangs)
	}
	c.steps, c.reach = c.steps+rate, max(c.reach, filling)
	c.present += min(erlangs+c.batch*load/slack, room, float64(at.Capacity))
	c.linked += rate * at.LinkDelay
	for _, offer := range offers {
		d := heavyDraws{
			law: offer.Service, flow: offer.Flow, node: node, rate: rates[offer.Flow] * offer.Visits, time: 1,
			overload: holdup.OverloadOf(n, traffic, node), unbounded: holdup.Piles(n, traffic, node), stretch: 1 / slack,
		}
		f, sizes := n.Flows[offer.Flow], d
		if sizes.law, sizes.node = f.Size, Total; !f.RedrawSize {
			sizes.rate = rates[offer.Flow]
		}
		if sizes.time = 1 / at.LinkRate; n.Sized(offer.Flow, node) {
			d = sizes
		}
		if c.addDraws(d); at.Shaper != nil && f.Size != nil {
			sizes.time, sizes.stretch = 1/at.Shaper.Rate, 1/max(1-rate*f.Size.Mean()/at.Shaper.Rate, leastSlack)
			c.addDraws(sizes)
		}
	}
}

// limitsOf lists the numbers present at which a node begins to act otherwise.
func limitsOf(at *model.Node, offers []model.Offer, overflows bool) (limits []float64) {
	if at.Bounded() {
		limits = append(limits, float64(at.Capacity))
	}
	if overflows {
		limits = append(limits, float64(at.OverflowLevel))
	}
	for _, offer := range offers {
		if offer.Drop != nil {
			limits = append(limits, min(offer.Drop.To, float64(at.Capacity)))
		}
	}
	return limits
}

// addDraws joins those of a flow's sizes, which hold up every node on its way.
func (c *congestion) addDraws(d heavyDraws) {
	if !HeavyTailed(d.law) {
		return
	}
	i := slices.IndexFunc(c.draws, func(known heavyDraws) bool { return known.flow == d.flow && known.node == d.node })
	if i < 0 {
		c.draws = append(c.draws, d)
		return
	}
	known := &c.draws[i]
	if d.overload.Least > 0 && (known.overload.Least == 0 || d.overload.Least < known.overload.Least) {
		known.overload = d.overload
	}
	known.time, known.unbounded, known.stretch = max(known.time, d.time), known.unbounded || d.unbounded, max(known.stretch, d.stretch)
}

// decides reports whether the tail is so heavy, where it reaches the event, that single long values bring that about more often than surges do.
func (c *congestion) decides(d heavyDraws) bool {
	const heavyPower = 3.5
	t, _ := tailOf(d.law)
	x := max(c.reach/d.time, t.time(2*shallowest))
	return d.law.TailIndex() <= heavyPower || t.depth(2*x) < min(t.depth(x)+slowTail*math.Ln2, t.deepest)
}

// power is that of its length by which a very long hold-up adds to the Sum. The waits in a growing backlog add up to a square. If more servers
// must be stuck for one to grow, that is as rare as services of the same length are.
func (c *congestion) power(d heavyDraws) float64 {
	if !c.IsMean() || !d.unbounded || d.overload.Least == 0 {
		return 1
	} else if d.overload.Least == 1 {
		return 2
	}
	return max(2-(d.overload.Least-1)*(d.law.TailIndex()-1), 1)
}

// harm is roughly what a hold-up of some time adds to the Sum.
func (c *congestion) harm(d heavyDraws, time float64) float64 {
	if !c.IsMean() {
		return max(time-c.reach, 0)
	}
	return time * min(time, c.reach*math.Pow(time/c.reach, c.power(d)-1))
}

// cost is about its steps.
func (c *congestion) cost(d heavyDraws, time float64) float64 {
	const least = 8
	grows := time
	if !d.unbounded {
		grows = min(time, c.reach)
	}
	return least + c.steps*(2*(c.present+c.linked)/c.rate+time+grows*(d.stretch-1))
}

// mostArrivals is the longest hold-up that is run. A few in a row must not leave a larger backlog than the kernel holds.
func (c *congestion) mostArrivals(d heavyDraws) float64 {
	if d.unbounded {
		return 1 << 17
	}
	return 1 << 21
}

// scalingBias is the share of the Sum that comes from hold-ups beyond a length, times how far one of that length is from its power law. It
// nears that as the inverse of its length, or more slowly where heavy tails make the arrivals or the other services meanwhile settle slowly.
func (c *congestion) scalingBias(d heavyDraws, longest float64) float64 {
	const margin = 2
	reach, power, index := min(c.steady/d.time, longest), c.power(d), d.law.TailIndex()
	settling := min(1, c.gapTail-1)
	if !c.alone || d.unbounded {
		settling = min(settling, index-1)
	}
	// At a whole number of erlangs, or where the power is about to change, it is not approached at all.
	switch stuck := d.overload.Least; {
	case !c.IsMean() || !d.unbounded:
	case d.overload.Most == stuck+1:
		settling = 0
	case stuck > 1:
		settling = min(settling, math.Abs(1-(stuck-1)*(index-1)))
	}
	scaled := beyond(d.law, longest, power)
	if scaled == 0 {
		return 0
	}
	share := scaled * math.Pow(longest/reach, power) / beyond(d.law, reach, power)
	// The event's part may suffer only in proportion to the length, whatever others do.
	overstated := (scaled - beyond(d.law, longest, 1)) * longest / reach / beyond(d.law, reach, 1)
	// Waiting for the links to clear takes the same time after any hold-up.
	overstated += scaled * d.rate * 2 * c.linked / c.rate
	return margin*max(d.overload.Least, 1)*share*math.Pow(reach/longest, settling) + overstated
}
