package study

import (
	"strings"
	"testing"

	"github.com/tailsim/tailsim/internal/invalid"
)

func TestBadSpecsNameFieldAndRemedy(t *testing.T) {
	for _, c := range []struct{ text, field, remedy string }{
		{"title: empty", "queue", "arrival and service"},
		{paretoQueue + "run: {confidence: 95}", "run.confidence", "0.95"},
		{paretoQueue + "run: {precision: 0}", "run.precision", "0.01"},
		{paretoQueue + "run: {arrivals: 0}", "run.arrivals", "leave it out"},
		{paretoQueue + "run: {arrivals: 100, precision: 0.1}", "run.arrivals", "keep one"},
		{paretoQueue + "run: {arrivals: 100, batches: 10}", "run.batches", "keep one"},
		{paretoQueue + "run: {arrivals: 100, max_arrivals: 10}", "run.max_arrivals", "raise it"},
		{paretoQueue + "run: {batches: 1}", "run.batches", "2 or more"},
		{paretoQueue + "run: {batches: 100, measure: [occupancy]}", "run.batches", "longer batches"},
		{paretoQueue + "run: {targets: [mean_wiat]}", "run.targets", "mean_wait?"},
		{paretoQueue + "run: {quantiles: [0.9]}", "run.quantiles", "measure: [quantiles]"},
		{paretoQueue + "run: {measure: [quantiles], quantiles: [0.5, 99]}", "run.quantiles[1]", "0.99"},
		{paretoQueue + "run: {solver: magic}", "run.solver", "GI/D/1/K"},
		{markov("load: 0.5, discipline: processor_sharing") + "run: {kernel: lanes}", "run.kernel", "auto or event"},
		{markov("load: 0.5") + "sweep: [{field: queue.load, values: [0.5, 1]}]", "sweep[0].values", "below 1"},
		{"queue: {arrival: {lomax: {shape: 0.5}}, service: {exponential: {}}}\nrun: {targets: [utilization]}", "run.targets", "no mean"},
		{markov("load: 0.5") + "size: {loss: 0}", "size.loss", "1e-300"},
		{markov("load: 0.5") + "size: {mean_wait: 1, vary: capacity}", "size.vary", "vary servers"},
		{markov("load: 0.5") + "size: {loss: 0.1, vary: servers}", "queue.waiting_room", "pure loss"},
	} {
		_, err := parse(t, c.text)
		if fault, ok := invalid.From(err); !ok || fault.Field != c.field || !strings.Contains(fault.Problem, c.remedy) {
			t.Errorf("%s\ngives %v, want field %s and %q", c.text, err, c.field, c.remedy)
		}
	}
}

func TestLongListsAreNotCopiedAcrossASweep(t *testing.T) {
	samples, values := "["+strings.Repeat("1, 2, ", 20_000)+"3]", "["+strings.Repeat("2, ", 499)+"2]"
	_, err := parse(t, "queue: {arrival: {empirical: {samples: "+samples+"}}, service: {exponential: {}}, capacity: 5}\n"+
		"sweep: [{field: queue.load, values: "+values+"}]")
	if fault, ok := invalid.From(err); !ok || !strings.Contains(fault.Problem, "trace file") {
		t.Errorf("got %v", err)
	}
}
