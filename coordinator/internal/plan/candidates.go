package plan

import (
	"math"
	"slices"
	"sync"

	"github.com/tailsim/tailsim/coordinator/internal/estimate"
	"github.com/tailsim/tailsim/internal/invalid"
	"github.com/tailsim/tailsim/internal/metric"
	"github.com/tailsim/tailsim/internal/translate"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
	"github.com/tailsim/tailsim/simcore/rare"
)

// importance returns the importance samplers for an event, or why there are none. They are kept, since making them takes quadrature.
func (p *Point) importance(e rare.Event) ([]rare.Plan, error) {
	find, _ := p.plans.LoadOrStore(e, sync.OnceValues(func() ([]rare.Plan, error) { return rare.Importance(p.Model, e) }))
	return find.(func() ([]rare.Plan, error))()
}

// candidate is a plan with the event that it weighs.
type candidate struct {
	plan  rare.Plan
	event rare.Event
}

// importanceFor puts hold-ups first where the samplers of a single queue have no answer to a heavy tail.
func (p *Point) importanceFor(m *metric.Metric, time float64) (candidates []candidate, err error) {
	// The share of the precision that their bias may take.
	const tolerable = 0.125
	own, tilted := p.events(m, time)
	plans, err := p.importance(tilted)
	for _, plan := range plans {
		candidates = append(candidates, candidate{plan, tilted})
	}
	if slices.ContainsFunc(candidates, func(c candidate) bool { return c.tail(m) >= metric.SlowTailIndex }) {
		return candidates, nil
	}
	find, _ := p.holdups.LoadOrStore(own, sync.OnceValues(func() (rare.Holdups, error) {
		return rare.NewHoldups(p.Model, own, tolerable*p.Precision, p.Hazards.LongestPhase())
	}))
	if holdups, err := find.(func() (rare.Holdups, error))(); err == nil {
		return append([]candidate{{holdups, own}}, candidates...), nil
	}
	return candidates, err
}

// tail is the order from which a metric has infinite moments under the plan, or zero if the plan may miss a part of it.
func (c candidate) tail(m *metric.Metric) float64 {
	if estimate.SeveralMustStick(c.plan, math.Inf(-1)) {
		return 0
	}
	return estimate.SamplerTail(m, c.plan)
}

// weighedFor returns the metric whose samplers would serve for one, or nil.
func (p *Point) weighedFor(m *metric.Metric) *metric.Metric {
	switch {
	case m.Follows != nil:
		return p.Metric(model.MeanWait)
	case m.Event != nil:
		return p.Metric(m.Name)
	}
	return nil
}

// events returns what the samplers on the event kernel, and those of a single queue, weigh for a metric. The time is for a quantile.
func (p *Point) events(m *metric.Metric, time float64) (split, tilted rare.Event) {
	if split = *m.Event; split.Binned {
		split.Time = time
	}
	split.Class = m.Part.Index
	if tilted = split; split.Kind == rare.SojournAbove && !p.waitsHaveAtoms() {
		tilted.Kind, tilted.Binned = rare.WaitAbove, true
	}
	return split, tilted
}

// waitsHaveAtoms reports whether a single queue's waits, being sums of services less gaps, take some values exactly. No bins then tell which sojourns tie with a time.
func (p *Point) waitsHaveAtoms() bool {
	if !p.Model.Single {
		return false
	}
	gaps, _ := dist.Atoms(p.Model.Flows[0].Arrival)
	services, _ := dist.Atoms(p.Model.Treatment(0, 0).Service)
	return gaps != nil && services != nil
}

// candidates lists, for each cause of a metric's event, the samplers that the study allows, likeliest first.
// An importance sampler weighs all causes together.
func (p *Point) candidates(m *metric.Metric, time float64) (byCause [][]*pb.Sampler, err error) {
	split, _ := p.events(m, time)
	first := func(plan rare.Plan, e rare.Event) *pb.Sampler {
		sampler := translate.PlanMessage(plan, e)
		sampler.EffortPerArrival = 1
		return sampler
	}
	var importance []*pb.Sampler
	if p.method != pb.Method_METHOD_SPLITTING {
		var candidates []candidate
		candidates, err = p.importanceFor(m, time)
		for _, c := range candidates {
			importance = append(importance, first(c.plan, c.event))
		}
	}
	var splittings []rare.Splitting
	if p.method != pb.Method_METHOD_IMPORTANCE_SAMPLING {
		// The whole's index less one is rare.Total.
		splittings, err = rare.Splittings(p.Model, m.Part.Index-1, split)
	}
	if len(splittings) != 1 && importance != nil {
		return [][]*pb.Sampler{importance}, nil
	}
	for _, splitting := range splittings {
		byCause = append(byCause, append(slices.Clip(importance), first(splitting, split)))
	}
	return byCause, err
}

// forcedMetrics are those that a named rare-event method is for: the rare chances among the targets, and a loss if there can be one.
// With neither, it is for the quantiles among them.
func (p *Point) forcedMetrics() (forced []model.Metric) {
	if !p.forced() {
		return nil
	}
	such := func(holds func(*metric.Metric) bool) []model.Metric {
		return slices.DeleteFunc(slices.Clone(p.Targets), func(name model.Metric) bool { return !holds(p.Metric(name)) })
	}
	if forced = such((*metric.Metric).IsRareChance); p.Whole().CanLose && len(such((*metric.Metric).IsLoss)) == 0 {
		forced = append(forced, model.LossProbability)
	}
	if len(forced) == 0 {
		return such(func(m *metric.Metric) bool { return m.Quantile != nil })
	}
	return forced
}

// CheckMethod refuses a method that applies to nothing that it is for, and names one that does.
func (p *Point) CheckMethod() (err error) {
	forced := p.forcedMetrics()
	if p.forced() && len(forced) == 0 {
		return invalid.Fieldf("method", "estimates rare events, and this model loses nobody; use plain, give a capacity, or name a tail time or a quantile in targets")
	}
	for _, name := range forced {
		if p.method == pb.Method_METHOD_SPLITTING && p.Metric(name).IsLoss() {
			_, err = rare.SplitNetwork(p.Model, rare.Total)
		} else {
			_, err = p.candidates(p.Metric(name), p.someLongDelay())
		}
		if err == nil {
			break
		}
	}
	switch {
	case err == nil:
		return nil
	case p.method == pb.Method_METHOD_SPLITTING:
		return invalid.Fieldf("method", "splitting does not apply, because %v; use plain, or auto", err)
	}
	return invalid.Fieldf("method", "importance_sampling does not apply, because %v; use splitting, or auto", err)
}

// someLongDelay stands for a quantile that has not been measured yet.
func (p *Point) someLongDelay() float64 {
	delay := 10 * p.Whole().MeanService()
	for _, node := range p.Model.Nodes {
		delay += node.LinkDelay
	}
	return delay
}

// needsJumps reports whether plain runs make a metric too erratic for an interval, and sampling the long services would not.
func (p *Point) needsJumps(m *metric.Metric) bool {
	// A count of rare losses is erratic up to a higher index than a sum that every customer adds to.
	const erraticLoss = 3
	if m = p.weighedFor(m); m == nil || m.Infinite() || m.TailIndex >= metric.SlowTailIndex && (!m.IsLoss() || m.TailIndex > erraticLoss) {
		return false
	}
	candidates, _ := p.importanceFor(m, p.someLongDelay())
	return slices.ContainsFunc(candidates, func(c candidate) bool { return jumps(c.plan) && c.tail(m) > max(m.TailIndex, 2) })
}

func jumps(plan rare.Plan) bool {
	switch plan.(type) {
	case rare.BigJump, rare.Mixture, rare.LongServices, rare.Holdups:
		return true
	}
	return false
}
