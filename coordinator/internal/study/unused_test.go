package study

import "testing"

func TestAFieldWithNoEffectGetsAWarning(t *testing.T) {
	port := func(fields, class string) string {
		return "queue: {service: {exponential: {}}, classes: [{name: a, arrival: {exponential: {mean: 3}}" + class + "}, {name: b, arrival: {exponential: {mean: 3}}}]" + fields + "}"
	}
	for text, want := range map[string]string{
		port(", scheduler: round_robin", ", priority: 1"):                                 "queue.classes[0].priority has no effect",
		port(", scheduler: priority", ""):                                                 "queue.scheduler has no effect",
		port(", scheduler: round_robin", ", weight: 2"):                                   "queue.classes[0].weight has no effect",
		port(", capacity: 5", ", capacity: 9"):                                            "queue.classes[0].capacity has no effect",
		port(", capacity: 5, drop: {from: 6, to: 9}", ""):                                 "queue.drop has no effect",
		port(", capacity: 5", ", capacity: 5"):                                            "queue.classes[0].capacity has no effect",
		markov("load: 0.5, capacity: 3, discipline: processor_sharing, sharing_limit: 5"): "queue.sharing_limit has no effect",
		markov("load: 0.5, capacity: 1, discipline: lifo"):                                "queue.discipline has no effect",
		markov("population: 3, capacity: 5, block_source: true"):                          "queue.block_source has no effect",
		markov("population: 3, drop: {from: 2, to: 5}"):                                   "queue.drop has no effect",
		markov("population: 3, drop: {from: 1, to: 5}"):                                   "",
		`network: {nodes: [{name: x, service: {exponential: {}}, capacity: 3, back_pressure: true}], flows: [{name: f, arrival: {exponential: {}}, path: [x]}]}`: "network.nodes[0].back_pressure has no effect",
		`network: {nodes: [{name: x, service: {exponential: {}}}], flows: [{name: f, population: 3, window: 5, path: [x]}]}`:                                     "network.flows[0].window has no effect",
		port(", scheduler: priority", ", priority: 1"):         "",
		port(", scheduler: weighted_fair", ", weight: 2"):      "",
		port(", discipline: processor_sharing", ", weight: 2"): "",
		port(", capacity: 9", ", capacity: 5"):                 "",
		`network: {nodes: [{name: x, service: {exponential: {}}}], flows: [{name: f, arrival: {exponential: {mean: 2}}, path: [x], at: [{node: x, weight: 2}]}]}`: "network.flows[0].at[0].weight has no effect",
	} {
		if warnings := mustParse(t, text).Describe(0).GetWarnings(); want != "" {
			wantWarning(t, warnings, want)
		} else if len(warnings) > 0 {
			t.Errorf("%s\nwarns %q", text, warnings)
		}
	}
}
