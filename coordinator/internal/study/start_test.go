package study

import (
	"fmt"
	"testing"

	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

const (
	poissonClass = "classes: [{name: a, arrival: {exponential: {}}%s}]"
	smallPort    = "capacity: 6, service: {exponential: {mean: 0.7}}, "
)

// Each has a slow part that the sums do not show, or a start far from its steady state. The values are from Markov chains,
// product forms and closed forms, or for the buckets and RED from single runs of 10^9 arrivals.
func TestSlowPartsGiveRightValuesWithNoWarning(t *testing.T) {
	periodic := func(name string) string { return "{name: " + name + ", arrival: {deterministic: {value: 4}}}" }
	for name, c := range map[string]struct {
		model string
		want  map[string]float64
	}{
		"a policer's bucket": {
			"queue: {" + smallPort + fmt.Sprintf(poissonClass, ", police: {rate: 0.9, burst: 500}") + "}", map[string]float64{"loss_probability": 0.11424},
		},
		"a shaper's bucket": {
			"queue: {" + smallPort + "arrival: {exponential: {}}, shaper: {rate: 0.9, burst: 1000}}", map[string]float64{"loss_probability": 0.1, "mean_wait": 2.2388},
		},
		"RED's average": {
			"queue: {capacity: 30, service: {exponential: {mean: 0.95}}, arrival: {exponential: {}}, averaging: {weight: 1e-4}, drop: {from: 5, to: 15, max: 0.1}}",
			map[string]float64{"loss_probability": 0.04245},
		},
		"idle times of infinite variance": {
			"queue: {arrival: {lomax: {shape: 1.5, mean: 10}}, service: {exponential: {}}, population: 100, servers: 12, capacity: 12}",
			map[string]float64{"loss_probability": 0.08325409531},
		},
		"long silences near saturation": {
			"queue: {arrival: {lomax: {shape: 1.2, mean: 80}}, service: {exponential: {}}, population: 100}", map[string]float64{"mean_wait": 19.40080288},
		},
		"a bucket too deep to wait for": {
			"queue: {" + smallPort + fmt.Sprintf(poissonClass, ", police: {rate: 0.9, burst: 1e6}") + "}", map[string]float64{"loss_probability": 0.11424},
		},
		"a large population": {
			"queue: {arrival: {lomax: {shape: 3, mean: 2e5}}, service: {exponential: {}}, population: 100000}", map[string]float64{"mean_wait": 0.999940005},
		},
		"a slow closed flow": {
			`network: {nodes: [{name: short_think, infinite_servers: true, service: {exponential: {}}},
				{name: think, infinite_servers: true, service: {exponential: {mean: 300}}}, {name: cpu}], flows: [
				{name: short, population: 15, path: [short_think, cpu], at: [{node: cpu, service: {exponential: {mean: 0.025}}}]},
				{name: long, population: 5, path: [think, cpu], at: [{node: cpu, service: {exponential: {mean: 0.5}}}]}]}`,
			map[string]float64{"long/mean_number": 5, "think/mean_sojourn": 300},
		},
		"periods that keep their phases": {
			"queue: {service: {deterministic: {}}, classes: [" + periodic("a") + ", " + periodic("b") + ", " + periodic("c") + "]}", map[string]float64{"mean_wait": 0.3125},
		},
		"a round that keeps its phase": {
			"queue: {scheduler: polling, polling: {switchover: {deterministic: {}}}, service: {deterministic: {value: 2}}, classes: [" +
				"{name: a, arrival: {deterministic: {value: 20}}}, {name: b, arrival: {exponential: {mean: 1e9}}}]}", map[string]float64{"a/mean_wait": 1},
		},
		"a ring that no node can hold": {
			`network: {nodes: [{name: a, service: {exponential: {mean: 2}}, capacity: 7, back_pressure: true},
				{name: b, service: {exponential: {mean: 0.9}}, capacity: 5, back_pressure: true}], flows: [{name: f, population: 10, path: [a, b]}]}`,
			map[string]float64{"a/mean_number": 6.482602118},
		},
		"a room that never lets a ring fill": {
			`network: {nodes: [{name: a, service: {exponential: {}}, capacity: 4, back_pressure: true}, {name: b, service: {exponential: {}}, capacity: 1, back_pressure: true}],
				flows: [{name: f, population: 20, arrival: {exponential: {rate: 0.05}}, path: [a, b, a], capacity: 2}]}`, map[string]float64{"b/mean_sojourn": 1},
		},
		"constant times at load 1": {"queue: {arrival: {deterministic: {}}, service: {deterministic: {}}}", map[string]float64{"mean_sojourn": 1}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			p := simulated(t, c.model+"\nrun: {precision: 0.02}")
			for metric, want := range c.want {
				wantTrusted(t, p, metric, want)
			}
		})
	}
}

// In a short pilot the bucket rests wherever it starts, since its class has hardly come.
func TestASparseClassMeetsItsPolicer(t *testing.T) {
	t.Parallel()
	const sparse = `queue: {service: {exponential: {mean: 0.5}}, classes: [{name: a, arrival: {exponential: {}}},
		{name: b, arrival: {exponential: {mean: 1000}}, police: {rate: 5e-4, burst: 100}}]}` + "\n"
	wantTrusted(t, simulated(t, sparse+"run: {targets: [b/throughput], precision: 0.1}"), "b/throughput", 5e-4)
	wantWarning(t, simulated(t, sparse+"run: {arrivals: 1e5}").GetMetrics()["b/throughput"].GetWarnings(), "biased by the start")
}

func TestAPilotCostsAFewTimesTheRunAndAGivenWarmupIsObeyed(t *testing.T) {
	const slow = "queue: {" + smallPort + "arrival: {exponential: {}}, shaper: {rate: 0.9, burst: 1e6}}\n"
	p := simulated(t, slow+"run: {arrivals: 1e5}")
	if p.GetDesign().GetPilotArrivals() > 4e5 {
		t.Errorf("%v", p.GetDesign())
	}
	wantWarning(t, p.GetMetrics()["loss_probability"].GetWarnings(), "the bucket had not settled")
	if p = simulated(t, slow+"run: {warmup: 77, precision: 0.1}"); p.GetDesign().GetWarmup() != 77 || p.GetDesign().GetPilotArrivals() > 3e6 {
		t.Errorf("%v", p.GetDesign())
	}
	wantWarning(t, p.GetMetrics()["loss_probability"].GetWarnings(), "Raise warmup")
}

// Behind a link, the sojourn is that of M/D/1 at load 0.5 plus the delay. The quantile is from Erlang's formula for the wait.
func TestALongLinkCostsNothingAndHidesNoQueueing(t *testing.T) {
	for _, delay := range []float64{5000, 5e9} {
		p := simulated(t, fmt.Sprintf("network: {nodes: [{name: a, service: {deterministic: {}}, link_delay: %g}], "+
			"flows: [{name: v, arrival: {exponential: {mean: 2}}, path: [a]}]}\nrun: {measure: [quantiles], arrivals: 1e6}", delay))
		wantTrusted(t, p, "sojourn_quantile_0.999", delay+6.168385)
		wantTrusted(t, p, "mean_number", (delay+1.5)/2)
		if m := p.GetMetrics()["sojourn_quantile_0.999"]; m.GetUpper()-m.GetLower() > 0.5 || p.GetDesign().GetWarmup() > 1000 {
			t.Errorf("%v after a warm-up of %d", m, p.GetDesign().GetWarmup())
		}
	}
}

// Ever more of its sources fall silent, so every metric drifts for good, and too slowly for any run to see.
func TestAPopulationWithMeanlessIdleTimesGetsAWarning(t *testing.T) {
	p := simulated(t, "queue: {arrival: {half_cauchy: {scale: 1}}, service: {exponential: {}}, capacity: 6, population: 5000}\nrun: {arrivals: 1e5, warmup: 1e4}")
	wantWarning(t, p.GetMetrics()["loss_probability"].GetWarnings(), "cannot be trusted")
}

// Every replication is the same, and so is the error of cutting it off. The bucket lets exactly its rate through.
func TestClockworkIsNotMistakenForPrecision(t *testing.T) {
	m := simulated(t, "queue: {service: {deterministic: {value: 0.4}}, classes: [{name: a, arrival: {deterministic: {}}, police: {rate: 0.937056, burst: 2.3}}]}\n"+
		"run: {targets: [loss_probability]}").GetMetrics()["loss_probability"]
	if want := 1 - 0.937056; m.GetLower() > want || m.GetUpper() < want || m.GetUpper()-m.GetLower() > 0.01*want {
		t.Errorf("%g to %g, want %g", m.GetLower(), m.GetUpper(), want)
	}
}

// Half the sojourns are 0.5 and half 1.5, so no run can tell on which side the median lies.
func TestAQuantileAtAJumpSpansIt(t *testing.T) {
	for seed := range 4 {
		m := simulated(t, "queue: {servers: 3, capacity: 3, arrival: {exponential: {mean: 0.5}}, service: {discrete: {values: [0.5, 1.5], probabilities: [0.5, 0.5]}}}\n"+
			fmt.Sprintf("run: {measure: [quantiles], arrivals: 1e5, seed: %d}", seed)).GetMetrics()["sojourn_quantile_0.5"]
		if m.GetLower() != 0.5 || m.GetUpper() != 1.5 {
			t.Errorf("seed %d: %g to %g", seed, m.GetLower(), m.GetUpper())
		}
	}
}

// With two tokens, those that come during a long service overflow. No formula tells the validation that.
func TestAnUnstableTokenBucketIsReported(t *testing.T) {
	t.Parallel()
	p := simulated(t, "queue: {arrival: {exponential: {}}, service: {weibull: {shape: 0.6, mean: 0.8}}, token_bucket: {gap: {deterministic: {value: 0.9}}, depth: 2}}")
	if wantWarning(t, p.GetMetrics()["mean_wait"].GetWarnings(), "unstable"); p.GetStopReason() != pb.StopReason_STOP_REASON_NO_STEADY_STATE {
		t.Errorf("stopped by %v", p.GetStopReason())
	}
}

// The first value is from a chain over the active sources, with Takács's throughputs. The second's waits are a sawtooth from 0 to 1.
// In the third, the places that back-pressure reserves circle in a bunch; its value is from a separate recursion. The rest are from separate simulators,
// or from fluid limits.
func TestWhatThePilotCannotSeeIsCoveredOrWarned(t *testing.T) {
	for name, c := range map[string]struct {
		model, metric string
		want          float64
	}{
		"long silences with no product form": {
			"queue: {population: 30, service: {deterministic: {}}, arrival: {hyperexponential: {rates: [1, 3.448275862e-07], probabilities: [0.99999, 1e-05]}}}", "mean_wait", 3.4448,
		},
		"a slow beat": {"queue: {capacity: 2, arrival: {deterministic: {}}, service: {deterministic: {value: 1.0001}}}", "mean_wait", 0.5},
		"credits in a bunch": {
			`network: {nodes: [{name: a, service: {deterministic: {}}, capacity: 10, link_delay: 100}, {name: b, service: {deterministic: {value: 0.5}}, capacity: 40, back_pressure: true}],
				flows: [{name: f, arrival: {exponential: {rate: 1.2}}, path: [a, b]}]}`, "a/mean_wait", 23.12,
		},
		"the same beside a ring": {
			`network: {nodes: [{name: a, service: {deterministic: {}}, capacity: 10, link_delay: 200}, {name: b, service: {deterministic: {}}, capacity: 100, back_pressure: true},
				{name: x, service: {deterministic: {}}, capacity: 50, back_pressure: true}, {name: y, service: {deterministic: {}}, capacity: 50, back_pressure: true}],
				flows: [{name: f, arrival: {exponential: {mean: 0.8}}, path: [a, b]}, {name: g, arrival: {exponential: {mean: 100}}, path: [x, y]},
				{name: h, arrival: {exponential: {mean: 100}}, path: [y, x]}]}`, "a/mean_wait", 18.02,
		},
		"long spells that drain a shaper": {
			"queue: {population: 4, arrival: {hyperexponential: {rates: [1, 0.0001], probabilities: [0.9999, 0.0001]}}, service: {deterministic: {value: 0.05}}, shaper: {rate: 3.6, burst: 150}}",
			"mean_wait", 0.008,
		},
		"two spells that drain a shaper together": {
			"queue: {service: {deterministic: {value: 0.2}}, shaper: {rate: 2, burst: 1000}, classes: [{name: a, arrival: {exponential: {}}}, " +
				"{name: b, arrival: {ipp: {rate: 0.55, mean_on: 5e4, mean_off: 1e6}}}, {name: c, arrival: {ipp: {rate: 0.55, mean_on: 5e4, mean_off: 1e6}}}]}", "mean_wait", 4,
		},
		"a rare phase that drains a policer": {
			"queue: {service: {exponential: {mean: 0.05}}, capacity: 3, classes: [{name: a, police: {rate: 2, burst: 400}, " +
				"arrival: {mmpp: {rates: [1, 2.04], generator: [{rates: [0, 1e-6]}, {rates: [2e-5, 0]}]}}}]}",
			"loss_probability", 1.65e-3,
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			p := simulated(t, c.model+"\nrun: {precision: 0.02, max_arrivals: 1e7}")
			if len(p.GetMetrics()[c.metric].GetWarnings()) == 0 {
				wantNear(t, p, c.metric, c.want)
			}
		})
	}
}
