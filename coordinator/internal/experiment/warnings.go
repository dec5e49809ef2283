package experiment

import (
	"fmt"

	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

// Each warning gives the symptom, its cause and the setting that helps.
const (
	warnNothingMeasured = "There is no estimate: the study ended before it had measured two blocks. Let it run longer."
	warnInfinite        = "The true value is infinite, whatever a finite run shows: %s. %s"
	warnUnderflow       = "The loss probability is about 1e%.0f, too small to be written as a number here, so only a bound is given. " +
		"A far smaller capacity would do."

	warnUnseen = "Never seen in this run, so only an upper bound is given. It assumes that one episode would hit no more than %.0f " +
		"customers on average. %s"
	warnFewEpisodes = "The estimate rests on fewer than %d independent episodes, so the true value may well lie above the interval. %s"
	warnOutlier     = "The interval is unreliable: one rare episode makes up most of its width, and others like it may be missing. %s"
	remedyRareEvent = "A rare-event method would measure it: leave method at auto with this as a target of a precision, or name a method."

	warnInfiniteVariance = "The interval cannot be trusted, and the estimate is probably too low: a heavy tail gives this estimate infinite " +
		"variance, so rare, long episodes decide it however long the run. " + remedyTail
	warnSlowVariance = "The interval covers less often than stated, mostly by lying too low: a heavy tail leaves this estimate's variance " +
		"barely finite. " + remedyTail
	remedyTail = "Prefer the exact value if there is one, or cut the tail at the largest real value with bounded_pareto."

	warnHiddenLumps = "The estimate may be well off: %s too rare to be sampled in a run of this length carry a noticeable part of the traffic. %s"
	warnRarePhase   = "The estimate may be far off: the source has a phase so rare or so long that this run has not passed through it often. " +
		"Set arrivals, or max_arrivals, to %.1g or more."
	warnBistable = "The estimate may be far off: an overloaded band above a stable workload gives this queue two states, and a run from an " +
		"empty start may never leave the one that it finds. Narrow that band, or lower its load."

	warnAbandoned = "The estimate is too low: some runs set off more trials than could be finished, as one very long service does under " +
		"splitting. Try method importance_sampling, or plain."
	warnDegenerate = "The weights are degenerate, so the true loss may lie well above its interval: a few trials carry most of the spread, " +
		"which means that %s misses some way in which this queue overflows. Try another method, or a finer precision."

	warnUnsettled = "The estimate may be biased by the empty start: the queue remembers it for longer than the budget allows to discard, " +
		"which was %d arrivals. Raise max_arrivals, or arrivals if that is set."
	warnShortWarmup = "The estimate may be biased by the empty start: a pilot run asks for a warm-up of %d arrivals, not %d. " +
		"Raise warmup, or leave it out."
	warnLongPeriods = "The estimate is too low: these periods span some %.1g arrivals, and the longest do not end within a replication. " +
		"Set warmup to %.1g or more."
	warnDependent = "The interval is too narrow: the batches depend on one another, even when joined into %d. " +
		"Raise batch_size to %d or more, or use %d replications."
)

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
