package rare

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/tailsim/tailsim/internal/feature"
	"github.com/tailsim/tailsim/simcore"
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/internal/event"
	"github.com/tailsim/tailsim/simcore/internal/feed"
	"github.com/tailsim/tailsim/simcore/internal/vector"
	"github.com/tailsim/tailsim/simcore/model"
	"github.com/tailsim/tailsim/simcore/stream"
	"github.com/tailsim/tailsim/simcore/tally"
)

const (
	// deepestTrial counts its own hold-ups.
	deepestTrial = event.Cohorts - 2
	// ordinaryBoost multiplies the rates of the ordinary run's trials.
	ordinaryBoost = 2
	// trialChoices is a purpose of a stream that the kernel has no use for.
	trialChoices stream.Purpose = 255
)

// heavyLaw is a HeavyLaw as a run needs it.
type heavyLaw struct {
	HeavyLaw
	tail tail
	// lengths are those at which the strata begin, and controls sums their Length and Harm from each one on.
	lengths  []float64
	controls [][2]float64
}

func (h HeavyLaw) prepare(n *model.Network) (heavyLaw, bool) {
	if h.Flow < 0 || h.Flow >= len(n.Flows) || h.Node < Total || h.Node >= len(n.Nodes) || len(h.Strata) == 0 || !(h.Time > 0) {
		return heavyLaw{}, false
	}
	var law dist.Distribution
	if h.Node == Total {
		law = n.Flows[h.Flow].Size
	} else if slices.ContainsFunc(n.Traffic().Nodes[h.Node].Flows, func(o model.Offer) bool { return o.Flow == h.Flow }) && !n.Sized(h.Flow, h.Node) {
		law = n.Treatment(h.Flow, h.Node).Service
	}
	t, heavy := tailOf(law)
	l, above := heavyLaw{h, t, make([]float64, len(h.Strata)), make([][2]float64, len(h.Strata)+1)}, math.Inf(1)
	for i, s := range slices.Backward(h.Strata) {
		if !heavy || !(s.Depth > 0 && s.Depth < above && s.Rate >= 0 && s.Rate < 1e6) {
			return l, false
		}
		l.lengths[i], l.controls[i], above = t.time(s.Depth), [2]float64{l.controls[i+1][0] + s.Length, l.controls[i+1][1] + s.Harm}, s.Depth
	}
	return l, true
}

func (p Holdups) prepare(job simcore.Job, e Event) (starter, error) {
	n := job.AsNetwork()
	if err := cmp.Or(holdupFeatures.Supports(feature.Of(n)), e.check()); err != nil {
		return nil, err
	}
	first, rates := holding{Event: e, spread: p.Spread}, []float64(nil)
	for i, h := range p.Laws {
		law, ok := h.prepare(n)
		if first.laws = append(first.laws, law); !ok {
			return nil, errors.New("its strata are out of range")
		}
		for j, s := range h.Strata {
			first.strata, rates = append(first.strata, attempt{law: i, stratum: j}), append(rates, s.Rate)
		}
	}
	if first.lottery = feed.NewLottery(rates); len(rates) == 0 || !(p.Spread >= 1) || e.Class > n.Parts() ||
		p.Gauge != nil && (!p.Gauge.fits(n) || e.ofDelays() && len(p.Gauge.Paces) != len(n.Nodes)) {
		return nil, errors.New("it is for another model")
	}
	start := event.Start{Backlog: job.Backlog, Stays: job.Stays, Holdups: true}
	if e.ofDelays() {
		start.Promise = &event.Promise{Part: e.Class - 1, Sojourn: e.ofSojourns(), Paces: cmp.Or(p.Gauge, new(Target)).Paces}
	}
	kernel := event.New(n, model.Measures{Delays: e.ofDelays()}, start)
	return func(seed, number uint64) replication {
		r := first
		if r.run, r.choices = kernel.Start(seed, number), feed.Uniform(stream.New(seed, number, trialChoices)); p.Gauge != nil {
			r.readLevel = p.Gauge.level(r.run, e)
		}
		for i, law := range r.laws {
			r.run.Screen(law.Flow, law.Node, func(x float64) float64 { return r.screen(i, x) })
		}
		for depth := range r.due {
			r.due[depth] = r.exponential()
		}
		return &r
	}, nil
}

// holding is one replication of Holdups. A depth is the number of hold-ups under way.
type holding struct {
	Event
	laws    []heavyLaw
	strata  []attempt
	lottery feed.Lottery
	spread  float64

	run       *event.Replication
	choices   feed.Feed
	readLevel func() int
	saved     [deepestTrial]event.Snapshot
	// due has, for each depth, the rates that must add up before its next attempt.
	due     [deepestTrial]float64
	drawing drawing

	meter    *meter
	tally    *tally.Tally
	controls [2]float64
}

// attempt is at a trial in which a certain draw of a law in the next step is the first long one.
type attempt struct {
	law, stratum int
	// draws counts down to that one, which has the given length.
	draws  int
	length float64
}

// drawing is what happens to the draws of one step.
type drawing struct {
	attempt
	// backlog is the number of arrivals that a long draw must outlast, and weight that of the draws in the controls.
	backlog, weight float64
	// lasts is the time of the first long one, or zero. Attempted says that it was the attempt's.
	lasts     float64
	attempted bool
}

// weights are those of a run in the Base and in the Sum.
type weights struct{ base, sum float64 }

func (r *holding) exponential() float64 { return -vector.ScalarLog(r.choices.Next()) }

// firstLong is the first stratum that outlasts a backlog. A shorter hold-up would only repeat the one that it falls in.
func (l *heavyLaw) firstLong(backlog float64) (stratum int) {
	for stratum < len(l.lengths) && l.lengths[stratum]*l.Arrivals < backlog {
		stratum++
	}
	return stratum
}

func (r *holding) screen(law int, x float64) float64 {
	l, d := &r.laws[law], &r.drawing
	if d.lasts == 0 {
		first := l.firstLong(d.backlog)
		r.controls[0], r.controls[1] = r.controls[0]-float64(d.weight*l.controls[first][0]), r.controls[1]-float64(d.weight*l.controls[first][1])
		if law == d.law {
			d.draws--
		}
		if d.attempted = law == d.law && d.draws == 0; d.attempted {
			x = d.length
		}
		if d.attempted || first < len(l.lengths) && x > l.lengths[first] {
			d.lasts = min(x, l.lengths[len(l.lengths)-1]) * l.Time
		}
	}
	return min(x, l.lengths[len(l.lengths)-1])
}

func (r *holding) skip(m *meter, arrivals uint64) {
	r.meter = m
	// The meter keeps any error.
	_ = r.run.WarmUp(arrivals, func(left uint64) error {
		for left > 0 && m.spend() {
			arrived, _, _ := r.pass(0, weights{})
			left -= arrived
		}
		return m.err
	})
}

func (r *holding) measure(m *meter, arrivals uint64, t *tally.Tally) {
	for r.meter, r.tally, r.controls = m, t, [2]float64{}; arrivals > 0 && m.spend(); {
		if r.readLevel != nil {
			visit(t, r.readLevel())
		}
		arrived, _, sum := r.pass(0, weights{1, 1})
		arrivals, t.Weighted[Sum] = arrivals-arrived, t.Weighted[Sum]+sum
	}
	t.Controls = slices.Clone(r.controls[:])
	if err := r.run.Audit(); err != nil {
		m.fail(err)
	}
}

func (r *holding) step(d drawing) (event.Progress, drawing) {
	r.drawing = d
	progress, err := r.run.Step(r.Class-1, true)
	if err != nil {
		r.meter.fail(err)
	}
	return progress, r.drawing
}

func (r *holding) count(progress event.Progress, w weights) float64 {
	if w.base == 0 {
		return 0
	}
	r.tally.Weighted[Base] += float64(w.base * r.base(progress))
	return r.weighStep(progress, w.sum, r.run.Tie(), r.tally)
}

// pass takes a step, and the hold-up that it may begin, with the trials that stand in for that. Weights of zero count nothing. It returns
// the step's arrivals, the time that has passed, and what it adds to the Sum.
func (r *holding) pass(depth int, w weights) (arrived uint64, passed, sum float64) {
	present := r.run.Present()
	d, boost := drawing{backlog: 2 * float64(present)}, 1.0
	switch depth {
	case 0:
		d.backlog, boost = 0, ordinaryBoost
	case deepestTrial:
		d.backlog = math.Inf(1)
	}
	if w.base != 0 && depth < deepestTrial {
		for r.due[depth] -= float64(boost * r.lottery.Total()); r.due[depth] < 0 && r.meter.spend(); r.due[depth] += r.exponential() {
			sum += r.try(depth, weights{w.base / boost, w.sum / boost}, d)
		}
	}
	d.weight = w.base
	progress, d := r.step(d)
	if d.lasts == 0 {
		return progress.Arrived, progress.Elapsed, sum + r.count(progress, w)
	}
	passed, _ = r.follow(depth, weights{}, d.lasts, present)
	return progress.Arrived, progress.Elapsed + passed, sum
}

// try makes an attempt. Its draw is the k-th with the chance spread/((k + spread)(k + spread - 1)).
func (r *holding) try(depth int, w weights, d drawing) float64 {
	d.attempt = r.strata[r.lottery.Pick(r.choices.Next())]
	l := &r.laws[d.law]
	if d.stratum < l.firstLong(d.backlog) {
		return 0
	}
	s, u := &l.Strata[d.stratum], r.choices.Next()
	k := 1 + math.Floor(min(r.spread*u/(1-u), model.MaxCapacity))
	odds, chance := float64((k+r.spread)*(k+r.spread-1))/r.spread/s.Rate, weights{l.BaseBeyond, l.SumBeyond}
	if d.draws, d.length = int(k), l.lengths[d.stratum]; d.stratum+1 < len(l.Strata) {
		width := l.Strata[d.stratum+1].Depth - s.Depth
		at := s.Depth + float64(width*r.choices.Next())
		density := l.tail.density(at) * vector.ScalarExp(-at) * width
		d.length, chance = l.tail.time(at), weights{density, density}
	}
	present := r.run.Present()
	r.run.Save(&r.saved[depth])
	defer r.saved[depth].Restore()
	progress, d := r.step(d)
	if !d.attempted {
		return 0
	}
	r.controls[0], r.controls[1] = r.controls[0]+float64(w.base*odds*s.Length), r.controls[1]+float64(w.base*odds*s.Harm)
	w = weights{float64(w.base * odds * chance.base), float64(w.sum * odds * chance.sum)}
	first := r.count(progress, w)
	_, sum := r.follow(depth, w, d.lasts, present)
	if depth > 0 {
		return first + sum
	}
	addTrial(r.tally, first+sum)
	return 0
}

// follow goes on until the long service has ended, those who were present then have gone, and about as few are present as before. Any
// rule to stop keeps the estimate unbiased, so it gives up on customers who are starved, and on a backlog that has come to stay.
func (r *holding) follow(depth int, w weights, lasts float64, before int) (passed, sum float64) {
	const leastPatience, perCustomer = 1 << 14, 256
	while := func(customers float64, holds func() bool) (steps float64) {
		for ; steps < leastPatience+perCustomer*customers && holds() && r.meter.spend(); steps++ {
			_, further, more := r.pass(depth+1, w)
			passed, sum = passed+further, sum+more
		}
		return steps
	}
	present := func() float64 { return float64(r.run.Present()) }
	// Some may be held by an earlier long service, whose hold-up waits for them.
	lingers := func(until float64) func() bool {
		return func() bool {
			return r.run.Left(depth) > 0 && (depth == 0 || r.run.Left(depth) > r.run.Left(depth-1) && passed < until)
		}
	}
	r.run.Muster(depth)
	meanwhile := while(math.Inf(1), func() bool { return passed < lasts })
	while(meanwhile+present(), lingers(2*lasts))
	r.run.Muster(depth)
	while(present(), lingers(passed+2*lasts))
	calm := before + 1 + int(math.Sqrt(float64(before)))
	while(present(), func() bool { return r.run.Present() > calm })
	return passed, sum
}
