package metric

import (
	"fmt"
	"math"
	"slices"

	"github.com/tailsim/tailsim/simcore/model"
	"github.com/tailsim/tailsim/simcore/rare"
	"github.com/tailsim/tailsim/simcore/tally"
	"github.com/tailsim/tailsim/stats"
)

// definition is one metric, or a family of them that differ in a number.
type definition struct {
	// stem is the name, less any number.
	stem model.Metric
	// needs is nil for a metric that every study measures.
	needs func(model.Measures) bool
	// overTime says that it needs a clock, and rare that people count it in powers of ten.
	overTime, rare bool
	// of returns nil for a part that lacks the metric.
	of func(*Part) *Metric
	// numbered stands in place of that for a family.
	numbered func(*Part, model.Measures) []*Metric
}

func delays(m model.Measures) bool    { return m.Delays }
func processes(m model.Measures) bool { return m.Processes }

func idle(t *tally.Tally) stats.Moments { return t.Idle }
func busy(t *tally.Tally) stats.Moments { return t.Busy }

func busyPeriods(t *tally.Tally) float64 { return float64(t.Busy.Count) }

func only(holds bool, m *Metric) *Metric {
	if !holds {
		return nil
	}
	return m
}

// definitions are in the order of a table, the most asked for first. Averages over time follow from sums over customers by Little's law.
var definitions = []definition{
	{stem: model.LossProbability, rare: true, of: func(p *Part) *Metric {
		return only(p.CanLose, p.Chance(Lost, Arrivals).certainIf(p.NeverFull).weighing(rare.Loss))
	}},
	{stem: model.OverflowProbability, rare: true, of: func(p *Part) *Metric {
		return only(p.overflows, p.Chance(func(t *tally.Tally) float64 { return float64(t.Overflowed) }, Arrivals).weighing(rare.Overflow))
	}},
	{stem: model.MeanWait, of: func(p *Part) *Metric { return p.ofWaits(Served, 1).weighing(rare.Wait) }},
	{stem: model.MeanSojourn, of: func(p *Part) *Metric {
		return p.ofSojourns(Stayed, Served).weighing(rare.Sojourn).following(p, Following{ServiceToo: true})
	}},
	{stem: model.WaitProbability, of: func(p *Part) *Metric {
		return p.Chance(func(t *tally.Tally) float64 { return float64(t.Delayed) }, Served).certainIf(p.NobodyWaits()).weighing(rare.WaitAbove)
	}},
	{stem: model.MeanNumber, overTime: true, of: func(p *Part) *Metric {
		return p.ofSojourns(Present, p.Elapsed).certainIf(p.NobodyWaits() && !p.CanLose).following(p, Following{ServiceToo: true, PerTime: true})
	}},
	{stem: model.MeanQueue, overTime: true, of: func(p *Part) *Metric {
		return only(!p.spansNodes, p.ofWaits(p.Elapsed, p.Rate).following(p, Following{PerTime: true}))
	}},
	{stem: model.Utilization, overTime: true, of: (*Part).utilization},
	{stem: model.Throughput, overTime: true, of: func(p *Part) *Metric {
		m := average(Admitted, p.Elapsed, p.tails.length)
		if p.rateKnown {
			m.PerAdmitted = p.Rate
		}
		return m
	}},
	{stem: model.BlockedFraction, overTime: true, rare: true, of: func(p *Part) *Metric {
		return only(p.fills, p.Chance(func(t *tally.Tally) float64 { return t.FullTime }, p.Elapsed).weighing(rare.Full))
	}},

	{stem: "wait_quantile", needs: delays, numbered: quantiles(model.WaitQuantile, false)},
	{stem: "wait_above", needs: delays, rare: true, numbered: tails(model.WaitAbove, false)},
	{stem: "sojourn_quantile", needs: delays, numbered: quantiles(model.SojournQuantile, true)},
	{stem: "sojourn_above", needs: delays, rare: true, numbered: tails(model.SojournAbove, true)},

	{stem: model.MeanInterdeparture, needs: processes, overTime: true, of: func(p *Part) *Metric {
		return average(p.Elapsed, Admitted, p.tails.length).certainIf(!p.CanLose)
	}},
	{stem: model.CVInterdeparture, needs: processes, overTime: true, of: func(p *Part) *Metric {
		return p.variation(func(t *tally.Tally) stats.Moments { return t.Interdeparture }, p.tails.departure)
	}},
	{stem: model.MeanInterloss, needs: processes, overTime: true, of: func(p *Part) *Metric {
		return only(p.CanLose, average(p.Elapsed, Lost, p.tails.length))
	}},
	{stem: model.CVInterloss, needs: processes, overTime: true, of: func(p *Part) *Metric {
		losses := func(t *tally.Tally) stats.Moments { return t.Interloss }
		return only(p.CanLose, p.variation(losses, p.tails.silence).over(losses))
	}},
	{stem: model.MeanIdlePeriod, needs: processes, overTime: true, of: (*Part).meanIdlePeriod},
	{stem: model.CVIdlePeriod, needs: processes, overTime: true, of: func(p *Part) *Metric { return p.variation(idle, p.tails.silence) }},
	{stem: model.MeanBusyPeriod, needs: processes, overTime: true, of: func(p *Part) *Metric {
		return average(func(t *tally.Tally) float64 { return t.Busy.Sum }, busyPeriods, p.tails.service).over(busy)
	}},
	{stem: model.CVBusyPeriod, needs: processes, overTime: true, of: func(p *Part) *Metric { return p.variation(busy, p.tails.service).over(busy) }},

	{stem: model.Jitter, of: func(p *Part) *Metric {
		m := average(func(t *tally.Tally) float64 { return t.Jitter }, Served, min(p.tails.length, p.tails.service)).certainIf(p.NobodyWaits())
		m.PerEvent, m.GrowsWith = p.meanService, WithService
		return only(p.jitters, m)
	}},
}

// ofWaits is the sum of the waits over a count, of which each arrival adds about 1/rate.
func (p *Part) ofWaits(count Sum, rate float64) *Metric {
	m := average(Waited, count, math.Inf(1)).certainIf(p.NobodyWaits())
	if m.PerEvent = rate * p.meanService; m.Certain {
		return m
	}
	m.TailIndex, m.GrowsWith = p.tails.area, WithWaits
	if p.tails.wait <= 1 {
		m.InfiniteBecause = fmt.Sprintf("services of tail index %g hold up an unbounded queue for too long", p.tails.service)
	}
	return m
}

func (p *Part) ofSojourns(total, count Sum) *Metric {
	m := p.ofWaits(count, 1)
	if m.Sums[0], m.TailIndex = total, min(m.TailIndex, p.tails.service); m.GrowsWith == WithCustomers {
		m.GrowsWith = WithService
	}
	return m
}

func (p *Part) utilization() *Metric {
	m := p.Chance(func(t *tally.Tally) float64 { return p.work(t) / float64(p.Servers) }, p.Elapsed)
	m.TailIndex, m.GrowsWith, m.PerAdmitted = p.tails.service, WithService, p.constantLoad
	if p.mixed {
		m.TailIndex = min(m.TailIndex, p.tails.length)
	}
	return only(p.Servers != 0, m)
}

func (p *Part) meanIdlePeriod() *Metric {
	if p.tails.silence < SlowTailIndex && p.clockTail > p.tails.silence {
		// Idle time has the tail of the gaps; what the busy periods leave of the clock has not.
		return average(func(t *tally.Tally) float64 { return p.Elapsed(t) - t.Busy.Sum }, busyPeriods, min(p.tails.service, p.tails.length)).over(busy)
	}
	return average(func(t *tally.Tally) float64 { return t.Idle.Sum }, func(t *tally.Tally) float64 { return float64(t.Idle.Count) }, p.tails.silence)
}

var delayKinds = map[bool]rare.Kind{false: rare.WaitAbove, true: rare.SojournAbove}

func quantiles(name func(float64) model.Metric, ofSojourns bool) func(*Part, model.Measures) []*Metric {
	return func(p *Part, measures model.Measures) (metrics []*Metric) {
		for _, probability := range measures.Quantiles {
			metrics = append(metrics, &Metric{
				Kind: name(probability), Quantile: &Quantile{probability, ofSojourns}, Event: &rare.Event{Kind: delayKinds[ofSojourns], Binned: true},
				Ceiling: math.Inf(1), TailIndex: p.tails.length, Certain: p.NobodyWaits() && !ofSojourns,
			})
		}
		return metrics
	}
}

func tails(name func(float64) model.Metric, ofSojourns bool) func(*Part, model.Measures) []*Metric {
	counts := func(t *tally.Tally) []uint64 { return t.WaitsAbove }
	if ofSojourns {
		counts = func(t *tally.Tally) []uint64 { return t.SojournsAbove }
	}
	return func(p *Part, measures model.Measures) (metrics []*Metric) {
		for i, time := range measures.TailTimes {
			m := p.Chance(Entry(counts, i), Served).certainIf(p.NobodyWaits() && !ofSojourns)
			// It takes about this many customers to build such a wait, and as many may suffer it together.
			m.Kind, m.PerEvent, m.Event = name(time), max(1, time/p.meanService), &rare.Event{Kind: delayKinds[ofSojourns], Time: time}
			metrics = append(metrics, m)
		}
		return metrics
	}
}

// Rank is a stem's place in a table. One that this version does not know comes last.
func Rank(stem string) int {
	if rank := slices.IndexFunc(definitions, func(d definition) bool { return string(d.stem) == stem }); rank >= 0 {
		return rank
	}
	return len(definitions)
}

// IsRare reports whether a stem is that of a chance that people count in powers of ten.
func IsRare(stem string) bool { return Rank(stem) < len(definitions) && definitions[Rank(stem)].rare }
