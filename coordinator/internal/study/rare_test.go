package study

import (
	"strings"
	"testing"

	"github.com/tailsim/tailsim/coordinator/internal/estimate"
	"github.com/tailsim/tailsim/internal/invalid"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

func TestAutoPicksAMethodAndSaysWhy(t *testing.T) {
	const run = "\nrun: {precision: 0.1, targets: [loss_probability]}"
	for _, c := range []struct {
		text, sampler, reason string
		method                pb.Method
	}{
		{paretoQueue, "", "quickly", pb.Method_METHOD_PLAIN},
		{strings.Replace(paretoQueue, "0.85", "0.5", 1), "exponential tilting", "surge", pb.Method_METHOD_IMPORTANCE_SAMPLING},
		{"queue: {arrival: {exponential: {}}, service: {lomax: {shape: 4.5}}, capacity: 300, load: 0.5}",
			"tilting and big jumps", "heavy-tailed", pb.Method_METHOD_IMPORTANCE_SAMPLING},
		{"queue: {arrival: {exponential: {}}, service: {lomax: {shape: 1.8}}, capacity: 30, load: 0.5}",
			"long services", "too erratic", pb.Method_METHOD_IMPORTANCE_SAMPLING},
		{markov("load: 0.6, servers: 10, capacity: 60"), "exponential tilting", "surge", pb.Method_METHOD_IMPORTANCE_SAMPLING},
		{markov("load: 0.4, capacity: 30, batch: {size: 2}"), "multilevel splitting", "does not apply", pb.Method_METHOD_SPLITTING},
	} {
		p := judged(t, c.text+run, nil)
		loss := p.GetMetrics()["loss_probability"]
		if p.GetMethod() != c.method || p.GetRareEvent().GetSampler() != c.sampler || !strings.Contains(p.GetMethodReason(), c.reason) ||
			loss.GetVerdict() != pb.Verdict_VERDICT_AGREES || loss.GetUpper() > 1.1*loss.GetEstimate() {
			t.Errorf("%s\ngives %v, %v because %q: %v", c.text, p.GetMethod(), p.GetRareEvent(), p.GetMethodReason(), loss)
		}
		if loss.GetEstimate() < 1e-6 && p.GetRareEvent().GetGain() < 100 {
			t.Errorf("%s\ngains only %g", c.text, p.GetRareEvent().GetGain())
		}
	}
}

func TestForcedSplittingAtOneInATrillion(t *testing.T) {
	for _, queue := range []string{markov("load: 0.5, capacity: 39"), strings.NewReplacer("0.85", "0.5", "31", "38").Replace(paretoQueue)} {
		p := judged(t, queue+"run: {method: splitting, precision: 0.2}", nil)
		loss := p.GetMetrics()["loss_probability"]
		if p.GetMethod() != pb.Method_METHOD_SPLITTING || loss.GetVerdict() != pb.Verdict_VERDICT_AGREES || loss.GetUpper() > 2e-12 {
			t.Errorf("%s%v: %v", queue, p.GetMethod(), loss)
		}
	}
}

func TestForcedMethodWithAFixedLength(t *testing.T) {
	p := simulated(t, markov("load: 0.5, capacity: 39")+"run: {method: importance_sampling, arrivals: 200000}")
	wantNear(t, p, "loss_probability", 0x1p-40)
	wantNear(t, p, "mean_wait", 1)
}

func TestLossBeyondAFloatIsABound(t *testing.T) {
	loss := simulated(t, markov("load: 0.5, capacity: 2000")).GetMetrics()["loss_probability"]
	if wantWarning(t, loss.GetWarnings(), "about 1e-602"); loss.GetUpper() != estimate.SmallestLoss {
		t.Errorf("%v", loss)
	}
}

func TestDegenerateWeightsGetAWarning(t *testing.T) {
	p := drive(t, mustParse(t, markov("load: 0.5, capacity: 39")+"run: {method: importance_sampling, arrivals: 200000}"), 0, func(s *pb.Summary) {
		if losses := s.GetTallies()[0].GetWeightedLosses(); losses != nil {
			losses.SumSquares *= 1000
		}
	})
	wantWarning(t, p.GetMetrics()["loss_probability"].GetWarnings(), "degenerate")
	wantWarning(t, p.GetMetrics()["throughput"].GetWarnings(), "degenerate")
}

func TestMethodThatDoesNotApplyNamesOneThatDoes(t *testing.T) {
	for text, remedy := range map[string]string{
		markov("capacity: 5, population: 20") + "run: {method: importance_sampling}": "use splitting",
		markov("load: 0.5") + "run: {method: splitting}":                             "use plain",
	} {
		_, err := parse(t, text)
		if fault, ok := invalid.From(err); !ok || fault.Field != "run.method" || !strings.Contains(fault.Problem, remedy) {
			t.Errorf("%s\ngives %v", text, err)
		}
	}
}

// No solver takes this queue, and plain runs could not tell a loss of 1e-12 from none.
func TestSizeByRareEventSimulation(t *testing.T) {
	const queue = "queue: {arrival: {lomax: {shape: 2.5}}, service: {uniform: {min: 0.999999, max: 1.000001}}, load: 0.6}\n"
	// With constant service the smallest capacity for a loss of 1e-9 is 42, by the GI/D/1/K solver.
	if p := simulated(t, queue+"size: {loss: 1e-9}"); p.GetCapacity() != 42 || p.GetSizing().GetExact() {
		t.Errorf("capacity %d: %v", p.GetCapacity(), p.GetSizing())
	}
}

// The buffer alone loses 6.6e-10. The sum is from the bucket's Markov chain.
func TestAPolicerBesideABufferCountsInARareLoss(t *testing.T) {
	t.Parallel()
	p := simulated(t, "queue: {capacity: 13, service: {exponential: {mean: 0.2}}, classes: [{name: a, arrival: {exponential: {}}, police: {rate: 1.1, burst: 80}}]}\n"+
		"run: {precision: 0.15}")
	wantTrusted(t, p, "loss_probability", 3.170703925e-08)
}

// Each buffer alone would lose at least thirty times less. The values are from Markov chains.
func TestRareLossesThatFirstUseUpAReserve(t *testing.T) {
	for text, want := range map[string]float64{
		"queue: {capacity: 13, service: {exponential: {mean: 0.2}}, arrival: {exponential: {}}, token_bucket: {gap: {exponential: {rate: 1.3}}, depth: 45}}": 6.705714e-08,
		`network: {nodes: [{name: a, service: {exponential: {mean: 0.2}}, capacity: 12}, {name: b, service: {exponential: {mean: 0.75}}, capacity: 40, back_pressure: true}],
			flows: [{name: f, arrival: {exponential: {}}, path: [a, b]}]}`: 9.805343e-08,
	} {
		t.Run(text[:5], func(t *testing.T) {
			t.Parallel()
			wantTrusted(t, simulated(t, text+"\nrun: {precision: 0.2, targets: [loss_probability]}"), "loss_probability", want)
		})
	}
}

// The value is from a separate plain simulator, to 3%. Jumps that favour no middling services find a tenth less, and look precise.
func TestLossesFromSeveralStuckServers(t *testing.T) {
	t.Parallel()
	p := simulated(t, "queue: {arrival: {exponential: {}}, service: {lomax: {shape: 2.5, mean: 1}}, servers: 4, load: 0.6, capacity: 60}\n"+
		"run: {targets: [loss_probability], precision: 0.2, seed: 3}")
	wantTrusted(t, p, "loss_probability", 1.37e-5)
}

// One such batch or size loses more than all that splitting can find.
func TestARareValueThatOverflowsAloneGetsAWarning(t *testing.T) {
	const port = "queue: {capacity: 25, service: {exponential: {mean: 0.3}}, "
	for text, what := range map[string]string{
		port + "arrival: {exponential: {}}, batch: {table: {sizes: [1, 26], probabilities: [0.99999999, 1e-8]}}}":                     "batches",
		port + "classes: [{name: a, arrival: {exponential: {}}}, {name: b, arrival: {exponential: {mean: 1e8}}, batch: {size: 30}}]}": "batches",
		`queue: {link_rate: 1000, classes: [{name: a, arrival: {exponential: {}}, police: {rate: 1.5, burst: 30},
			size: {discrete: {values: [1, 100], probabilities: [0.999999999, 1e-9]}}}]}`: "sizes",
	} {
		t.Run(what, func(t *testing.T) {
			t.Parallel()
			p := simulated(t, text+"\nrun: {precision: 0.3, targets: [loss_probability]}")
			wantWarning(t, p.GetMetrics()["loss_probability"].GetWarnings(), what+" too rare")
		})
	}
}

// Each class has a room of its own and a server to spare, so each loses as Erlang's formula says.
func TestSeveralRareLossesInOnePoint(t *testing.T) {
	p := simulated(t, `queue: {service: {exponential: {}}, servers: 30, classes: [{name: a, arrival: {exponential: {}}, capacity: 10},
		{name: b, arrival: {exponential: {rate: 2}}, capacity: 15}]}`+"\nrun: {precision: 0.1, targets: [a/loss_probability, b/loss_probability]}")
	wantTrusted(t, p, "a/loss_probability", 1.01377712e-07)
	wantTrusted(t, p, "b/loss_probability", 3.39126e-09)
	if len(p.GetFurtherRareEvents()) != 1 {
		t.Errorf("%v and %v", p.GetRareEvent(), p.GetFurtherRareEvents())
	}
}

// Waits grow as the square of a service until that fills the room, so a large room cures no heavy tail. The value is Pollaczek and Khinchine's.
func TestALargeCapacityKeepsTheHeavyTailWarning(t *testing.T) {
	m := simulated(t, "queue: {arrival: {exponential: {}}, service: {lomax: {shape: 3, mean: 1}}, load: 0.5, capacity: 10000}\n"+
		"run: {targets: [mean_wait], max_arrivals: 2e7}").GetMetrics()["mean_wait"]
	wantWarning(t, m.GetWarnings(), "too low")
}

// Two sources with gaps of 1 or more never put more than two in a room of five, which nothing in the model's description tells.
func TestALossThatNothingBringsAboutGetsASmallBudget(t *testing.T) {
	t.Parallel()
	p := simulated(t, `queue:
  service: {uniform: {min: 0.1, max: 0.3}}
  capacity: 5
  classes: [{name: a, arrival: {uniform: {min: 1, max: 2}}}, {name: b, arrival: {uniform: {min: 1, max: 2}}}]
run: {targets: [loss_probability]}`)
	wantWarning(t, p.GetWarnings(), "no method has met the event")
	if loss := p.GetMetrics()["loss_probability"]; loss.GetEstimate() != 0 || loss.GetUpper() > 1e-6 || p.GetArrivals() > 21e6 {
		t.Errorf("after %d arrivals the loss is %v", p.GetArrivals(), loss)
	}
}
