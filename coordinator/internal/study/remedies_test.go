package study

import (
	"regexp"
	"strings"
	"testing"
)

// A case has a place ? in its study, which holds before until the warning's advice is taken, and after from then on. $1 is the number in the advice.
type remedyCase struct{ study, metric, mark, advice, before, after string }

func remedyCases() map[string]remedyCase {
	const (
		loss, wait = "loss_probability", "mean_wait"
		poisson    = "queue: {arrival: {exponential: {}}, "
		rareLoss   = poisson + "service: {exponential: {}}, load: 0.5, capacity: 14}\nrun: {?}"
		surge      = "queue: {arrival: {mmpp: {rates: [0.5, 0.7], generator: [{rates: [0, 1e-4]}, {rates: [1e-3, 0]}]}}, service: {exponential: {}}}\nrun: {?}"
		bucket     = poisson + smallPort + "shaper: {rate: 0.9, burst: 300}}\nrun: {?}"
		longOne    = poisson + "service: {discrete: {values: [1, 200], probabilities: [0.999999, 1e-6]}}, load: 0.5}\nrun: {?}"
		number     = `(\S+?)`
	)
	return map[string]remedyCase{
		"a capacity for an infinite mean": {poisson + "service: {lomax: {shape: 1.8}}, load: 0.3?}\nrun: {arrivals: 1e5}", wait, "infinite", "give a capacity", "", ", capacity: 5"},
		"a lighter tail": {
			"queue: {arrival: {lomax: {shape: ?, mean: 2}}, service: {exponential: {}}}\nrun: {arrivals: 1e5, measure: [processes]}",
			"cv_idle_period", "infinite", "lighter tail", "1.8", "12",
		},
		"a cut tail": {
			poisson + "service: {exponential: {}}, load: 0.5, vacation: {?}}\nrun: {precision: 0.1, max_arrivals: 1e7}", wait, "heavy tail", "bounded_pareto",
			"pareto: {shape: 2.5, mean: 1}", "bounded_pareto: {shape: 2.5, max: 100, mean: 1}",
		},
		"a sampler for a heavy tail": {
			poisson + "service: {lomax: {shape: 2.5}}, load: 0.5}\nrun: {precision: 0.1, targets: [?]}", wait, "heavy tail", "name it in targets", "utilization", wait,
		},
		"a smaller capacity":     {poisson + "service: {exponential: {}}, load: 0.01, capacity: ?}", loss, "too small", "smaller capacity", "200", "20"},
		"a rare-event method":    {rareLoss, loss, "few events", "give a precision in place", "arrivals: 1e5", "precision: 0.1, targets: [loss_probability]"},
		"a larger budget":        {rareLoss, loss, "few events", "Raise max_arrivals", "method: plain, precision: 0.2, max_arrivals: 3e5", "method: plain, precision: 0.2"},
		"the method auto":        {rareLoss, loss, "few events", "use the method auto", "method: plain, max_arrivals: 3e5", "precision: 0.2, max_arrivals: 1e6"},
		"more arrivals":          {rareLoss, "blocked_fraction", "few events", "Raise arrivals", "arrivals: 3e5", "arrivals: 1e7"},
		"longer batches":         {rareLoss, "blocked_fraction", "few events", "Raise batch_size", "batch_size: 2e4", "batch_size: 5e5"},
		"naming a target":        {rareLoss, "blocked_fraction", "few events", "Name it in targets", "precision: 0.2, targets: [mean_wait]", "precision: 0.2, targets: [blocked_fraction]"},
		"arrivals for a value":   {longOne, wait, "rare values", "Set arrivals to " + number + " or", "arrivals: 1e5", "arrivals: $1"},
		"a budget for a value":   {longOne, wait, "rare values", "Set max_arrivals to " + number + " or", "precision: 0.1, max_arrivals: 1e5", "precision: 0.1, max_arrivals: $1"},
		"arrivals for a phase":   {surge, wait, "rare phase", "Set arrivals to " + number + " or", "arrivals: 2e5", "arrivals: $1"},
		"a budget for a phase":   {surge, wait, "rare phase", "Set max_arrivals to " + number + " or", "precision: 0.1, max_arrivals: 3e5", "precision: 0.1, max_arrivals: $1"},
		"batches for a phase":    {surge, wait, "rare phase", "batch_size " + number + " times", "batch_size: 1e4", "batch_size: $1e4"},
		"arrivals for the start": {bucket, loss, "slow start", "Raise arrivals", "arrivals: 1e5", "arrivals: 3e6"},
		"a budget for the start": {bucket, loss, "slow start", "Raise max_arrivals", "max_arrivals: 1e6", "max_arrivals: 1e8"},
		"a longer warm-up":       {bucket, loss, "slow start", "Raise warmup", "warmup: 100", "warmup: 2e4"},
		"a warm-up for a period": {poisson + "service: {exponential: {}}, servers: 16, load: 0.5}\nrun: {arrivals: 1e6, measure: [processes], warmup: ?}", "mean_busy_period", "long periods", "Set warmup to " + number + " or", "500", "$1"},
		"independent batches":    {markov("load: 0.95") + "run: {batches: 20, batch_size: ?}", wait, "dependent", "batch_size to " + number + " or", "100", "$1"},
		"more laps":              {"queue: {arrival: {empirical: {samples: [" + strings.Repeat("1, 3, 0.5, ", 300) + "2], replay: true}}, service: {exponential: {}}}\nrun: {arrivals: ?}", wait, "few laps", "Set arrivals to " + number + " or", "1e4", "$1"},
		"a capacity for a queue": {poisson + "service: {weibull: {shape: 0.6, mean: 0.8}}, token_bucket: {gap: {deterministic: {value: 0.9}}, depth: 2}?}", wait, "unstable", "give a capacity", "", ", capacity: 20"},
		"a lower load in a band": {"queue: {arrival: {exponential: {rate: 0.4}}, service: {exponential: {}}, capacity: 100, workload_bands: [{above: 50, arrival: {exponential: {rate: ?}}}]}\nrun: {arrivals: 3e6}", wait, "two states", "Lower the load", "2", "0.5"},
		"plain runs for several stuck servers": {
			poisson + "service: {weibull: {shape: 0.7}}, servers: 3, load: 0.3, capacity: 12}\nrun: {precision: 0.2, targets: [loss_probability], ?}", loss, "too low",
			"method plain, with a max_arrivals of " + number + " or", "method: importance_sampling, max_arrivals: 1e6", "method: plain, max_arrivals: $1",
		},
		"another rare-event method": {poisson + "service: {lomax: {shape: 1.5}}, load: 0.2, capacity: 3000}\nrun: {arrivals: 1e6, method: ?}", loss, "", "importance_sampling|exact value", "splitting", "importance_sampling"},
	}
}

func TestEachRemedyTakesItsWarningAway(t *testing.T) {
	for name, c := range remedyCases() {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			before := simulated(t, strings.Replace(c.study, "?", c.before, 1)).GetMetrics()[c.metric]
			var warning string
			var advice []string
			for _, warning = range before.GetWarnings() {
				if advice = regexp.MustCompile(c.advice).FindStringSubmatch(warning); advice != nil {
					break
				}
			}
			if advice == nil {
				t.Fatalf("no warning advises %q: %q", c.advice, before.GetWarnings())
			}
			after := simulated(t, strings.Replace(c.study, "?", strings.Replace(c.after, "$1", advice[len(advice)-1], 1), 1)).GetMetrics()[c.metric]
			const symptom = 45
			if after == nil || strings.Contains(strings.Join(after.GetWarnings(), " "), warning[:symptom]) {
				t.Errorf("after %q it still warns: %q", advice[0], after.GetWarnings())
			}
			if len(before.GetWarnings()) == 1 && before.GetMark() != c.mark {
				t.Errorf("marked %q", before.GetMark())
			}
		})
	}
}
