package validation

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

// These laws have a mean of 1 at most, so that the rates drawn below keep a node stable.
const unitExponential = "exponential: {mean: <0.4 1>}"

var unitLaws = []string{
	unitExponential,
	"deterministic: {value: <0.4 1>}",
	"erlang: {phases: <2..3>, mean: <0.4 1>}",
	"gamma: {shape: <0.5 3>, mean: <0.4 1>}",
	"lomax: {shape: <4.5 8>, mean: <0.4 1>}",
	"uniform: {max: <1 2>}",
}

// stateSchedulers choose by the state alone, and never interrupt a service.
var stateSchedulers = []string{
	"arrival_order", "priority", "round_robin", "weighted_round_robin", "weighted_random", "weighted_random_backlog", "longest_queue", "shortest_queue",
}

func object(fields ...string) string {
	return "{" + strings.Join(slices.DeleteFunc(fields, func(field string) bool { return field == "" }), ", ") + "}"
}

func law(field, template string) string { return field + ": {" + template + "}" }

func poisson(low, high float64) string {
	return fmt.Sprintf("arrival: {exponential: {rate: <%g %g>}}", low, high)
}

// list draws a field with count entries, named prefix1, prefix2, ...
func list(field, prefix string, count int, fields func(i int) []string) string {
	entries := make([]string, count)
	for i := range entries {
		entries[i] = object(append([]string{fmt.Sprint("name: ", prefix, i+1)}, fields(i)...)...)
	}
	return field + ": [" + strings.Join(entries, ", ") + "]"
}

// limitedPort has exponential classes with limited room, under the given rules.
func (d dice) limitedPort(rules ...string) string {
	shared := d.pick("", "capacity: <5..7>")
	classes := list("classes", "c", d.count(2, 3), func(i int) []string {
		room := d.pick("capacity: <1..3>", "drop: {from: <0 3>, to: <3.5 6>, max: <0.3 1>}", "population: <1..3>", "capacity: 2, population: 4")
		if shared != "" && d.chance(0.5) {
			room = ""
		}
		level := fmt.Sprint("priority: ", i)
		if !strings.Contains(rules[0], "preemptive") {
			level = "priority: <0..2>"
		}
		weight := "weight: <1..4>"
		if strings.Contains(rules[0], "processor_sharing, servers") {
			weight = ""
		}
		return []string{poisson(0.2, 0.9), law("service", unitExponential), room, level, weight}
	})
	return "queue: " + object(append(rules, shared, classes, d.pick("", "overflow_level: <1..2>"))...)
}

// openPort has Poisson classes and unbounded room. A class's service may be "" for the queue's.
func (d dice) openPort(service func() string, rules ...string) string {
	classes := list("classes", "c", d.count(2, 3), func(int) []string {
		return []string{poisson(0.08, 0.26), service(), "priority: <0..2>", d.pick("", "weight: <1..5>")}
	})
	return "queue: " + object(append(rules, classes)...)
}

func (d dice) anyService() string { return law("service", d.pick(unitLaws...)) }

func noService() string { return "" }

func (d dice) polling() string {
	return "scheduler: polling, polling: " + object("switchover: {exponential: {mean: <0.05 0.5>}}", d.pick("", "gated: true"), d.pick("", "limit: <1..3>"))
}

func (d dice) symmetricPolling() string {
	rate := d.fill(poisson(0.08, 0.16))
	return "queue: " + object("scheduler: polling", "polling: "+object(law("switchover", d.pick(unitLaws...)), d.pick("", "gated: true", "limit: 1")),
		d.anyService(), list("classes", "c", d.count(2, 3), func(int) []string { return []string{rate} }))
}

func (d dice) ramps() string {
	classes := list("classes", "c", d.count(2, 4), func(i int) []string {
		if i == 0 && d.chance(0.3) {
			return []string{poisson(0.2, 0.6)}
		}
		return []string{poisson(0.3, 1.2), d.pick("drop: {to: <2..9>}", "drop: {from: <0 4>, to: <4.5 12>, max: <0.2 1>}")}
	})
	return "queue: " + object("servers: <1..3>", law("service", unitExponential), d.pick("", "capacity: <6..12>"), classes)
}

// productForm has flows with loops and random routes, through nodes of every kind that keeps the product form.
func (d dice) productForm(sources ...string) string {
	nodes := list("nodes", "n", 3, func(int) []string {
		kind := d.pick("", "discipline: random", "servers: <1..3>", "discipline: processor_sharing", "discipline: processor_sharing, servers: 2",
			"discipline: preemptive_lifo", "infinite_servers: true")
		if strings.Contains(kind, "sharing") || strings.Contains(kind, "preemptive") || strings.Contains(kind, "infinite") {
			return []string{kind, d.anyService(), d.pick("", "link_delay: <0.1 2>")}
		}
		return []string{kind, law("service", unitExponential), d.pick("", "link_delay: <0.1 2>")}
	})
	flows := list("flows", "f", d.count(1, 3), func(int) []string {
		return []string{d.pick(sources...), d.pick("path: [n1, n2, n3]", "path: [n3, n1, n2, n1]",
			"routes: [{to: n1, probability: 0.6}, {to: n2, probability: 0.4}, {from: n1, to: n3}, {from: n2, to: n3, probability: <0.2 1>}, "+
				"{from: n3, to: n1, probability: <0.1 0.3>}, {from: n3, to: n3, probability: 0.1}]")}
	})
	return "network: " + object(nodes, flows)
}

// sizedPath keeps a packet's size through sharing nodes, or draws it afresh for FIFO ones.
func (d dice) sizedPath() string {
	discipline, size := "discipline: processor_sharing", law("size", d.pick(unitLaws...))
	if d.chance(0.4) {
		discipline, size = "", law("size", unitExponential)+", redraw_size: true"
	}
	return "network: " + object(list("nodes", "n", 2, func(int) []string { return []string{discipline, "link_rate: <1 2>"} }),
		list("flows", "f", 1, func(int) []string { return []string{poisson(0.2, 0.35), size, "path: [n1, n2, n1]"} }))
}

func (d dice) tandem() string {
	source := d.pick(poisson(0.5, 1.5), poisson(0.1, 0.4)+", population: <2..6>")
	nodes := list("nodes", "n", 3, func(i int) []string {
		room := d.pick("capacity: <2..5>", "drop: {from: 1, to: <3..6>}")
		if i > 0 && d.chance(0.7) {
			room = "capacity: <2..4>, back_pressure: true"
		}
		return []string{law("service", unitExponential), "servers: <1..2>", room, d.pick("", "overflow_level: 1")}
	})
	return "network: " + object(nodes, "flows: ["+object("name: f", source, "path: [n1, n2, n3]")+"]")
}

const (
	openSource   = "arrival: {exponential: {rate: <0.05 0.12>}}"
	closedSource = "population: <1..4>, arrival: {gamma: {shape: <0.5 3>, mean: <1 6>}}"
)

// networkKinds has every scheduler and every solver of classes and networks.
func networkKinds() []func(dice) string {
	kinds := []func(dice) string{
		func(d dice) string { return d.limitedPort("scheduler: preemptive_priority", "servers: <1..2>") },
		func(d dice) string { return d.limitedPort("scheduler: egalitarian", "servers: <1..4>") },
		func(d dice) string { return d.limitedPort("scheduler: generalized_processor_sharing") },
		func(d dice) string {
			return d.limitedPort(d.pick("discipline: processor_sharing", "discipline: processor_sharing, servers: 2"))
		},
		func(d dice) string { return d.limitedPort(d.polling()) },
		func(d dice) string {
			return d.limitedPort("scheduler: "+d.pick(stateSchedulers...),
				d.pick(law("vacation", unitExponential), "token_bucket: {gap: {exponential: {mean: <0.4 1.5>}}, depth: <1..4>}"))
		},
		func(d dice) string {
			return d.openPort(d.anyService, d.pick("scheduler: priority", ""), d.pick("", "discipline: lifo"), d.pick("", law("vacation", d.pick(unitLaws...))))
		},
		func(d dice) string { return d.openPort(d.anyService, "scheduler: preemptive_priority") },
		func(d dice) string {
			return d.openPort(noService, d.pick("scheduler: priority", "scheduler: preemptive_priority"), "servers: <2..3>", "service: {exponential: {mean: <1.5 2.4>}}")
		},
		func(d dice) string {
			return d.openPort(func() string { return law("service", unitExponential) }, "discipline: processor_sharing")
		},
		func(d dice) string {
			return d.openPort(d.anyService, "capacity: <2..5>", d.pick("", "discipline: preemptive_lifo"))
		},
		// With equal service times, schedulers that look at them leave the total as it is.
		func(d dice) string {
			return d.openPort(noService, "scheduler: deficit_round_robin", "service: {deterministic: {value: 1}}", d.pick("", "capacity: <2..5>"))
		},
		func(d dice) string {
			return d.openPort(noService, "scheduler: weighted_fair", "service: {deterministic: {value: 1}}", d.pick("", "capacity: <2..5>"))
		},
		dice.symmetricPolling,
		dice.ramps,
		func(d dice) string { return d.productForm(openSource) },
		func(d dice) string { return d.productForm(closedSource, "population: <1..4>") },
		func(d dice) string { return d.productForm(openSource, closedSource) },
		dice.sizedPath,
		dice.tandem,
	}
	for _, scheduler := range stateSchedulers {
		kinds = append(kinds, func(d dice) string {
			return d.limitedPort("scheduler: "+scheduler, "servers: <1..2>", d.pick("", "", "discipline: lifo", "discipline: random"))
		})
	}
	return kinds
}

// randomNetworkStudy returns the study of classes or of a network with the given number.
func randomNetworkStudy(_ *testing.T, number uint64) string {
	d, kinds := dice{rand.New(rand.NewPCG(number, 1))}, networkKinds()
	measure := d.pick("", "", "processes", "occupancy", "quantiles")
	return d.fill(fmt.Sprintf("{%s, run: {seed: %d, arrivals: %d, measure: [%s]}}", kinds[number%uint64(len(kinds))](d), number, *arrivals, measure))
}
