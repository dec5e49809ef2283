package experiment

import (
	"fmt"
	"math"

	"github.com/tailsim/tailsim/simcore/model"
	"github.com/tailsim/tailsim/simcore/tally"
	"github.com/tailsim/tailsim/stats"
)

// catalogue lists the metrics of a subject.
type catalogue struct {
	// parts begins with the whole.
	parts   []*part
	metrics []*metric
	byName  map[model.Metric]*metric
	// omitted gives the reason for each metric that does not exist.
	omitted map[string]string
}

func newCatalogue(parts []*part, measures model.Measures) catalogue {
	c := catalogue{parts: parts, byName: map[model.Metric]*metric{}, omitted: map[string]string{}}
	for _, p := range parts {
		c.add(p, p.customerAverages(), false)
		c.add(p, p.timeAverages(), true)
		if measures.Delays && p.measured {
			c.add(p, p.delays(measures), false)
		}
		if measures.Processes && p.measured {
			c.add(p, p.processes(), true)
		}
	}
	return c
}

func (c *catalogue) add(p *part, metrics []*metric, overTime bool) {
	for _, m := range metrics {
		m.part, m.kind, m.name = p, m.name, m.name.Of(p.name)
		if overTime && p.elapsed == nil {
			c.omitted[string(m.name)] = "the gaps have no mean, so in the long run the queue is idle all the time and averages over time say nothing"
			continue
		}
		if overTime {
			m.tailIndex = min(m.tailIndex, p.clockTail)
		}
		c.metrics, c.byName[m.name] = append(c.metrics, m), m
	}
}

func (c *catalogue) whole() *part { return c.parts[0] }

func (c *catalogue) metric(name model.Metric) *metric { return c.byName[name] }

func (c *catalogue) names() []string {
	names := make([]string, len(c.metrics))
	for i, m := range c.metrics {
		names[i] = string(m.name)
	}
	return names
}

func (p *part) customerAverages() []*metric {
	var metrics []*metric
	if p.canLose {
		loss := chance(model.LossProbability, lost, arrivals, p.tails.length)
		loss.certain = p.neverFull
		metrics = append(metrics, loss)
	}
	if p.overflows {
		metrics = append(metrics,
			chance(model.OverflowProbability, func(t *tally.Tally) float64 { return float64(t.Overflowed) }, arrivals, p.tails.length))
	}
	if p.jitters {
		jitter := average(model.Jitter, func(t *tally.Tally) float64 { return t.Jitter }, served, min(p.tails.length, p.tails.service))
		jitter.certain, jitter.perEvent, jitter.servicePower = p.nobodyWaits(), p.meanService, 1
		metrics = append(metrics, jitter)
	}
	delayed := chance(model.WaitProbability, func(t *tally.Tally) float64 { return float64(t.Delayed) }, served, p.tails.length)
	delayed.certain = p.nobodyWaits()
	return append(metrics, p.ofWaits(model.MeanWait, served, 1), p.ofSojourns(model.MeanSojourn, stayed, served), delayed)
}

// ofWaits is the sum of the waits over a count, of which each arrival adds about 1/rate.
func (p *part) ofWaits(name model.Metric, count sum, rate float64) *metric {
	m := average(name, waited, count, math.Inf(1))
	m.certain, m.perEvent = p.nobodyWaits(), rate*p.meanService
	if m.certain {
		return m
	}
	m.tailIndex, m.servicePower = p.tails.area, 1
	if p.squareWaits {
		m.servicePower = 2
	}
	if p.tails.wait <= 1 {
		m.infiniteBecause = fmt.Sprintf("services of tail index %g hold up an unbounded queue for too long", p.tails.service)
	}
	return m
}

func (p *part) ofSojourns(name model.Metric, total, count sum) *metric {
	m := p.ofWaits(name, count, 1)
	m.sums[0], m.tailIndex, m.servicePower = total, min(m.tailIndex, p.tails.service), max(m.servicePower, 1)
	return m
}

// timeAverages follow from sums over customers by Little's law.
func (p *part) timeAverages() []*metric {
	number := p.ofSojourns(model.MeanNumber, func(t *tally.Tally) float64 { return stayed(t) + t.LostTime }, p.elapsed)
	number.certain = number.certain && !p.canLose
	throughput := average(model.Throughput, admitted, p.elapsed, p.tails.length)
	if p.rateKnown {
		throughput.perAdmitted = p.rate
	}
	metrics := []*metric{number, throughput}
	if !p.spansNodes {
		metrics = append(metrics, p.ofWaits(model.MeanQueue, p.elapsed, p.rate))
	}
	if p.servers != 0 {
		busy := chance(model.Utilization, func(t *tally.Tally) float64 { return p.work(t) / float64(p.servers) }, p.elapsed, p.tails.service)
		busy.servicePower, busy.perAdmitted = 1, p.constantLoad
		if p.mixed {
			busy.tailIndex = min(busy.tailIndex, p.tails.length)
		}
		metrics = append(metrics, busy)
	}
	if p.fills {
		metrics = append(metrics, chance(model.BlockedFraction, func(t *tally.Tally) float64 { return t.FullTime }, p.elapsed, p.tails.length))
	}
	return metrics
}

func (p *part) delays(measures model.Measures) (metrics []*metric) {
	for _, probability := range measures.Quantiles {
		metrics = append(metrics,
			&metric{
				name: model.WaitQuantile(probability), ceiling: math.Inf(1), tailIndex: p.tails.length, certain: p.nobodyWaits(),
				quantile: &quantile{probability, func(t *tally.Tally) *stats.Histogram { return &t.Waits }},
			},
			&metric{
				name: model.SojournQuantile(probability), ceiling: math.Inf(1), tailIndex: p.tails.length,
				quantile: &quantile{probability, func(t *tally.Tally) *stats.Histogram { return &t.Sojourns }},
			})
	}
	for i, time := range measures.TailTimes {
		waits := chance(model.WaitAbove(time), entry(func(t *tally.Tally) []uint64 { return t.WaitsAbove }, i), served, p.tails.length)
		sojourns := chance(model.SojournAbove(time), entry(func(t *tally.Tally) []uint64 { return t.SojournsAbove }, i), served, p.tails.length)
		// It takes about this many customers to build such a wait, and as many may suffer it together.
		waits.perEvent = max(1, time/p.meanService)
		waits.certain, sojourns.perEvent = p.nobodyWaits(), waits.perEvent
		metrics = append(metrics, waits, sojourns)
	}
	return metrics
}

// processes describes the times between departures and between losses, and the idle and busy periods.
func (p *part) processes() []*metric {
	idle := func(t *tally.Tally) stats.Moments { return t.Idle }
	busy := func(t *tally.Tally) stats.Moments { return t.Busy }
	periods := func(t *tally.Tally) float64 { return float64(t.Busy.Count) }
	meanIdle := average(model.MeanIdlePeriod,
		func(t *tally.Tally) float64 { return t.Idle.Sum }, func(t *tally.Tally) float64 { return float64(t.Idle.Count) }, p.tails.gap)
	if p.tails.gap < slowTailIndex && p.clockTail > p.tails.gap {
		// Idle time has the tail of the gaps; what the busy periods leave of the clock has not.
		meanIdle.sums = []sum{func(t *tally.Tally) float64 { return p.elapsed(t) - t.Busy.Sum }, periods}
		meanIdle.tailIndex, meanIdle.periods = min(p.tails.service, p.tails.length), busy
	}
	meanBusy := average(model.MeanBusyPeriod, func(t *tally.Tally) float64 { return t.Busy.Sum }, periods, p.tails.service)
	busyVariation := variation(model.CVBusyPeriod, busy, p.tails.service)
	meanBusy.periods, busyVariation.periods = busy, busy
	meanDeparture := average(model.MeanInterdeparture, p.elapsed, admitted, p.tails.length)
	meanDeparture.certain = !p.canLose
	metrics := []*metric{
		meanDeparture, variation(model.CVInterdeparture, func(t *tally.Tally) stats.Moments { return t.Interdeparture }, p.tails.departure),
		meanIdle, variation(model.CVIdlePeriod, idle, p.tails.silence),
		meanBusy, busyVariation,
	}
	if p.canLose {
		losses := func(t *tally.Tally) stats.Moments { return t.Interloss }
		lossVariation := variation(model.CVInterloss, losses, p.tails.silence)
		lossVariation.periods = losses
		metrics = append(metrics, average(model.MeanInterloss, p.elapsed, lost, p.tails.length), lossVariation)
	}
	for _, m := range metrics {
		// A class or a node need not share the whole's heaviest tail, so only the whole is called infinite.
		if m.statistic != nil && m.tailIndex <= 1 && p.index == 0 {
			m.infiniteBecause = fmt.Sprintf("these times have tail index %g, and so infinite variance", 2*m.tailIndex)
		}
	}
	return metrics
}
