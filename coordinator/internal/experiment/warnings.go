package experiment

import (
	"fmt"
	"math"

	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

const (
	// slowTailIndex is the index below which a finite variance is approached too slowly for intervals to hold.
	slowTailIndex = 2.5
	// tolerableBias, in standard errors, lowers the coverage of a 95% interval to 94%.
	tolerableBias = 0.3

	warnNothingMeasured = "There is no estimate: the study ended before it had measured two blocks. Let it run longer."
)

// critic finds the reasons why an interval may not cover as promised. Each warning gives symptom, cause and remedy.
type critic struct {
	*evidence
	design *pb.Design
	// unseenShares holds unseenShare by power, where it has been worked out.
	unseenShares [3]float64
}

func newCritic(e *evidence, design *pb.Design, thorough bool) *critic {
	c := &critic{evidence: e, design: design}
	var worked [3]bool
	for _, m := range e.metrics {
		if power := m.servicePower; thorough && power > 0 && !worked[power] && m.tailIndex >= slowTailIndex {
			worked[power] = true
			for _, service := range e.whole().services {
				c.unseenShares[power] = max(c.unseenShares[power], unseenShare(service, power, float64(e.arrivals)))
			}
		}
	}
	return c
}

func (c *critic) warnings(r reading) []string {
	if r.infinite() {
		remedy := "Read the quantiles instead, or give a capacity."
		if r.statistic != nil {
			remedy = "A law with a lighter tail would give it a value."
		}
		return []string{fmt.Sprintf("The true value is infinite, whatever a finite run shows: %s. %s", r.infiniteBecause, remedy)}
	}
	if r.settled && r.weighed != nil && r.isLoss() {
		return []string{fmt.Sprintf("The loss probability is about 1e%.0f, too small to be written as a number here, so only a bound is given. "+
			"A far smaller capacity would do.", r.weighed.logLoss()/math.Ln10)}
	}
	if r.settled {
		return nil
	}
	var warnings []string
	for _, check := range []func(reading) string{c.scarcity, c.weights, c.heavyTail, c.start, c.dependence} {
		if warning := check(r); warning != "" {
			warnings = append(warnings, warning)
		}
	}
	return warnings
}

func (c *critic) scarcity(r reading) string {
	remedy := c.longer()
	if r.isLoss() && r.weighed == nil && !c.forced() && c.findings.GetAudition() == nil {
		remedy = "A rare-event method would measure it: leave method at auto with this as a target of a precision, or name a method."
	}
	switch {
	case r.unseen:
		return fmt.Sprintf("Never seen in this run, so only an upper bound is given. It assumes that one episode would hit no more than %.0f "+
			"customers on average. %s", r.part.episodeSize, remedy)
	case r.episodes < episodesToTrust:
		return fmt.Sprintf("The estimate rests on fewer than %d independent episodes, so the true value may well lie above the interval. %s",
			episodesToTrust, remedy)
	}
	return ""
}

func (c *critic) weights(r reading) string {
	switch w := r.weighed; {
	case w == nil || !r.isLoss():
	case w.total.Abandoned > 0:
		return "The estimate is too low: some runs set off more trials than could be finished, as one very long service does under splitting. " +
			"Try method importance_sampling, or plain."
	case w.degenerate():
		return fmt.Sprintf("The weights are degenerate, so the true value may lie well above the interval: a few trials carry most of the "+
			"spread, which means that %s misses some way in which this queue overflows. Try another method, or a finer precision.", samplerName(w.sampler))
	}
	return ""
}

func (c *critic) heavyTail(r reading) string {
	const remedy = "Prefer the exact value if there is one, or cut the tail at the largest real value with bounded_pareto."
	switch {
	case r.tailIndex <= 2:
		return "The interval cannot be trusted, and the estimate is probably too low: a heavy tail gives this estimate infinite variance, " +
			"so rare, long episodes decide it however long the run. " + remedy
	case r.tailIndex < slowTailIndex:
		return "The interval covers less often than stated, mostly by lying too low: a heavy tail leaves this estimate's variance barely finite. " + remedy
	}
	if r.weighed != nil {
		return ""
	}
	// A probability can miss as much as the share of time spent in the unseen services.
	missed := c.unseenShares[1] * r.part.busyShare
	if r.servicePower > 0 {
		missed = c.unseenShares[r.servicePower] * r.estimate
	} else if r.ceiling != 1 || r.part.servers > 1 {
		return ""
	}
	if r.episodes >= episodesToTrust && missed > tolerableBias*r.standardError && r.standardError > 0 {
		return "The estimate is probably too low: services too rare to occur in a run of this length carry a noticeable part of the work. " + c.longer()
	}
	return ""
}

func (c *critic) start(r reading) string {
	needed := c.findings.GetWarmup()
	if c.findings.GetUnsettled() {
		return fmt.Sprintf("The estimate may be biased by the empty start: the queue had not forgotten it when the pilot run ended, "+
			"at a warm-up of %d arrivals. Raise max_arrivals, or arrivals if that is set.", needed)
	}
	// The start costs a replication about one relaxation time's worth of arrivals, an eighth of the warm-up, less what is discarded.
	relaxation := float64(needed) / 8
	bias := relaxation * math.Exp(-float64(c.design.GetWarmup())/relaxation) * float64(c.design.GetReplications()) / float64(c.arrivals)
	if c.design.GetWarmup() < needed && bias*r.estimate > tolerableBias*r.standardError && r.standardError > 0 {
		return fmt.Sprintf("The estimate may be biased by the empty start: a pilot run asks for a warm-up of %d arrivals, not %d. "+
			"Raise warmup, or leave it out.", needed, c.design.GetWarmup())
	}
	return ""
}

func (c *critic) dependence(r reading) string {
	if c.independent || r.weighed != nil {
		return ""
	}
	return fmt.Sprintf("The interval is too narrow: the batches depend on one another, even when joined into %d. "+
		"Raise batch_size to %d or more, or use %d replications.", len(c.blocks), max(memory(c.findings), 8*c.hand.batchSize), ampleReplications)
}

// longer names the setting that lengthens this study.
func (e *evidence) longer() string {
	switch {
	case e.hand != nil:
		return "Raise batch_size."
	case e.fixedArrivals() != 0:
		return "Raise arrivals."
	}
	return "Name it in targets, or ask for a finer precision or a larger budget."
}

// budgetWarnings says which targets a study that was cut short left unfinished.
func (e *evidence) budgetWarnings(reason pb.StopReason, short []reading) []string {
	cause := map[pb.StopReason]string{
		pb.StopReason_STOP_REASON_MAX_ARRIVALS: fmt.Sprintf("the budget of %g arrivals ran out. Raise max_arrivals, or ask for a coarser precision.", float64(e.budget())),
		pb.StopReason_STOP_REASON_MAX_DURATION: "the time ran out. Raise max_duration, add workers, or ask for a coarser precision.",
		pb.StopReason_STOP_REASON_CANCELLED:    "the study was ended early. Run it again to finish.",
	}[reason]
	if cause == "" {
		return nil
	}
	var warnings []string
	for _, r := range short {
		warnings = append(warnings, fmt.Sprintf("%s did not reach the precision of %g%%: %s", r.name, 100*e.precision, cause))
	}
	return warnings
}
