package validation

import (
	"fmt"
	"math/rand/v2"
	"strings"
)

// dice draws random studies as the text of a study file, so that a failure prints one that runs as it is.
type dice struct{ *rand.Rand }

func (d dice) between(low, high float64) float64 { return low + (high-low)*d.Float64() }
func (d dice) count(low, high int) int           { return low + d.IntN(high-low+1) }
func (d dice) chance(p float64) bool             { return d.Float64() < p }
func (d dice) pick(choices ...string) string     { return choices[d.IntN(len(choices))] }

// fill draws each range of a template: <1 3> becomes a number between 1 and 3, and <1..3> a whole one.
func (d dice) fill(template string) string {
	before, rest, found := strings.Cut(template, "<")
	if !found {
		return template
	}
	span, after, _ := strings.Cut(rest, ">")
	var low, high float64
	if _, err := fmt.Sscan(strings.Replace(span, "..", " ", 1), &low, &high); err != nil {
		panic(err)
	}
	if strings.Contains(span, "..") {
		return fmt.Sprint(before, d.count(int(low), int(high)), d.fill(after))
	}
	return fmt.Sprintf("%s%.3g%s", before, d.between(low, high), d.fill(after))
}

const (
	exponential   = "exponential: {mean: <0.3 3>}"
	deterministic = "deterministic: {value: <0.3 3>}"
)

var (
	phaseLaws = []string{
		exponential,
		"erlang: {phases: <2..4>, mean: <0.3 3>}",
		"hyperexponential: {probabilities: [0.8, 0.2], rates: [<1 4>, <0.2 1>]}",
		"coxian: {rates: [<1 4>, <0.5 2>, <0.5 2>], probabilities: [<0.1 1>, <0.1 1>]}",
		"truncated_power_tail: {shape: <1.4 3>, theta: <0.4 0.6>, phases: <1..4>}",
		"phase_type: {start: [0.3, 0.7], generator: [{rates: [-2, <0 2>]}, {rates: [<0 0.7>, -1]}]}",
		"phase_fit: {moments: [1, <1.3 5>]}",
		"phase_fit: {law: {gamma: {shape: <0.5 2.5>}}}",
	}
	generalLaws = []string{
		deterministic,
		"lomax: {shape: <1.3 8>, mean: <0.3 3>}",
		"pareto: {shape: <1.3 8>}",
		"generalized_pareto: {shape: <1.5 8>, location: <0 0.5>}",
		"bounded_pareto: {shape: <0.5 2.5>, max: <3 40>}",
		"weibull: {shape: <0.5 3>}",
		"gamma: {shape: <0.3 4>, mean: <0.3 3>}",
		"lognormal: {sigma: <0.2 1.2>}",
		"uniform: {min: <0 1>, max: <1.2 3>}",
		"beta: {alpha: <0.5 3>, beta: <0.5 3>, max: <1 3>}",
		"discrete: {values: [<0..1>, <2..3>, <4..8>], probabilities: [0.5, 0.3, 0.2]}",
		"empirical: {samples: [<0 1>, <0 1>, <0 2>, <1 3>, <1 6>]}",
	}
	lawsWithoutMean = []string{
		"half_cauchy: {scale: <0.5 2>}",
		"inverse_log: {scale: <0.3 2>}",
		"lomax: {shape: <0.5 1>}",
	}
	markovianArrivals = []string{
		"ipp: {rate: <1 4>, mean_on: <0.5 4>, mean_off: <0.5 4>}",
		"mmpp: {rates: [<0 1>, <1 4>], generator: [{rates: [0, <0.1 1>]}, {rates: [<0.1 1>, 0]}]}",
		"markovian: {silent: [{rates: [-3, 0.5]}, {rates: [0.1, -0.6]}], arriving: [{rates: [2, 0.5]}, {rates: [0.1, 0.4]}]}",
	}
	batches = []string{
		"size: <1..4>",
		"geometric_mean: <1.1 2.5>",
		"poisson_mean: <0.5 2.5>",
		"table: {sizes: [<0..2>, <3..6>], probabilities: [0.7, 0.3]}",
	}
	disciplines = []string{"fifo", "fifo", "fifo", "lifo", "random", "processor_sharing", "preemptive_lifo"}
)

// queue is the fields of a queue in a study file, each a template for fill.
type queue []string

func (q *queue) add(fields ...string) { *q = append(*q, fields...) }

func laws(arrival, service string) queue {
	return queue{"arrival: {" + arrival + "}", "service: {" + service + "}"}
}

func (d dice) anyLaw() string {
	if d.chance(0.25) {
		return d.pick(phaseLaws...)
	}
	return d.pick(generalLaws...)
}

// kinds are the families of queues to draw from. Most lie where some solver applies, since a draw from all
// queues alike would seldom have an exact value.
var kinds = []func(dice) queue{
	func(d dice) queue { return d.anySource(laws(exponential, exponential), d.count(1, 6)) },
	func(d dice) queue {
		return d.anySource(laws(d.pick(phaseLaws...), d.pick(phaseLaws...)), d.count(1, 3))
	},
	func(d dice) queue { return d.anySource(laws(exponential, d.pick(phaseLaws...)), d.count(1, 3)) },
	func(d dice) queue { return d.anySource(laws(d.anyLaw(), d.anyLaw()), d.count(1, 3)) },
	func(d dice) queue { return d.open(laws(d.anyLaw(), exponential), d.count(1, 5)) },
	func(d dice) queue { return d.open(laws(exponential, d.anyLaw()), 1) },
	func(d dice) queue { return d.open(laws(d.anyLaw(), deterministic), 1) },
	func(d dice) queue { return d.open(laws(exponential, deterministic), d.count(1, 4)) },
	dice.correlated,
	dice.insensitive,
	dice.withoutMeanGap,
	dice.banded,
}

// open gives a queue its servers, room, load and discipline.
func (d dice) open(q queue, servers int) queue {
	if d.chance(0.6) {
		q.add("waiting_room: <0..10>", "load: <0.4 1.4>")
	} else {
		q.add("load: <0.2 0.8>")
	}
	return d.serve(q, servers)
}

func (d dice) serve(q queue, servers int) queue {
	discipline := d.pick(disciplines...)
	q.add(fmt.Sprint("servers: ", servers), "discipline: "+discipline)
	if discipline == "processor_sharing" && d.chance(0.3) {
		q.add(fmt.Sprint("sharing_limit: ", servers+d.count(0, 3)))
	}
	return q
}

func (d dice) anySource(q queue, servers int) queue {
	switch d.IntN(6) {
	case 0:
		q.add("block_source: true", "waiting_room: <0..8>", "load: <0.4 1.5>")
		return d.serve(q, servers)
	case 1:
		q.add("population: <1..10>", d.pick("waiting_room: <0..4>", "waiting_room: null"))
		return d.serve(q, servers)
	case 2:
		q.add("batch: {" + d.pick(batches...) + "}")
	}
	return d.open(q, servers)
}

func (d dice) correlated() queue {
	q := laws(d.pick(markovianArrivals...), d.pick(phaseLaws...))
	if d.chance(0.3) {
		q.add("batch: {" + d.pick(batches...) + "}")
	}
	return d.open(q, d.count(1, 3))
}

func (d dice) insensitive() queue {
	q := laws(d.anyLaw(), d.anyLaw())
	if d.chance(0.5) {
		q.add("population: <2..9>")
	} else if d.chance(0.7) {
		q = laws(exponential, d.anyLaw())
	}
	q.add(d.pick("infinite_servers: true", "servers: <1..5>, waiting_room: 0",
		"servers: <1..3>, waiting_room: <1..8>, discipline: processor_sharing",
		"waiting_room: <1..8>, discipline: preemptive_lifo"))
	return q
}

func (d dice) withoutMeanGap() queue {
	q, servers := laws(d.pick(lawsWithoutMean...), "exponential: {mean: <0.3 1.5>}"), d.count(1, 3)
	if d.chance(0.4) {
		q, servers = laws(d.pick(lawsWithoutMean...), "deterministic: {value: <0.3 1.5>}"), 1
	}
	q.add(d.pick("waiting_room: <0..8>", "waiting_room: null"))
	return d.serve(q, servers)
}

// banded keeps the highest band's load below 1, which makes the queue stable.
func (d dice) banded() queue {
	q := laws(d.anyLaw(), "exponential: {mean: <0.3 1.2>}")
	top := "{above: <3 6>, arrival: {" + d.pick("lomax: {shape: <1.5 4>, mean: <1.6 3>}", "uniform: {max: <3 5>}",
		"exponential: {mean: <1.6 3>}", "half_cauchy: {}") + "}, service: {exponential: {mean: <0.3 1>}}}"
	q.add("workload_bands: [" + d.pick("", "{above: <0.5 2.5>, arrival: {"+d.anyLaw()+"}}, ") + top + "]")
	return q
}

// randomStudy returns the study of the given number.
func randomStudy(number uint64) string {
	d := dice{rand.New(rand.NewPCG(number, 0))}
	q := kinds[number%uint64(len(kinds))](d)
	if d.chance(0.5) {
		q.add("overflow_level: <1..5>")
	}
	var measures []string
	settings := fmt.Sprintf("seed: %d, arrivals: %d", number, *arrivals)
	for _, measure := range []string{"occupancy", "quantiles", "processes"} {
		if d.chance(0.45) {
			measures = append(measures, measure)
			if measure == "quantiles" {
				settings += ", quantiles: [0.5, 0.9, 0.99], tail_times: [<0 1>, <1.5 6>]"
			}
		}
	}
	return d.fill(fmt.Sprintf("{queue: {%s}, run: {%s, measure: [%s]}}", strings.Join(q, ", "), settings, strings.Join(measures, ", ")))
}
