package study

import (
	"math"
	"strings"
	"testing"

	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

const rareSurge = "arrival: {mmpp: {rates: [0.5, 3], generator: [{rates: [0, 1e-8]}, {rates: [1e-4, 0]}]}}"

// In each of these a run looks precise and is wrong.
func TestMisleadingRunsGetAWarning(t *testing.T) {
	const poisson = "arrival: {exponential: {}}, "
	for name, c := range map[string]struct{ queue, run, metric, warning string }{
		"one stuck server of many": {poisson + "service: {lomax: {shape: 1.5}}, servers: 20, capacity: 20, load: 0.7", "arrivals: 1e5", "loss_probability", "infinite variance"},
		"a slow start":             {poisson + "service: {lognormal: {mu: 0, sigma: 3}}, servers: 10, capacity: 10, load: 0.7", "arrivals: 1e5", "loss_probability", "biased by the start"},
		"a rare phase":             {rareSurge + ", service: {exponential: {}}", "arrivals: 1e5", "mean_wait", "phase so rare"},
		"a rare phase, split":      {rareSurge + ", service: {exponential: {}}, capacity: 10", "arrivals: 1e5, method: splitting", "loss_probability", "phase so rare"},
		"a rare service, two servers": {
			poisson + "service: {hyperexponential: {probabilities: [0.99999995, 5e-8], rates: [1, 1e-6]}}, servers: 2, capacity: 6, load: 0.6",
			"arrivals: 5e5", "loss_probability", "services too rare",
		},
		"a rare batch": {
			poisson + "service: {exponential: {}}, load: 0.5, batch: {table: {sizes: [1, 5000], probabilities: [0.99999999, 1e-8]}}",
			"arrivals: 5e5", "mean_wait", "batches too rare",
		},
		"two states": {
			"arrival: {exponential: {rate: 0.5}}, service: {exponential: {}}, capacity: 200, workload_bands: [{above: 30, arrival: {exponential: {rate: 2}}}]",
			"precision: 0.05", "mean_wait", "two states",
		},
		"long busy periods": {poisson + "service: {exponential: {}}, servers: 18, load: 0.5", "arrivals: 2e6, warmup: 1000, measure: [processes]", "mean_busy_period", "Set warmup"},
	} {
		t.Run(name, func(t *testing.T) {
			m := simulated(t, "queue: {"+c.queue+"}\nrun: {"+c.run+"}").GetMetrics()[c.metric]
			if wantWarning(t, m.GetWarnings(), c.warning); len(m.GetWarnings()) == 0 || m.GetTolerance() != nil {
				t.Errorf("%v", m)
			}
		})
	}
}

// One service in half a million doubles the wait, so a first round sees none of them, or a few.
func TestAFewLongServicesNeverGiveAFalseVerdict(t *testing.T) {
	study := mustParse(t, "queue: {arrival: {exponential: {}}, service: {discrete: {values: [1, 1000], probabilities: [0.999998, 2e-6]}}, load: 0.5}\n"+
		"run: {max_arrivals: 3e6}\nsweep: [{field: run.seed, values: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12]}]")
	for point := range study.Points() {
		if m := drive(t, study, point, nil).GetMetrics()["mean_wait"]; len(m.GetWarnings()) == 0 && m.GetUpper() < 1.497 {
			t.Errorf("seed %d: %v", point+1, m)
		}
	}
}

// At one erlang a stuck server leaves the other at load 1 exactly, where the usual rule for the wait's tail fails.
func TestMeanIsCalledInfiniteOnlyWhereThatIsCertain(t *testing.T) {
	for load, infinite := range map[string]bool{"0.5": false, "0.6": true, "0.4": false} {
		p := mustParse(t, "queue: {arrival: {exponential: {}}, service: {lomax: {shape: 1.8}}, servers: 2, load: "+load+"}").points[0]
		if m := p.Metric("mean_wait"); m.Infinite() != infinite || m.TailIndex > 2 {
			t.Errorf("load %s: infinite %v, tail index %g", load, m.Infinite(), m.TailIndex)
		}
	}
}

// A mild power tail overflows through a surge, which a big jump would miss.
func TestMildPowerTailIsTilted(t *testing.T) {
	p := judged(t, "queue: {arrival: {exponential: {}}, service: {lomax: {shape: 12}}, capacity: 80, load: 0.7}\nrun: {precision: 0.05}", nil)
	if m := p.GetMetrics()["loss_probability"]; m.GetVerdict() != pb.Verdict_VERDICT_AGREES || p.GetRareEvent().GetSampler() != "tilting and big jumps" {
		t.Errorf("%v: %v", p.GetRareEvent(), m)
	}
}

func TestSizeIsNotClaimedFromMisleadingRuns(t *testing.T) {
	p := simulated(t, "queue: {"+rareSurge+", service: {uniform: {min: 0.5, max: 1.5}}}\nsize: {loss: 1e-4}\nrun: {max_arrivals: 1e6, precision: 0.1}")
	if p.Capacity != nil || !strings.Contains(p.GetSizing().GetExplanation(), "No size was shown") {
		t.Errorf("capacity %d: %v", p.GetCapacity(), p.GetSizing())
	}
	// With Poisson gaps, which differ little here, the exact answer is 2,500.
	p = simulated(t, "queue: {arrival: {uniform: {min: 0.5, max: 1.5}}, service: {lomax: {shape: 1.5}}, load: 0.5}\nsize: {overflow: 0.01}\nrun: {max_arrivals: 1e6}")
	if p.Capacity != nil && p.GetCapacity() < 2400 {
		t.Errorf("capacity %d: %v", p.GetCapacity(), p.GetSizing())
	}
}

func TestQuantilesBeyondTheHistogramAreBounds(t *testing.T) {
	p := simulated(t, "queue: {arrival: {exponential: {}}, service: {exponential: {mean: 1e-50}}, load: 0.5}\nrun: {arrivals: 1e4, measure: [quantiles]}")
	if m, want := p.GetMetrics()["wait_quantile_0.9"], 2e-50*math.Log(5); m.GetLower() > want || m.GetUpper() < want {
		t.Errorf("%v misses %g", m, want)
	}
}
