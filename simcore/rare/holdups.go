package rare

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tailsim/tailsim/internal/feature"
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
	"github.com/tailsim/tailsim/stats"
)

// Holdups does on the event kernel what LongServices does for one queue, and so takes classes, batches, drops and networks.
//
// A hold-up begins with the step in which a long service time or size is drawn, and lasts until all whom that has delayed have gone. The ordinary
// run counts nothing during its own. Trials stand in for them, by strata of length, and for those within them likewise. What a very long one adds
// is in proportion to a power of its length, so all beyond some length are run at that length and scaled up.
type Holdups struct {
	Laws []HeavyLaw
	// Spread is about how many of a law's draws in one step share its trials evenly.
	Spread float64
	// Gauge, if not nil, has a level that rises towards the event, wherever that comes about without a hold-up.
	Gauge *Target
	// Bias is about the most that scaling up can err by, as a share of the estimate.
	Bias float64
}

// HeavyLaw is that of a flow's service times at a node, or with a Node of Total that of its sizes.
type HeavyLaw struct {
	Flow, Node int
	// Strata are in rising order. The last has all the rest, and is run at its least length.
	Strata []Stratum
	// BaseBeyond and SumBeyond are the chance of that one, times the mean factor by which it is scaled up in the Base and in the Sum.
	BaseBeyond, SumBeyond float64
	// Time is the longest for which a unit of length holds a server, and Arrivals is about how many come meanwhile.
	Time, Arrivals float64
}

// Stratum is the lengths from a Depth, as in a BigJump, up to the next one's.
type Stratum struct {
	Depth float64
	// Rate is its attempts at a trial in each step.
	Rate float64
	// Length and Harm are roughly what it adds, for each draw, to the Base and to the Sum. They make controls of the number of its trials.
	Length, Harm float64
	// Share is about the most that it adds: to a chance, or as a share of a mean. Trials is about its number for each arrival of the ordinary run.
	Share, Trials float64
}

// holdupFeatures are those under which nothing remembers a hold-up for long once its customers have gone.
var holdupFeatures = slices.DeleteFunc(slices.Clone(splittingFeatures), func(name feature.Name) bool {
	return name == feature.Averaging || name == feature.WorkloadBands
})

// LogScale is zero, since power tails leave no weight out of range.
func (Holdups) LogScale() float64 { return 0 }

// NewHoldups returns the plan for an event in a valid model, or why there is none. Its Bias is within the tolerance if that is affordable.
// Memory is the most arrivals for which a source stays in one phase.
func NewHoldups(n *model.Network, e Event, tolerance, memory float64) (Holdups, error) {
	const mostBias, mostLaws = 0.05, 64
	if err := cmp.Or(e.check(), holdupFeatures.Supports(feature.Of(n))); err != nil {
		return Holdups{}, err
	}
	c, err := newCongestion(n, e, memory)
	switch {
	case err != nil:
		return Holdups{}, err
	case !slices.ContainsFunc(c.draws, c.decides):
		return Holdups{}, errors.New("no service time or size has a tail that is heavy enough")
	case len(c.draws) > mostLaws:
		return Holdups{}, errors.New("it has too many heavy tails to follow each")
	}
	plan, octaves := Holdups{Spread: 4 * c.batch}, []octave(nil)
	for _, d := range c.draws {
		law, own, bias := c.cut(d, tolerance)
		for i := range own {
			own[i].law = len(plan.Laws)
		}
		plan.Laws, plan.Bias, octaves = append(plan.Laws, law), max(plan.Bias, bias), append(octaves, own...)
	}
	if !(plan.Bias <= mostBias) {
		return Holdups{}, errors.New("too much depends on services that are too long to run")
	}
	if plan.allocate(octaves, c); len(plan.Laws) == 0 {
		return Holdups{}, errors.New("long services are not rare")
	}
	if splittings, _ := Splittings(n, e.Class-1, e); len(splittings) == 1 && !slices.ContainsFunc(c.draws, func(d heavyDraws) bool { return d.overload.Most != 1 }) {
		plan.Gauge = splittings[0].Target
	}
	return plan, nil
}

// octave is a stratum in the making.
type octave struct {
	Stratum
	law int
	// chance is the share of the law's draws that it has, perStep their number in a step, and cost the steps of one hold-up.
	chance, perStep, cost float64
	// aim is its part in the Sum, as far as the effort should go by that, and busy the steps that it takes up for each draw.
	aim, busy float64
}

// cut finds the length from which a law's hold-ups are scaled up, and the octaves up to there.
func (c *congestion) cut(d heavyDraws, tolerance float64) (law HeavyLaw, octaves []octave, bias float64) {
	t, _ := tailOf(d.law)
	reach, power := c.reach/d.time, c.power(d)
	most := min(c.mostArrivals(d)/c.rate/d.time, t.time(t.deepest))
	longest := min(max(16*c.steady/d.time, 2*t.time(shallowest)), most)
	for bias = c.scalingBias(d, longest); bias > tolerance && longest < most; bias = c.scalingBias(d, longest) {
		longest = min(2*longest, most)
	}
	law = HeavyLaw{Flow: d.flow, Node: d.node, Time: d.time, Arrivals: d.time * c.rate, BaseBeyond: beyond(d.law, longest, 1), SumBeyond: beyond(d.law, longest, power)}
	for to, from := math.Inf(1), longest; t.depth(from) >= shallowest; to, from = from, from/2 {
		o, x := octave{Stratum: Stratum{Depth: t.depth(from)}, chance: d.law.Survival(from) - d.law.Survival(to), perStep: d.rate / c.steps}, from*math.Sqrt2
		base, sum := o.chance, o.chance
		if from == longest {
			base, sum, x = law.BaseBeyond, law.SumBeyond, from
		}
		o.cost, o.Length, o.Harm = c.cost(d, x*d.time), base*x*d.time, sum*c.harm(d, x*d.time)
		if o.aim, o.busy = o.Harm, base*o.cost; !c.IsMean() && x < 2*reach && len(octaves) > 0 {
			// Those too short to bring the event about alone still help it along.
			o.aim = max(o.aim, octaves[len(octaves)-1].aim*0.7)
		}
		octaves = append(octaves, o)
	}
	slices.Reverse(octaves)
	return law, octaves, bias
}

// beyond is E[(X/x)^power; X > x]. The far end of a power tail is in closed form.
func beyond(law dist.Distribution, x, power float64) float64 {
	const far = 1e50
	index := law.TailIndex()
	if index <= power {
		return math.Inf(1)
	}
	within, _ := dist.Expect(law, func(y float64) float64 {
		if y <= x {
			return 0
		}
		return math.Pow(min(y/x, far), power)
	}, x, far*x)
	return within + law.Survival(far*x)*math.Pow(far, power)*power/(index-power)
}

// allocate leaves the cheapest octaves to the ordinary run, until the others take up little of it. They share the effort by Neyman's
// allocation, half for the Sum and half for the Base. Trials cost less than the run that they start from, so that their nesting comes to an end.
func (p *Holdups) allocate(octaves []octave, c *congestion) {
	const mostNatural, budget, leastGain, attemptCost = 0.15, 0.5, 1.5, 3
	slices.SortStableFunc(octaves, func(a, b octave) int { return cmp.Compare(a.cost, b.cost) })
	first := len(octaves)
	for natural := 0.0; first > 0; first-- {
		if o := octaves[first-1]; natural+o.chance*o.perStep*o.cost <= mostNatural {
			natural += o.chance * o.perStep * o.cost
		} else {
			break
		}
	}
	octaves = octaves[first:]
	costs, aims, lengths := make([]float64, len(octaves)), make([]float64, len(octaves)), make([]float64, len(octaves))
	harm := 0.0
	for i, o := range octaves {
		harm += o.perStep * o.Harm
		costs[i] = o.cost + attemptCost*(p.Spread+1)/o.perStep
		aims[i], lengths[i] = o.perStep*o.aim*math.Sqrt(costs[i]), o.perStep*o.Length*math.Sqrt(costs[i])
	}
	for i, o := range octaves {
		share := lengths[i] / floats.Sum(lengths)
		if floats.Sum(aims) > 0 {
			share = (share + aims[i]/floats.Sum(aims)) / 2
		}
		o.Rate = max(budget*share/costs[i]/o.perStep, leastGain*o.chance) * (p.Spread + 1)
		if o.Share, o.Trials = o.perStep*o.busy, ordinaryBoost*o.Rate*o.perStep*c.steps/c.rate/(p.Spread+1); c.IsMean() {
			o.Share = max(o.Share, o.perStep*o.Harm/harm)
		}
		p.Laws[o.law].Strata = append(p.Laws[o.law].Strata, o.Stratum)
	}
	p.Laws = slices.DeleteFunc(p.Laws, func(law HeavyLaw) bool { return law.Strata == nil })
}

// Untried is the Share that a run of so many arrivals may lack from strata of which it has had few trials. The spread does not show that.
func (p Holdups) Untried(arrivals uint64) (share float64) {
	const few = 4
	for _, law := range p.Laws {
		for _, s := range law.Strata {
			share += s.Share * math.Exp(-s.Trials*float64(arrivals)/few)
		}
	}
	return share
}

// Unseen is the most counts that a run is likely to lack from surges too rare for it, given the visits of its Tally.OccupancyArrivals.
// Without hold-ups, their share falls exponentially with the level. It is taken to fall half as fast from where they become few.
func (p Holdups) Unseen(visits []uint64) float64 {
	const most, few, ratio = 30, 100, 30
	var (
		above, atHigh float64
		high          int
	)
	for bin := len(visits) - 1; bin >= 0 && p.Gauge != nil; bin-- {
		level := stats.CountBinStart(bin)
		if above += float64(visits[bin]); atHigh == 0 && above >= few {
			atHigh, high = above, level
		} else if atHigh > 0 && above >= ratio*atHigh {
			return min(most*atHigh*math.Pow(atHigh/above, float64(p.Gauge.Top-high)/float64(high-level)/2), most)
		}
	}
	return most
}
