package diagnose

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/tailsim/tailsim/coordinator/internal/estimate"
	"github.com/tailsim/tailsim/internal/metric"
	"github.com/tailsim/tailsim/simcore/model"
)

// Warning is a reason why an interval may not cover as promised.
type Warning struct {
	// Mark is two or three words for a table, and Text gives the symptom, its cause and the setting that helps.
	Mark, Text string
}

func warning(mark, format string, args ...any) *Warning {
	return &Warning{mark, strings.TrimSpace(fmt.Sprintf(format, args...))}
}

// Warnings returns all that hold for a reading.
func (d *Diagnostics) Warnings(r estimate.Reading) []Warning {
	const infinite = "The true value is infinite, whatever a finite run shows: %s. %s"
	switch {
	case r.Infinite() && r.Statistic != nil:
		return []Warning{*warning("infinite", infinite, r.InfiniteBecause, "A law with a lighter tail would give it a value.")}
	case r.Infinite():
		return []Warning{*warning("infinite", infinite, r.InfiniteBecause, "Read the quantiles instead, or give a capacity.")}
	case r.Settled && r.Rare != nil && r.IsRareChance():
		return []Warning{*warning("too small", "The chance is about 1e%.0f, too small to be written as a number here, so only a bound is given. "+
			"A far smaller capacity, level or time would do.", r.Rare.LogValue()/math.Ln10)}
	case d.Doubt.Final():
		return collect(r, d.start)
	case r.Settled:
		return nil
	case r.PerAdmitted != 0:
		// It has the loss's interval, widened for scarce losses.
		loss := d.Read(d.Metric(model.LossProbability.Of(r.Part.Name)))
		return append(collect(loss, d.heavyTail), d.Doubts(loss)...)
	}
	return append(collect(r, d.scarcity, d.heavyTail), d.Doubts(r)...)
}

// Doubts are the warnings of errors whose size is unknown.
func (d *Diagnostics) Doubts(r estimate.Reading) []Warning {
	return collect(r, d.start, d.largeSizes, d.weights, d.outlier, d.rarePhase, d.fewLaps, d.dependence)
}

func collect(r estimate.Reading, checks ...func(estimate.Reading) *Warning) (warnings []Warning) {
	for _, check := range checks {
		if w := check(r); w != nil {
			warnings = append(warnings, *w)
		}
	}
	return warnings
}

func (d *Diagnostics) scarcity(r estimate.Reading) *Warning {
	if !r.Unseen && r.Episodes >= estimate.EpisodesToTrust {
		return nil
	}
	remedy := d.longer(r)
	switch {
	case d.Scripted() && d.lapGrowth() <= 1:
		remedy = "The run has passed each row of the trace many times, so only a longer trace can tell more."
	case r.IsRareChance() && r.Rare == nil && d.RareEventsUnused:
		remedy += " A rare-event method would be quicker: " + d.forRareEvents(r)
	}
	if r.Unseen {
		return warning("none seen", "Never seen in this run, so only an upper bound is given. It assumes that an episode would hit, on average, "+
			"%.0f or fewer customers. %s", r.Part.EpisodeSize, remedy)
	}
	return warning("few events", "The estimate rests on fewer than %d independent episodes, so the true value may well lie above the interval. %s",
		estimate.EpisodesToTrust, remedy)
}

func (d *Diagnostics) heavyTail(r estimate.Reading) *Warning {
	remedy := "Prefer the exact value if there is one, or cut the tail at the largest real value with bounded_pareto."
	if r.Rare == nil && d.Sounder != nil && d.Sounder(r.Metric) {
		remedy = "A rare-event method would give a sound interval: " + d.forRareEvents(r)
	}
	switch {
	case r.TailIndex <= 2:
		return warning("heavy tail", "The interval cannot be trusted, and the estimate is probably too low: a heavy tail gives this estimate infinite "+
			"variance, so rare, long episodes decide it however long the run. %s", remedy)
	case r.TailIndex < metric.SlowTailIndex:
		return warning("heavy tail", "The interval covers less often than stated, mostly by lying too low: a heavy tail leaves this estimate's variance "+
			"barely finite. %s", remedy)
	case !d.weighsRareValues(r):
		return nil
	}
	const (
		text       = "The estimate may be too low: %s too rare to be sampled in a run of this length add a noticeable part of it. %s"
		affordable = 1e12
	)
	switch v, growth := d.unsampled(r, 1), d.rareValueGrowth(r); {
	case v == nil:
		return nil
	case growth*float64(d.Arrivals) > affordable || r.Rare != nil:
		return warning("rare values", text, v.what, remedy)
	default:
		return warning("rare values", text, v.what, d.asLongAs(r, growth))
	}
}

func (d *Diagnostics) weights(r estimate.Reading) *Warning {
	switch {
	case r.Rare == nil:
	case slices.ContainsFunc(r.Rare.Causes, func(w *estimate.Weighing) bool { return w.Total.Abandoned > 0 }):
		return warning("too low", "The estimate is too low: some runs set off more trials than could be finished, as one very long service does under "+
			"splitting. Try method importance_sampling, or plain.")
	case d.Contradicted(r):
		return warning("too low", "The estimate is too low: the plain runs saw more than it allows. Use method plain.")
	case estimate.SeveralMustStick(r.Rare.Main().Plan, r.Rare.LogValue()):
		return warning("too low", "The estimate may be too low: several servers must be stuck at once, and the sampler seldom meets the "+
			"middling services that do that together. Use method plain, with a max_arrivals of %.0e or more.", 1000*r.Part.EpisodeSize/r.Estimate)
	case r.Rare.Degenerate():
		return warning("uneven weights", "The weights are degenerate, so the true value may lie well above its interval: a few trials carry most of the spread, "+
			"which means that %s misses some way in which it comes about. %s", estimate.SamplerName(r.Rare.Main().Plan), d.longer(r))
	case r.Rare.Bound > r.HalfWidth && !r.Settled:
		return warning("unseen cause", "One of the rules that can turn customers away never did, even under splitting, so the upper limit includes "+
			"a bound of %.1g for it. Leave out a rule that the traffic cannot reach.", r.Rare.Bound)
	}
	return nil
}

func (d *Diagnostics) outlier(r estimate.Reading) *Warning {
	if r.Rare != nil || !r.Dominated || r.Episodes < estimate.EpisodesToTrust || r.TailIndex < metric.SlowTailIndex {
		return nil
	}
	return warning("outlier", "The interval is unreliable: one rare episode makes up most of its width, and others like it may be missing. %s", d.longer(r))
}

func (d *Diagnostics) rarePhase(r estimate.Reading) *Warning {
	growth := d.phaseGrowth(r)
	if growth <= 1 {
		return nil
	}
	return warning("rare phase", "The estimate may be far off: the source has a phase so rare or so long that this run has not passed through it often. %s",
		d.asLongAs(r, growth))
}

func (d *Diagnostics) fewLaps(r estimate.Reading) *Warning {
	if d.lapGrowth() <= 1 {
		return nil
	}
	return warning("few laps", "The run may have missed a burst of the replayed trace, since it has not passed each row often. %s", d.asLongAs(r, d.lapGrowth()))
}

func (d *Diagnostics) start(r estimate.Reading) *Warning {
	const biased = "The estimate may be biased by the start: "
	remedy := d.MoreBudget()
	if d.WarmupGiven {
		remedy = "Raise warmup, or leave it out."
	} else if d.Limit == ByPrecision {
		remedy = "Raise max_arrivals."
	}
	switch {
	case d.Doubt == Unstable:
		return warning("unstable", "The model is unstable, and has no steady state to estimate: %s grew steadily for as long as it was watched. "+
			"Lower the load, or give a capacity.", d.Doubted)
	case d.Doubt == TwoStates:
		return warning("two states", "The estimate may be far off: the model has two states, and a run may never leave the one that it starts near. "+
			"From an empty start and from a full one, %s came to rest at different levels. Lower the load that holds at the higher.", d.Doubted)
	case d.Doubt == StillChanging:
		return warning("slow start", biased+"%s had not settled after %d arrivals. %s", d.Doubted, d.NeededWarmup, remedy)
	case d.Unchecked:
		return warning("slow start", biased+"a shorter warm-up left a trace of it, and the study ended before this one could be checked. %s", remedy)
	case d.Warmup < d.NeededWarmup && d.biased(r, float64(d.NeededWarmup)/relaxationsPerWarmup):
		return warning("slow start", biased+"a pilot run asks for a warm-up of %d arrivals, not %d. %s", d.NeededWarmup, d.Warmup, remedy)
	}
	for _, b := range d.Biases() {
		switch {
		case !b.Concerns(r.Metric):
		case b.only != nil:
			return warning("long periods", "The estimate is too low: %s. Set warmup to %d or more.", b.Symptom, b.Warmup)
		default:
			return warning("slow start", biased+"%s. %s", b.Symptom, remedy)
		}
	}
	return nil
}

func (d *Diagnostics) dependence(r estimate.Reading) *Warning {
	if d.BatchSize == 0 || r.Rare != nil {
		return nil
	}
	return warning("dependent", "The interval is too narrow: the batches depend on one another, even when joined into %d. "+
		"Raise batch_size to %d or more, or use %d replications.", len(d.Blocks), d.BatchSize, AmpleReplications)
}

// AmpleReplications are enough to serve as the blocks, which then cannot depend on one another.
const AmpleReplications = 20
