package experiment

import (
	"fmt"
	"math"

	"github.com/tailsim/tailsim/simcore/model"
)

const (
	// slowTailIndex is the index below which a finite variance is approached too slowly for intervals to hold.
	slowTailIndex = 2.5
	// tolerableBias, in standard errors, lowers the coverage of a 95% interval to 94%.
	tolerableBias = 0.3
	// lumpyBias, in standard errors, is more than a smooth tail puts beyond its few largest values.
	lumpyBias = 4
	// negligibleCalm is the share of time in long silences that is not worth a warning.
	negligibleCalm = 1e-3
)

// critic finds the reasons why an interval may not cover as promised. Each warning gives symptom, cause and remedy.
type critic struct {
	*evidence
	// thorough allows the checks that take quadrature.
	thorough bool
	shares   map[shareKey]float64
}

type shareKey struct {
	lump, power           int
	times, arrivals, from float64
}

func (e *evidence) newCritic(thorough bool) *critic {
	return &critic{evidence: e, thorough: thorough, shares: map[shareKey]float64{}}
}

func (c *critic) warnings(r reading) []string {
	switch {
	case r.infinite() && r.statistic != nil:
		return []string{fmt.Sprintf(warnInfinite, r.infiniteBecause, "A law with a lighter tail would give it a value.")}
	case r.infinite():
		return []string{fmt.Sprintf(warnInfinite, r.infiniteBecause, "Read the quantiles instead, or give a capacity.")}
	case r.settled && r.weighed != nil && r.isLoss():
		return []string{fmt.Sprintf(warnUnderflow, r.weighed.logLoss()/math.Ln10)}
	case r.settled:
		return nil
	case r.perAdmitted != 0:
		// It has the loss's interval, widened for scarce losses.
		loss := c.read(c.metric(model.LossProbability.Of(r.part.name)))
		return append(collect(loss, c.heavyTail), c.doubts(loss)...)
	}
	return append(collect(r, c.scarcity, c.heavyTail), c.doubts(r)...)
}

// doubts are the warnings of errors whose size is unknown.
func (c *critic) doubts(r reading) []string {
	return collect(r, c.weights, c.outlier, c.rarePhase, c.fewLaps, c.trap, c.start, c.dependence)
}

func collect(r reading, checks ...func(reading) string) (warnings []string) {
	for _, check := range checks {
		if warning := check(r); warning != "" {
			warnings = append(warnings, warning)
		}
	}
	return warnings
}

func (c *critic) scarcity(r reading) string {
	remedy := c.longer()
	if c.scripted() && c.lapGrowth() <= 1 {
		remedy = remedyLongerTrace
	} else if c.lap == 0 && r.isLoss() && r.weighed == nil && !c.forced() && c.findings.GetAudition() == nil {
		remedy = remedyRareEvent
	}
	switch {
	case r.unseen:
		return fmt.Sprintf(warnUnseen, r.part.episodeSize, remedy)
	case r.episodes < episodesToTrust:
		return fmt.Sprintf(warnFewEpisodes, episodesToTrust, remedy)
	}
	return ""
}

func (c *critic) heavyTail(r reading) string {
	switch {
	case r.tailIndex <= 2:
		return warnInfiniteVariance
	case r.tailIndex < slowTailIndex:
		return warnSlowVariance
	case !c.thorough || r.episodes < episodesToTrust && !r.unseen:
		return ""
	}
	spread := r.standardError
	if r.quantile != nil {
		spread = r.shareError
	}
	if spread == 0 {
		spread = r.halfWidth / 2
	}
	for i, l := range r.part.lumps {
		if c.missed(r, i, 1, 0) > tolerableBias*spread || c.missed(r, i, fewOccurrences, 0) > lumpyBias*spread {
			return fmt.Sprintf(warnHiddenLumps, l.what, c.longer())
		}
	}
	return ""
}

// missed is about what a reading lacks from the values of one lump that the run can expect fewer than so many times,
// or that outlast the given number of arrivals, if that is not zero. A quantile's is in terms of the share above it.
func (c *critic) missed(r reading, lump int, times, outlasting float64) float64 {
	key, scale := shareKey{lump: lump, power: 1, times: times, arrivals: float64(c.arrivals)}, r.part.busyShare
	l := r.part.lumps[lump]
	filling := r.part.episodeSize * float64(max(r.part.servers, 1)) / l.customers
	switch w := r.weighed; {
	case l.calms && r.quantile != nil:
		scale = 1 - r.quantile.probability
	case l.calms:
		scale = r.estimate
	case w != nil && w.drawsEveryService():
		// Only the ordinary run's count of busy periods is short.
		key.arrivals, scale = float64(w.total.Arrivals), scale*r.estimate
	case w != nil:
		// Its trials find the losses of ordinary values, but not of one that fills the queue alone.
		key.arrivals, key.from = float64(w.total.Arrivals), filling
	case r.unseen:
		// The bound allows for episodes of ordinary size.
		key.from, scale = filling, scale*r.perEvent
	case r.servicePower > 0:
		key.power, scale = r.servicePower, r.estimate
	case r.ceiling != 1 && r.quantile == nil:
		scale *= r.estimate
	}
	if l.law.TailIndex() <= float64(key.power) {
		return math.Inf(1)
	}
	share, known := c.shares[key]
	if !known || outlasting != 0 {
		value := l.beyond(times, key.arrivals)
		if outlasting != 0 && l.lasts {
			value = min(value, outlasting/l.customers)
		}
		if share = l.share(key.power, max(value, key.from)); outlasting == 0 {
			c.shares[key] = share
		}
	}
	if l.calms && share < negligibleCalm {
		return 0
	}
	return scale * share / (1 - min(share, 0.99))
}

func (c *critic) weights(r reading) string {
	switch w := r.weighed; {
	case w == nil:
	case w.total.Abandoned > 0:
		return warnAbandoned
	case w.degenerate():
		return fmt.Sprintf(warnDegenerate, samplerName(w.sampler))
	}
	return ""
}

func (c *critic) outlier(r reading) string {
	if r.weighed == nil && r.dominated && r.episodes >= episodesToTrust && r.tailIndex >= slowTailIndex {
		return fmt.Sprintf(warnOutlier, c.longer())
	}
	return ""
}

func (c *critic) rarePhase(r reading) string {
	if c.phaseGrowth(r) > 1 {
		return fmt.Sprintf(warnRarePhase, phaseEpisodes*r.part.phaseArrivals)
	}
	return ""
}

// phaseGrowth is the factor by which the runs behind a reading must grow to pass through every phase often enough.
func (e *evidence) phaseGrowth(r reading) float64 {
	arrivals := e.arrivals
	if r.weighed != nil {
		arrivals = r.weighed.total.Arrivals
	}
	return phaseEpisodes * r.part.phaseArrivals / float64(arrivals)
}

func (c *critic) trap(r reading) string {
	if r.part.bistable {
		return warnBistable
	}
	return ""
}

func (c *critic) start(r reading) string {
	needed, warmup := c.findings.GetWarmup(), c.findings.GetDesign().GetWarmup()
	if c.findings.GetUnsettled() {
		return fmt.Sprintf(warnUnsettled, needed)
	}
	// The start costs a replication about one relaxation time's worth of arrivals, less what is discarded.
	biased := func(relaxation float64) bool {
		perReplication := float64(c.arrivals) / float64(c.replications)
		bias := relaxation * math.Exp(-float64(warmup)/relaxation) / perReplication
		return bias*r.estimate > tolerableBias*r.standardError && r.standardError > 0
	}
	if warmup < needed && biased(float64(needed)/relaxationsPerWarmup) {
		return fmt.Sprintf(warnShortWarmup, needed, warmup)
	}
	// A period counts when it ends, so the long ones are missing until they have had time to.
	if span := c.periodSpan(r); span > 0 && biased(span) {
		return fmt.Sprintf(warnLongPeriods, span, relaxationsPerWarmup*span)
	}
	return ""
}

// periodSpan is the number of arrivals in the period that a random instant falls in, or zero for other metrics.
func (c *critic) periodSpan(r reading) float64 {
	if r.periods == nil {
		return 0
	}
	var sum, squares, time float64
	for i := range c.blocks {
		own := r.part.own(&c.blocks[i])
		sum, squares, time = sum+r.periods(own).Sum, squares+r.periods(own).SumSquares, time+r.part.elapsed(own)
	}
	return squares / sum * float64(c.arrivals) / time
}

func (c *critic) dependence(r reading) string {
	if c.independent || r.weighed != nil {
		return ""
	}
	return fmt.Sprintf(warnDependent, len(c.blocks), max(memory(c.findings), 8*c.hand.batchSize), ampleReplications)
}
