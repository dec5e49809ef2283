package diagnose

import (
	"cmp"
	"math"
	"reflect"
	"slices"

	"github.com/tailsim/tailsim/coordinator/internal/estimate"
	"github.com/tailsim/tailsim/internal/holdup"
	"github.com/tailsim/tailsim/internal/metric"
	"github.com/tailsim/tailsim/internal/root"
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
	"github.com/tailsim/tailsim/simcore/rare"
)

const (
	// fewOccurrences is how often a cause must be expected before a run can be taken to have seen it.
	fewOccurrences = 30
	// tolerableBias, in standard errors, lowers the coverage of a 95% interval to 94%.
	tolerableBias = 0.3
	// atomBias, in standard errors, is more than a smooth tail puts beyond its few largest values.
	atomBias = 4
	// A value is ordinary up to this many times the exponential variate of the same mean that is as rare.
	ordinary = 4.0 / 3
)

// rareValues is a mixture of laws whose rare, large values hold up many customers at once.
type rareValues struct {
	// what names its values in a warning.
	what       string
	components []component
	// customers is how many arrive during one unit of it, and busy is at least the share of time that it takes up.
	customers, busy float64
	// lasts means that a value is a time that runs on, so that an empty start lacks the long ones.
	lasts bool
	// unweighed is what a sampler of long services leaves of it, or nil if that is harmless.
	unweighed *rareValues
}

type component struct {
	law dist.Distribution
	// perArrival is how often it is drawn from.
	perArrival float64
	// piles is the value up to which the waits that one causes grow as its square, until it has filled the room. It is 0 where one holds nobody up.
	piles float64
	// grace is how long one may last before it holds anybody up.
	grace float64
}

// add joins like components.
func (v *rareValues) add(c component) {
	for i := range v.components {
		if known := &v.components[i]; known.piles == c.piles && known.grace == c.grace && reflect.DeepEqual(known.law, c.law) {
			known.perArrival += c.perArrival
			return
		}
	}
	v.components = append(v.components, c)
}

// findRareValues returns those that bear on each part. The times of the whole model do on all, since a hold-up spreads; and a
// flow's or a node's own do on it, where the others could drown them.
func (h *Hazards) findRareValues() [][]*rareValues {
	n := h.model
	times := make([]*rareValues, 1+len(n.Flows)+len(n.Nodes))
	for i := range times {
		times[i] = &rareValues{what: "services", customers: h.rate, busy: 1, lasts: true}
	}
	if load := h.traffic.Nodes[0].Load; n.Single && h.traffic.Nodes[0].Known && load > 0 {
		times[0].busy = min(load, 1)
	}
	for node := range n.Nodes {
		for _, hold := range holdup.Holds(n, h.traffic, node) {
			c := h.component(node, hold)
			if times[0].add(c); !n.Single {
				times[1+len(n.Flows)+node].add(c)
			}
			if hold.Flow >= 0 && !n.Classless() {
				times[1+hold.Flow].add(c)
			}
		}
	}
	batches := &rareValues{what: "batches", customers: 1, busy: times[0].busy}
	for i, f := range n.Flows {
		batches.add(component{law: batchLaw(f.BatchSizes), perArrival: h.rates[i] / h.rate / f.Source().MeanBatch(), piles: float64(h.parts[0].Capacity)})
	}
	shared := slices.DeleteFunc([]*rareValues{times[0], batches, h.costs()}, (*rareValues).harmless)
	if !slices.Contains(shared, batches) && slices.ContainsFunc(n.Flows, func(f model.Flow) bool { return float64(len(f.BatchSizes)-1) > h.parts[0].Room }) {
		h.overflowing = batches
	}
	byPart := make([][]*rareValues, len(h.parts))
	for i := range byPart {
		if byPart[i] = shared; i > 0 && !times[i].harmless() {
			byPart[i] = append(slices.Clone(shared), times[i])
		}
	}
	for _, v := range slices.Concat(shared, times[1:]) {
		v.findUnweighed()
	}
	h.times = times
	return byPart
}

func (v *rareValues) findUnweighed() {
	rest := *v
	rest.components = slices.DeleteFunc(slices.Clone(v.components), func(c component) bool { return rare.HeavyTailed(c.law) })
	if !rest.harmless() {
		v.unweighed = &rest
	}
}

// costs are the sizes that buckets count. One large size can empty a bucket, however quickly it is served.
func (h *Hazards) costs() *rareValues {
	v := &rareValues{what: "sizes", busy: 1}
	for node, at := range h.traffic.Nodes {
		for _, offer := range at.Flows {
			if size := h.model.Flows[offer.Flow].Size; size != nil && (offer.Police != nil || h.model.Nodes[node].Shaper != nil) {
				v.add(component{law: size, perArrival: h.rates[offer.Flow] * offer.Visits / h.rate, piles: size.Mean()})
			}
		}
	}
	v.customers = 1 / v.mean()
	return v
}

func (h *Hazards) component(node int, hold holdup.Hold) component {
	at, traffic := h.model.Nodes[node], h.traffic.Nodes[node]
	c, rate, room := component{law: hold.Law}, 0.0, 0.0
	for _, offer := range traffic.Flows {
		if rate += h.rates[offer.Flow] * offer.Visits; hold.Flow == offer.Flow || hold.Flow < 0 {
			c.perArrival += h.rates[offer.Flow] * offer.Visits / h.rate
		}
		own := float64(min(offer.Capacity, cmp.Or(h.model.Flows[offer.Flow].Population, model.Unlimited)))
		if offer.Drop != nil {
			own = min(own, offer.Drop.To)
		}
		room += own
	}
	if hold.Flow < 0 {
		// Such times cannot take up more than all the time.
		c.perArrival = 1 / (h.rate * hold.Law.Mean())
	}
	if tokens := at.TokenBucket; tokens != nil && hold.Flow < 0 && reflect.DeepEqual(hold.Law, tokens.Gap) {
		c.grace = float64(tokens.Depth) / rate
	}
	if holdup.OverloadOf(h.model, h.traffic, node).Least == 1 && (traffic.CanWait || holdup.Piles(h.model, h.traffic, node) && h.traffic.CanWait) {
		if c.piles = min(room, float64(at.Capacity)) / rate; holdup.Piles(h.model, h.traffic, node) {
			c.piles = math.Inf(1)
		}
	}
	return c
}

func batchLaw(sizes []float64) dist.Distribution {
	if sizes == nil {
		return dist.Deterministic{Value: 1}
	}
	var law dist.Discrete
	for size, probability := range sizes {
		if probability > 0 {
			law.Values, law.Probabilities = append(law.Values, float64(size)), append(law.Probabilities, probability)
		}
	}
	return law
}

func (v *rareValues) mean() float64 {
	var total, count float64
	for _, c := range v.components {
		total, count = total+c.perArrival*c.law.Mean(), count+c.perArrival
	}
	return total / count
}

// harmless reports whether no run could meet a value that is out of the ordinary.
func (v *rareValues) harmless() bool {
	mean := v.mean()
	for _, c := range v.components {
		for depth := 7.5; depth <= 30; depth += 2.5 {
			if c.law.Survival(ordinary*depth*mean) > math.Exp(-depth) {
				return false
			}
		}
	}
	return true
}

// beyond is the value that so many arrivals can expect to see exceeded the given number of times.
func (v *rareValues) beyond(times, arrivals float64) float64 {
	if c := v.components[0]; len(v.components) == 1 {
		return dist.InverseSurvival(c.law, min(times/(arrivals*c.perArrival), 0.5))
	}
	const onePercent = 45
	return root.Least(0, math.MaxFloat64, onePercent, func(x float64) bool {
		var expected, all float64
		for _, c := range v.components {
			expected, all = expected+c.perArrival*c.law.Survival(x), all+c.perArrival
		}
		return expected <= min(times/arrivals, all/2)
	})
}

// excess is the part of a mean effect that lies beyond some value, from values of which one alone piles up a backlog, and from the others.
type excess struct{ piling, passing float64 }

func (e excess) sum() float64 { return e.piling + e.passing }

// excessOver takes the effect of a value to be itself, or with waits, x min(x, piles): those whom it holds up, times how long.
// A value counts only beyond from, too, after its grace.
func (v *rareValues) excessOver(least, from float64, waits bool) (e excess) {
	whole := 0.0
	for _, c := range v.components {
		value := least
		if from > 0 {
			value = max(least, from+c.grace)
		}
		effect, power, over := func(x float64) float64 { return x }, 1.0, &e.passing
		if c.piles > 0 {
			over = &e.piling
		}
		if waits && c.piles > 0 {
			effect = func(x float64) float64 { return x * (1 + v.customers*min(x, c.piles)) }
			if math.IsInf(c.piles, 1) {
				power = 2
			}
		}
		if c.law.TailIndex() <= power {
			return excess{piling: 1}
		}
		mean, _ := dist.Expect(c.law, effect, c.piles)
		if whole += c.perArrival * mean; c.law.Survival(value) > 1e-100 {
			beyond, _ := dist.Expect(c.law, func(x float64) float64 { return max(effect(x)-effect(value), 0) }, value, c.piles)
			*over += c.perArrival * beyond
		}
	}
	if !(e.sum()/whole > 0) {
		return excess{}
	}
	return excess{e.piling / whole, e.passing / whole}
}

// missing asks what a reading lacks from the values that so many times its run can expect fewer than so many times,
// or that outlast the given number of arrivals, if that is not zero.
type missing struct{ growth, times, outlasting float64 }

type excessKey struct {
	values *rareValues
	waits  bool
	missing
	arrivals, from float64
}

// excess is cached, since it takes quadrature. With nothing missing, it is that over from.
func (d *Diagnostics) excess(key excessKey) excess {
	e, known := d.excesses[key]
	if v, value := key.values, 0.0; !known {
		if key.times != 0 {
			value = v.beyond(key.times, key.growth*key.arrivals)
		}
		if key.outlasting != 0 && v.lasts {
			value = min(value, key.outlasting/v.customers)
		}
		e = v.excessOver(value, key.from, key.waits)
		d.excesses[key] = e
	}
	return e
}

// missed answers in the reading's unit, or for a quantile in terms of the share above it.
//
// While a value lasts, every customer is taken to suffer what a chance counts, once there has been time to fill the queue. So a chance lacks
// that share of the time. A mean of times lacks the same share of itself as the mean effect does.
func (d *Diagnostics) missed(r estimate.Reading, v *rareValues, ask missing) float64 {
	key, scale, chance := excessKey{values: v, missing: ask, arrivals: float64(d.Arrivals)}, v.busy, math.Inf(1)
	filling := max(r.Part.EpisodeSize, r.PerEvent) * float64(max(r.Part.Servers, 1)) / v.customers
	value := r.Estimate
	if r.Quantile != nil {
		value = 1 - r.Quantile.Probability
	}
	trials := r.Rare != nil && !estimate.WeighsEveryService(r.Rare.Main().Plan)
	if r.Rare != nil && !trials {
		// Its ordinary run meets other values as a plain one would.
		if key.values, key.arrivals = v.unweighed, float64(r.Rare.Main().Total.Arrivals); key.values == nil {
			return 0
		}
	}
	switch {
	case trials && r.Rare.Main().DrawsEveryService():
		// Only the ordinary run's count of busy periods is short.
		key.arrivals, scale = float64(r.Rare.Main().Total.Arrivals), scale*value*estimate.Sensitivity(r.Rare.Main().Plan, r.Part)
	case trials:
		// Its trials find the losses of ordinary values, but not of one that fills the queue alone.
		filling *= r.Part.Room / r.Part.EpisodeSize
		key.arrivals, key.from, chance = float64(r.Rare.Main().Total.Arrivals), filling, value
	case r.Unseen:
		// The bound allows for episodes of ordinary size.
		key.from, scale = filling, scale*r.PerEvent
	case r.GrowsWith != metric.WithCustomers:
		key.waits, scale = r.GrowsWith == metric.WithWaits, r.Estimate
	case r.Ceiling == 1:
		key.from, chance = filling/2, r.Estimate
	case r.Quantile == nil:
		scale *= r.Estimate
	default:
		chance = value
	}
	e := d.excess(key)
	lacking := e.sum()
	if e.passing > 0 && chance < 1 {
		// Where one value alone piles nothing up, the long ones that were sampled bound its harm: they did no more than the whole chance.
		if sampled := d.excess(excessKey{values: key.values, from: 2 * filling}).passing - e.passing; sampled > 0 {
			lacking = e.piling + e.passing*min(chance/(scale*sampled), 1)
		}
	}
	return scale * lacking / (1 - min(e.sum(), 0.99))
}

// unsampled returns the values that would bias a reading if its run grew by a factor, or nil.
func (d *Diagnostics) unsampled(r estimate.Reading, growth float64) *rareValues {
	spread := cmp.Or(r.StandardError, r.HalfWidth/2)
	if r.Quantile != nil {
		spread = cmp.Or(r.ShareError, 1/float64(d.Arrivals))
	}
	spread /= math.Sqrt(growth)
	all := d.rareValues()[r.Part.Index]
	if r.Rare != nil && d.overflowing != nil {
		all = append(slices.Clone(all), d.overflowing)
	}
	for _, v := range all {
		if d.missed(r, v, missing{growth: growth, times: 1}) > tolerableBias*spread || d.missed(r, v, missing{growth: growth, times: fewOccurrences}) > atomBias*spread {
			return v
		}
	}
	return nil
}

// leastError is the standard error at which unsampled just finds nothing.
func (d *Diagnostics) leastError(r estimate.Reading) (least float64) {
	for _, v := range d.rareValues()[r.Part.Index] {
		least = max(least, d.missed(r, v, missing{growth: 1, times: 1})/tolerableBias, d.missed(r, v, missing{growth: 1, times: fewOccurrences})/atomBias)
	}
	return 1.001 * least
}

// rareValueGrowth is the factor by which a run must grow to sample its rare values, or +Inf if no run could.
func (d *Diagnostics) rareValueGrowth(r estimate.Reading) float64 {
	const hopeless = 1e15
	for growth := 1.0; growth*float64(d.Arrivals) < hopeless; growth *= 4 {
		if d.unsampled(r, growth) == nil {
			return growth
		}
	}
	return math.Inf(1)
}

// UpperLimit adds to a reading's interval what values too rare for the run, or too long for its warm-up, could add.
func (d *Diagnostics) UpperLimit(r estimate.Reading, level float64) float64 {
	upper := d.CautiousUpper(r, level)
	for _, v := range d.rareValues()[r.Part.Index] {
		if !r.Settled {
			upper += d.missed(r, v, missing{1, fewOccurrences, float64(d.Warmup)})
		}
	}
	return upper
}

// ServiceWarmup is the warm-up by which all but a share of the work of a part's long services is under way. A pilot cannot see
// that in the few services that it draws.
func (h *Hazards) ServiceWarmup(part *metric.Part, share float64) uint64 {
	const longest = 1 << 50
	h.rareValues()
	// A heavier tail gets a warning whatever the warm-up.
	v := *h.times[part.Index]
	v.components = slices.DeleteFunc(slices.Clone(v.components), func(c component) bool { return c.law.TailIndex() < metric.SlowTailIndex })
	warmup := uint64(64)
	for warmup < longest && v.excessOver(float64(warmup)/v.customers, 0, false).sum() > share {
		warmup *= 2
	}
	return warmup
}
