package experiment

import (
	"fmt"
	"math"
	"slices"

	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
	"github.com/tailsim/tailsim/simcore/tally"
	"github.com/tailsim/tailsim/stats"
)

// catalogue lists the metrics of one queue.
type catalogue struct {
	metrics []*metric
	// omitted gives the reason for each metric that does not exist.
	omitted map[string]string
	// elapsed is the time that a block stands for, or nil if the gaps have no mean.
	elapsed sum
	tails   tails
}

func newCatalogue(q model.Queue, measures model.Measures) catalogue {
	c := catalogue{elapsed: clock(q), tails: tailsOf(q), omitted: map[string]string{}}
	c.addCustomerAverages(q)
	c.addOverTime(c.timeAverages(q))
	if measures.Delays {
		c.addDelays(q, measures)
	}
	if measures.Processes {
		c.addOverTime(c.processes(q))
	}
	return c
}

func (c *catalogue) metric(name model.Metric) *metric {
	if i := slices.IndexFunc(c.metrics, func(m *metric) bool { return m.name == name }); i >= 0 {
		return c.metrics[i]
	}
	return nil
}

func (c *catalogue) names() []string {
	names := make([]string, len(c.metrics))
	for i, m := range c.metrics {
		names[i] = string(m.name)
	}
	return names
}

// clock counts each gap at its known mean. Simulated time would inherit the gaps' tail, and with
// it an infinite variance that the queue's own sums do not have.
func clock(q model.Queue) sum {
	rate, known := q.ArrivalRate()
	switch {
	case known && rate > 0:
		return func(t *tally.Tally) float64 { return float64(t.Arrivals) / rate }
	case known || tailsOf(q).gap <= 1:
		return nil
	case len(q.WorkloadBands) > 0:
		return func(t *tally.Tally) float64 { return t.Elapsed }
	}
	gap := q.Arrival.Mean()
	if q.BlockSource {
		return func(t *tally.Tally) float64 { return float64(t.Arrivals)*gap + t.FullTime }
	}
	// Each source is always either idle or in the system.
	return func(t *tally.Tally) float64 { return (float64(t.Arrivals)*gap + stayed(t)) / float64(q.Population) }
}

func (c *catalogue) addOverTime(metrics []*metric) {
	if c.elapsed != nil {
		c.metrics = append(c.metrics, metrics...)
		return
	}
	for _, m := range metrics {
		c.omitted[string(m.name)] = "the gaps have no mean, so in the long run the queue is idle all the time and averages over time say nothing"
	}
}

func (c *catalogue) addCustomerAverages(q model.Queue) {
	if q.CanLose() {
		loss := chance(model.LossProbability, lost, arrivals, c.tails.length)
		loss.certain = neverFull(q)
		c.metrics = append(c.metrics, loss)
	}
	if q.OverflowLevel != 0 {
		c.metrics = append(c.metrics,
			chance(model.OverflowProbability, func(t *tally.Tally) float64 { return float64(t.Overflowed) }, arrivals, c.tails.length))
	}
	delayed := chance(model.WaitProbability, func(t *tally.Tally) float64 { return float64(t.Delayed) }, served, c.tails.length)
	delayed.certain = nobodyWaits(q)
	c.metrics = append(c.metrics, c.ofWaits(q, model.MeanWait, served, 1), c.ofSojourns(q, model.MeanSojourn, served), delayed)
}

func nobodyWaits(q model.Queue) bool { return !q.CanWait() || neverFull(q) }

// ofWaits is the sum of the waits over a count, of which each arrival adds about 1/rate.
func (c *catalogue) ofWaits(q model.Queue, name model.Metric, count sum, rate float64) *metric {
	m := average(name, waited, count, math.Inf(1))
	m.certain, m.perEvent = nobodyWaits(q), rate*q.Service.Mean()
	if m.certain {
		return m
	}
	m.tailIndex, m.servicePower = c.tails.area, 1
	if !q.Bounded() && q.Population == 0 && jumpsToOverload(q) == 1 && c.tails.gap > 1 {
		m.servicePower = 2
	}
	if c.tails.wait <= 1 {
		m.infiniteBecause = fmt.Sprintf("services of tail index %g hold up an unbounded queue for too long", c.tails.service)
	}
	return m
}

func (c *catalogue) ofSojourns(q model.Queue, name model.Metric, count sum) *metric {
	m := c.ofWaits(q, name, count, 1)
	m.sums[0], m.tailIndex, m.servicePower = stayed, min(m.tailIndex, c.tails.service), max(m.servicePower, 1)
	return m
}

// timeAverages follow from sums over customers by Little's law.
func (c *catalogue) timeAverages(q model.Queue) []*metric {
	rate, known := q.ArrivalRate()
	if !known {
		rate = float64(max(q.Population, 1)) / q.Arrival.Mean()
	}
	number := c.ofSojourns(q, model.MeanNumber, c.elapsed)
	number.certain = number.certain && !q.CanLose()
	throughput := average(model.Throughput, admitted, c.elapsed, c.tails.length)
	metrics := []*metric{number, c.ofWaits(q, model.MeanQueue, c.elapsed, rate), throughput}
	if known {
		throughput.perAdmitted = rate
	}
	if q.Servers != model.Unlimited {
		busy := chance(model.Utilization, func(t *tally.Tally) float64 { return t.Service / float64(q.Servers) }, c.elapsed, c.tails.service)
		busy.servicePower = 1
		if _, constant := q.Service.(dist.Deterministic); constant && known {
			busy.perAdmitted, _ = q.Load()
		}
		metrics = append(metrics, busy)
	}
	if q.Bounded() && (q.Population == 0 || q.Population >= q.Capacity) {
		metrics = append(metrics, chance(model.BlockedFraction, func(t *tally.Tally) float64 { return t.FullTime }, c.elapsed, c.tails.length))
	}
	if len(q.WorkloadBands) > 0 {
		for _, m := range metrics {
			m.tailIndex = min(m.tailIndex, c.tails.gap)
		}
	}
	return metrics
}

func (c *catalogue) addDelays(q model.Queue, measures model.Measures) {
	for _, p := range measures.Quantiles {
		c.metrics = append(c.metrics,
			&metric{
				name: model.WaitQuantile(p), ceiling: math.Inf(1), tailIndex: c.tails.length, certain: nobodyWaits(q),
				quantile: &quantile{p, func(t *tally.Tally) *stats.Histogram { return &t.Waits }},
			},
			&metric{
				name: model.SojournQuantile(p), ceiling: math.Inf(1), tailIndex: c.tails.length,
				quantile: &quantile{p, func(t *tally.Tally) *stats.Histogram { return &t.Sojourns }},
			})
	}
	for i, time := range measures.TailTimes {
		waits := chance(model.WaitAbove(time), entry(func(t *tally.Tally) []uint64 { return t.WaitsAbove }, i), served, c.tails.length)
		sojourns := chance(model.SojournAbove(time), entry(func(t *tally.Tally) []uint64 { return t.SojournsAbove }, i), served, c.tails.length)
		// It takes about this many customers to build such a wait, and as many may suffer it together.
		waits.perEvent = max(1, time/q.Service.Mean())
		waits.certain, sojourns.perEvent = nobodyWaits(q), waits.perEvent
		c.metrics = append(c.metrics, waits, sojourns)
	}
}

// processes describes the times between departures and between losses, and the idle and busy periods.
func (c *catalogue) processes(q model.Queue) []*metric {
	idle := func(t *tally.Tally) stats.Moments { return t.Idle }
	busy := func(t *tally.Tally) stats.Moments { return t.Busy }
	periods := func(t *tally.Tally) float64 { return float64(t.Busy.Count) }
	meanIdle := average(model.MeanIdlePeriod, func(t *tally.Tally) float64 { return t.Idle.Sum }, func(t *tally.Tally) float64 { return float64(t.Idle.Count) }, c.tails.gap)
	if c.tails.gap <= slowTailIndex && len(q.WorkloadBands) == 0 {
		// Idle time has the tail of the gaps; what the busy periods leave of the clock has not.
		meanIdle.sums, meanIdle.tailIndex = []sum{func(t *tally.Tally) float64 { return c.elapsed(t) - t.Busy.Sum }, periods}, c.tails.service
	}
	meanDeparture := average(model.MeanInterdeparture, c.elapsed, admitted, c.tails.length)
	meanDeparture.certain = !q.CanLose()

	// A long gap empties the queue and shows in every process but the busy periods, unless other sources fill it.
	gap, departures := c.tails.gap, c.tails.gap
	if q.Population > 1 {
		gap = 1 + float64(q.Population)*(gap-1)
		departures = gap
	}
	if q.Servers == 1 && jumpsToOverload(q) == 1 {
		departures = min(departures, c.tails.service)
	}
	metrics := []*metric{
		meanDeparture, variation(model.CVInterdeparture, func(t *tally.Tally) stats.Moments { return t.Interdeparture }, departures),
		meanIdle, variation(model.CVIdlePeriod, idle, gap),
		average(model.MeanBusyPeriod, func(t *tally.Tally) float64 { return t.Busy.Sum }, periods, c.tails.service),
		variation(model.CVBusyPeriod, busy, c.tails.service),
	}
	if q.CanLose() {
		metrics = append(metrics, average(model.MeanInterloss, c.elapsed, lost, c.tails.length),
			variation(model.CVInterloss, func(t *tally.Tally) stats.Moments { return t.Interloss }, gap))
	}
	for _, m := range metrics {
		if m.statistic != nil && m.tailIndex <= 1 {
			m.infiniteBecause = fmt.Sprintf("these times have tail index %g, and so infinite variance", 2*m.tailIndex)
		}
	}
	return metrics
}
