package study

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

// hardQuestion is one that plain runs would take far too long over.
type hardQuestion struct {
	model, run string
	// by is the sampler, or "controls".
	by   string
	want map[string]float64
}

func queueOf(arrival, service, rest string) string {
	return fmt.Sprintf("queue: {arrival: {%s}, service: {%s}, %s}\n", arrival, service, rest)
}

func tailTime(time int) string { return fmt.Sprintf("measure: [quantiles], tail_times: [%d], ", time) }

const (
	exponentialLaw, constantLaw = "exponential: {}", "deterministic: {}"
	byTilting, byLongServices   = "exponential tilting", "long services"
)

// The values are from closed forms, Markov chains and inverted transforms.
func hardQuestions() map[string]hardQuestion {
	type values = map[string]float64
	lomax := func(shape float64) string { return fmt.Sprintf("lomax: {shape: %g, mean: 1}", shape) }
	return map[string]hardQuestion{
		"one server near saturation":  {markov("load: 0.998"), "precision: 0.02", "controls", values{"mean_wait": 499}},
		"ten servers near saturation": {markov("servers: 10, load: 0.995"), "precision: 0.02", "controls", values{"mean_wait": 19.63567918}},
		"bursts near saturation": {
			queueOf("hyperexponential: {rates: [1.791, 0.199], probabilities: [0.9, 0.1]}", constantLaw, "servers: 1"), "precision: 0.02", "controls", values{"mean_wait": 452.9822336},
		},
		"a large room at load 1": {markov("load: 1, capacity: 1000"), "precision: 0.03", "controls", values{"blocked_fraction": 1 / 1001.0, "loss_probability": 1 / 1001.0}},
		"priorities near saturation": {
			"queue: {service: {deterministic: {}}, scheduler: priority, classes: [{name: high, arrival: {exponential: {rate: 0.5}}, priority: 1}, {name: low, arrival: {exponential: {rate: 0.48}}}]}\n",
			"precision: 0.03", "controls", values{"low/mean_wait": 49},
		},
		"two busy nodes": {
			`network: {nodes: [{name: a, service: {exponential: {mean: 0.9}}}, {name: b, service: {exponential: {mean: 0.5}}}, {name: c, service: {exponential: {mean: 0.92}}}],
				flows: [{name: f, arrival: {exponential: {}}, path: [a, b, c]}]}` + "\n", "precision: 0.01", "controls", values{"f/mean_sojourn": 9 + 1 + 11.5},
		},
		"lognormal service":          {queueOf(exponentialLaw, "lognormal: {sigma: 2, mean: 1}", "load: 0.8"), "precision: 0.02", byLongServices, values{"mean_wait": 109.1963001}},
		"waits of infinite variance": {queueOf(exponentialLaw, lomax(2.5), "load: 0.5"), "precision: 0.02", byLongServices, values{"mean_wait": 3, "mean_number": 2}},
		"the same after Erlang gaps": {queueOf("erlang: {phases: 2}", lomax(3), "load: 0.8"), "precision: 0.02", byLongServices, values{"mean_wait": 6.831179175}},
		"the same with two servers":  {queueOf(exponentialLaw, lomax(2.5), "servers: 2, load: 0.7"), "precision: 0.02", byLongServices, values{"mean_wait": 2.524}},
		"the same with a pause too rare to be met": {
			queueOf("hyperexponential: {rates: [0.8, 1e-5], probabilities: [0.9999999, 1e-7]}", "pareto: {shape: 2.8, mean: 1}", "servers: 1"), "precision: 0.01", byLongServices, values{"mean_wait": 2.893},
		},
		"services that barely have a mean": {queueOf(exponentialLaw, lomax(1.2), "load: 0.7, capacity: 100"), "precision: 0.03", byLongServices, values{"loss_probability": 0.1627525717}},
		"a long wait behind a long service": {
			queueOf(exponentialLaw, lomax(3.5), "load: 0.5"), tailTime(500) + "precision: 0.03", byLongServices, values{"wait_above_500": 1.776338578e-06},
		},
		"priorities behind long services": {
			"queue: {scheduler: priority, load: 0.6, classes: [{name: high, arrival: {exponential: {}}, service: {deterministic: {}}, priority: 1}, " +
				"{name: low, arrival: {exponential: {}}, service: {" + lomax(2.5) + "}}]}\n", "precision: 0.05", byLongServices, values{"high/mean_wait": 1.5, "low/mean_sojourn": 4.75},
		},
		"batches of long services": {queueOf(exponentialLaw, "pareto: {shape: 2.2, mean: 1}", "batch: {size: 3}, load: 0.5"), "precision: 0.05", byLongServices, values{"mean_wait": 40 / 11.0}},
		"a class's long wait behind a long service": {
			"queue: {service: {" + lomax(3.5) + "}, load: 0.5, classes: [{name: a, arrival: {exponential: {}}}, {name: b, arrival: {exponential: {mean: 3}}}]}\n",
			tailTime(500) + "precision: 0.15", byLongServices, values{"b/wait_above_500": 1.776338578e-06},
		},
		"large packets": {
			"queue: {link_rate: 2, capacity: 30, classes: [{name: a, arrival: {exponential: {rate: 0.6}}, size: {pareto: {shape: 1.4, mean: 2}}}]}\n",
			"precision: 0.05", byLongServices, values{"loss_probability": 0.055578},
		},
		"several servers stuck for long": {queueOf(exponentialLaw, lomax(1.6), "servers: 4, capacity: 4, load: 0.5"), "precision: 0.05", byLongServices, values{"loss_probability": 2 / 21.0}},
		"long services before a long link": {
			"network: {nodes: [{name: a, service: {lomax: {shape: 2.5, mean: 0.5}}, link_delay: 100}, {name: b, service: {exponential: {mean: 0.4}}, capacity: 50}], " +
				"flows: [{name: f, arrival: {exponential: {}}, path: [a, b]}]}\n", "precision: 0.05", byLongServices, values{"a/mean_wait": 1.5},
		},
		// The room fills for good as the run starts, and the server never idles.
		"long services in overload": {queueOf(exponentialLaw, lomax(1.8), "load: 2, capacity: 100"), "precision: 0.05", byLongServices, values{"loss_probability": 0.5}},
		// The next four are M/G/1 in disguise.
		"long services behind a window": {
			"network: {nodes: [{name: way, infinite_servers: true, service: {" + lomax(2.5) + "}}], flows: [{name: f, arrival: {exponential: {rate: 0.5}}, window: 1, path: [way]}]}\n",
			"precision: 0.07", byLongServices, values{"mean_wait": 3},
		},
		"long services that take every server": {
			"queue: {servers: 4, scheduler: egalitarian, classes: [{name: a, arrival: {exponential: {rate: 0.5}}, service: {lomax: {shape: 2.5, mean: 4}}}]}\n",
			"precision: 0.07", byLongServices, values{"mean_wait": 3},
		},
		"long services under back-pressure": {
			"network: {nodes: [{name: a, service: {deterministic: {value: 1e-5}}}, {name: b, capacity: 1, back_pressure: true, service: {" + lomax(2.5) +
				"}}], flows: [{name: f, arrival: {exponential: {rate: 0.5}}, path: [a, b]}]}\n", "precision: 0.07", byLongServices, values{"mean_wait": 3},
		},
		"large packets through a shaper": {
			"network: {nodes: [{name: a, shaper: {rate: 1, burst: 1e-4}, service: {deterministic: {value: 1e-3}}}], " +
				"flows: [{name: f, arrival: {exponential: {rate: 0.5}}, size: {pareto: {shape: 2.2, mean: 1}}, path: [a]}]}\n", "precision: 0.07", byLongServices, values{"mean_wait": 18 / 11.0},
		},
		// The value is from a separate simulator, to 2%.
		"a policer behind long services": {
			"network: {nodes: [{name: host, service: {pareto: {shape: 1.8, mean: 1}}}, {name: edge, service: {deterministic: {value: 0.1}}}], " +
				"flows: [{name: f, arrival: {exponential: {rate: 0.5}}, path: [host, edge], at: [{node: edge, police: {rate: 0.8, burst: 30}}]}]}\n",
			"precision: 0.15", byLongServices, values{"loss_probability": 1.49e-3},
		},
		"servers that never all idle": {
			queueOf("erlang: {phases: 10}", constantLaw, "servers: 8, load: 0.9"), "measure: [quantiles], tail_times: [0.6], method: importance_sampling, precision: 0.05", byTilting,
			values{"wait_above_0.6": 1.78421e-5},
		},
		"fifty servers": {queueOf(exponentialLaw, "erlang: {phases: 2, mean: 1}", "servers: 50, capacity: 100, load: 0.8"), "precision: 0.1", byTilting, values{"loss_probability": 1.1157e-08}},
		"a queue that other traffic builds": {
			"queue: {service: {exponential: {}}, classes: [{name: voice, arrival: {exponential: {rate: 0.025}}}, {name: data, arrival: {exponential: {rate: 0.475}}}]}\n",
			tailTime(30) + "precision: 0.2", "multilevel splitting", values{"voice/wait_above_30": 0.5 * math.Exp(-15)},
		},
		"a long wait behind packets with sizes": {
			"queue: {link_rate: 1, classes: [{name: a, arrival: {exponential: {rate: 0.7}}, size: {exponential: {}}}]}\n",
			tailTime(50) + "precision: 0.2", "multilevel splitting", values{"wait_above_50": 0.7 * math.Exp(-15)},
		},
		"the time full":                        {markov("servers: 4, capacity: 60, load: 0.6"), "precision: 0.03", byTilting, values{"blocked_fraction": 4.329893952e-14, "loss_probability": 4.329893952e-14}},
		"an overflow level":                    {markov("overflow_level: 40, load: 0.5"), "precision: 0.03", byTilting, values{"overflow_probability": 0x1p-40}},
		"a long wait":                          {queueOf(lomax(2.5), exponentialLaw, "load: 0.8"), tailTime(200) + "precision: 0.03", byTilting, values{"wait_above_200": 2.482523036e-10}},
		"a long wait where servers often idle": {queueOf(exponentialLaw, constantLaw, "servers: 4"), tailTime(2) + "precision: 0.02", byTilting, values{"wait_above_2": 1.36742e-9}},
		"a sojourn that is all service":        {markov("load: 0.02"), tailTime(16) + "method: splitting, precision: 0.15", "multilevel splitting", values{"sojourn_above_16": math.Exp(-0.98 * 16)}},
		"a long way through two nodes": {
			`network: {nodes: [{name: a, service: {exponential: {}}}, {name: b, service: {exponential: {}}}], flows: [{name: f, arrival: {exponential: {rate: 0.2}}, path: [a, b]}]}` + "\n",
			tailTime(20) + "precision: 0.15", "multilevel splitting", values{"f/sojourn_above_20": 17 * math.Exp(-16)},
		},
		"a long sojourn": {markov("load: 0.5"), tailTime(50) + "precision: 0.03", byTilting, values{"sojourn_above_50": math.Exp(-25)}},
		"a far quantile": {
			markov("load: 0.8"), "measure: [quantiles], quantiles: [0.999999999], precision: 0.01", byTilting, values{"sojourn_quantile_0.999999999": 103.6163292},
		},
		"a hundred servers": {queueOf(exponentialLaw, constantLaw, "servers: 100, capacity: 100, load: 0.55"), "precision: 0.05", "tilting of a crowd", values{"loss_probability": 1.513801035e-08}},
		"two thresholds": {
			"queue: {service: {exponential: {}}, classes: [{name: low, arrival: {exponential: {mean: 4}}, drop: {to: 30}}, {name: high, arrival: {exponential: {mean: 4}}, drop: {to: 40}}]}\n",
			"precision: 0.05", byTilting, values{"low/loss_probability": 6.208815686e-10, "high/loss_probability": 4.4408921e-16},
		},
		// The wait is a walk of steps of 1, which is k or more with the chance (3/7)^k.
		"sojourns that tie with the time": {
			queueOf("deterministic: {value: 2}", "discrete: {values: [1, 3], probabilities: [0.7, 0.3]}", "servers: 1"), tailTime(16) + "precision: 0.15", "multilevel splitting",
			values{"sojourn_above_16": 0.7*math.Pow(3/7.0, 16) + 0.3*math.Pow(3/7.0, 14)},
		},
		"the time full by splitting":     {markov("load: 0.5, capacity: 20"), "method: splitting, precision: 0.15", "multilevel splitting", values{"blocked_fraction": 1 / (0x1p21 - 1)}},
		"an overflow level by splitting": {markov("load: 0.5, overflow_level: 20"), "method: splitting, precision: 0.15", "multilevel splitting", values{"overflow_probability": 0x1p-20}},
	}
}

func TestHardQuestionsGetTrustedAnswers(t *testing.T) {
	for name, q := range hardQuestions() {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			targets := slices.Sorted(maps.Keys(q.want))
			p := simulated(t, fmt.Sprintf("%srun: {%s, targets: [%s]}", q.model, q.run, strings.Join(targets, ", ")))
			for name, want := range q.want {
				wantTrusted(t, p, name, want)
			}
			by := p.GetRareEvent().GetSampler()
			if by == "" && p.GetMetrics()[targets[0]].GetPlain().GetGain() > 5 {
				by = "controls"
			}
			if by != q.by {
				t.Errorf("by %q, want %s", by, q.by)
			}
		})
	}
}

// Near saturation, a pilot may take an ordinary queue's memory for one that calls for short runs.
func TestShortRunsKeepTheirControls(t *testing.T) {
	t.Parallel()
	for seed := 1; seed <= 3; seed++ {
		p := simulated(t, "queue: {service: {exponential: {}}, scheduler: priority, load: 0.95, classes: [{name: hi, arrival: {exponential: {}}, priority: 1}, "+
			fmt.Sprintf("{name: lo, arrival: {exponential: {}}}]}\nrun: {targets: [lo/mean_wait], seed: %d}", seed))
		if wantTrusted(t, p, "lo/mean_wait", 19/0.525); p.GetArrivals() > 1e7 {
			t.Errorf("seed %d takes %d arrivals", seed, p.GetArrivals())
		}
	}
}

// Nearly all such sojourns are those of one large file, which no run meets.
func TestSplittingWarnsOfDelaysThatLargePacketsCause(t *testing.T) {
	t.Parallel()
	const files = "queue: {%s, classes: [{name: a, arrival: {exponential: {rate: 0.02}}%s}]}\nrun: {measure: [quantiles], tail_times: [16], targets: [sojourn_above_16], precision: 0.2, max_arrivals: 2e7}"
	wantWarning(t, simulated(t, fmt.Sprintf(files, "link_rate: 1", ", size: {exponential: {}}")).GetMetrics()["sojourn_above_16"].GetWarnings(), "Give the nodes a law of service")
	wantTrusted(t, simulated(t, fmt.Sprintf(files, "service: {exponential: {}}", "")), "sojourn_above_16", math.Exp(-0.98*16))
}

// Much of this loss comes from services so long that a short run has few trials of them.
func TestAShortRunAllowsForLongServicesThatItHasNotTried(t *testing.T) {
	t.Parallel()
	for seed := 1; seed <= 3; seed++ {
		m := simulated(t, queueOf(exponentialLaw, "lomax: {shape: 1.25, mean: 1}", "servers: 3, capacity: 3, load: 0.4")+
			fmt.Sprintf("run: {targets: [loss_probability], method: importance_sampling, max_arrivals: 2e6, seed: %d}", seed)).GetMetrics()["loss_probability"]
		if want := 0.288 / 3.208; m.GetUpper() < want {
			t.Errorf("seed %d: at most %g, want %g", seed, m.GetUpper(), want)
		}
	}
}

func TestPlainRunsAndEasyQuestionsHaveNoControls(t *testing.T) {
	for _, run := range []string{"precision: 0.005, method: plain", "precision: 0.1"} {
		drive(t, mustParse(t, markov("load: 0.9")+"run: {"+run+"}"), 0, func(s *pb.Summary) {
			if len(s.GetTallies()[0].GetControls()) > 0 {
				t.Fatalf("with %s the kernel keeps controls", run)
			}
		})
	}
}

// A small fault shows only in the controlled estimate. One that a control shares would be taken off again, and must show in the plain one.
func TestAWrongKernelIsCaughtThroughTheControls(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for name, fault := range map[string]func(*pb.Tally){
		"small": func(tally *pb.Tally) { tally.Wait *= 1.01 },
		"shared": func(tally *pb.Tally) {
			excess := tally.GetWait() * 0.4 * random.Float64()
			if tally.Wait += excess; len(tally.GetControls()) > 0 {
				tally.Controls = append(tally.Controls, excess)
			}
		},
	} {
		m := judged(t, markov("load: 0.95")+"run: {precision: 0.003, targets: [mean_wait], max_arrivals: 3e7}", func(s *pb.Summary) {
			for _, tally := range s.GetTallies() {
				fault(tally)
			}
		}).GetMetrics()["mean_wait"]
		plain := m.GetPlain().GetTolerance()
		if m.GetVerdict() != pb.Verdict_VERDICT_DISAGREES || name == "small" && !(plain.GetLower() < 19 && 19 < plain.GetUpper()) {
			t.Errorf("a %s fault: %v", name, m)
		}
	}
}
