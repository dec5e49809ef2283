//go:build coverage

package study

import (
	"flag"
	"fmt"
	"math"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/tailsim/tailsim/coordinator/internal/report"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

var seeds = flag.Int("seeds", 1000, "runs of each model")

type coverageCase struct {
	name, model, run string
	metrics          []string
}

func coverageCases() []coverageCase {
	const (
		poisson, constant = "{exponential: {}}", "{deterministic: {}}"
		loss, wait        = "loss_probability", "mean_wait"
	)
	lomax := func(shape float64) string { return fmt.Sprintf("{lomax: {shape: %g, mean: 1}}", shape) }
	queue := func(arrival, service, rest string) string {
		return fmt.Sprintf("queue: {arrival: %s, service: %s, %s}", arrival, service, rest)
	}
	rare := "precision: 0.1, targets: [loss_probability]"
	tail := func(delay string, time int, precision float64) string {
		return fmt.Sprintf("precision: %g, measure: [quantiles], tail_times: [%d], targets: [%s_above_%[2]d]", precision, time, delay)
	}
	return []coverageCase{
		{"Lomax(1.1)/D/1/31, load 0.3", queue(lomax(1.1), constant, "capacity: 31, load: 0.3"), "precision: 0.02", []string{loss, wait, "mean_number"}},
		{"Lomax(1.5)/D/1/31, load 0.8", queue(lomax(1.5), constant, "capacity: 31, load: 0.8"), "precision: 0.02", []string{loss, "utilization"}},
		{"Lomax(2.5)/D/1/31, load 0.85", queue(lomax(2.5), constant, "capacity: 31, load: 0.85"), "precision: 0.05", []string{loss, wait}},
		{"Lomax(2.5)/D/1/31, load 0.85, 20 batches", queue(lomax(2.5), constant, "capacity: 31, load: 0.85"), "batches: 20, batch_size: 20000, batch_gap: 1000", []string{loss, wait}},
		{"Lomax(3)/D/1/31, load 0.75, few losses", queue(lomax(3), constant, "capacity: 31, load: 0.75"), "precision: 0.5, method: plain", []string{loss}},
		{"M/D/1, load 0.99", queue(poisson, constant, "load: 0.99"), "precision: 0.1", []string{wait}},
		{"Lomax(1.4)/M/1/40, load 0.7", queue(lomax(1.4), poisson, "capacity: 40, load: 0.7"), "arrivals: 1e6", []string{loss, wait, "utilization"}},
		{"M/M/10, load 0.9", queue(poisson, poisson, "servers: 10, load: 0.9"), "precision: 0.03", []string{wait, "wait_probability"}},
		{"M/M/1, load 0.7, quantiles", queue(poisson, poisson, "load: 0.7"), "arrivals: 4e5, measure: [quantiles], quantiles: [0.99]", []string{"wait_quantile_0.99"}},
		{"M/Lomax(3)/1/30, load 0.7, plain", queue(poisson, lomax(3), "capacity: 30, load: 0.7"), "precision: 0.1, method: plain", []string{loss, wait}},
		{"M/Lomax(2.2)/1/30, load 0.7, plain", queue(poisson, lomax(2.2), "capacity: 30, load: 0.7"), "precision: 0.1, method: plain", []string{loss, wait}},
		{"M/Lomax(5.5)/1, load 0.5", queue(poisson, lomax(5.5), "load: 0.5"), "precision: 0.02", []string{wait}},
		{"M/Lognormal(1)/1, load 0.5", queue(poisson, "{lognormal: {mu: 0, sigma: 1}}", "load: 0.5"), "precision: 0.02", []string{wait}},
		{"M/Lomax(2.5)/1, load 0.5, plain", queue(poisson, lomax(2.5), "load: 0.5"), "arrivals: 1e6, method: plain", []string{wait}},
		{"Lomax(2.5)/D/1/41, load 0.3, tilting", queue(lomax(2.5), constant, "capacity: 41, load: 0.3"), rare, []string{loss}},
		{"M/M/10/60, load 0.6, tilting", queue(poisson, poisson, "servers: 10, capacity: 60, load: 0.6"), rare, []string{loss}},
		{"M/M/4/60, load 0.6, tilting", queue(poisson, poisson, "servers: 4, capacity: 60, load: 0.6"), "precision: 0.1, targets: [blocked_fraction]", []string{"blocked_fraction"}},
		{"M/D/1, level 50, load 0.7, tilting", queue(poisson, constant, "overflow_level: 50, load: 0.7"), "precision: 0.1, targets: [overflow_probability]", []string{"overflow_probability"}},
		{"M/M/3, load 0.7, tilting", queue(poisson, poisson, "servers: 3, load: 0.7"), tail("sojourn", 25, 0.1), []string{"sojourn_above_25"}},
		{"M/M/1, load 0.8, tilting", queue(poisson, poisson, "load: 0.8"),
			"precision: 0.02, measure: [quantiles], quantiles: [0.999999999], targets: [wait_quantile_0.999999999]", []string{"wait_quantile_0.999999999"}},
		{"M/D/4, load 0.25, tilting", queue(poisson, constant, "servers: 4, load: 0.25"), tail("wait", 2, 0.05), []string{"wait_above_2"}},
		{"Two classes with thresholds, tilting", `queue: {service: {exponential: {}}, classes: [
			{name: low, arrival: {exponential: {mean: 4}}, drop: {to: 20}}, {name: high, arrival: {exponential: {mean: 4}}, drop: {to: 24}}]}`,
			"precision: 0.15, targets: [low/loss_probability, high/loss_probability]", []string{"low/" + loss, "high/" + loss}},
		{"M/D/100/100, load 0.55, tilting of a crowd", queue(poisson, constant, "servers: 100, capacity: 100, load: 0.55"), "precision: 0.15, targets: [loss_probability]", []string{loss}},
		{"M/Lomax(4.5)/1/300, load 0.5, tilting and big jumps", queue(poisson, lomax(4.5), "capacity: 300, load: 0.5"), rare, []string{loss}},
		{"M/Lomax(1.5)/1/100, load 0.3, long services", queue(poisson, lomax(1.5), "capacity: 100, load: 0.3"), rare, []string{loss}},
		{"M/Lomax(2.5)/1, load 0.5, long services", queue(poisson, lomax(2.5), "load: 0.5"), "precision: 0.03, targets: [mean_wait]", []string{wait}},
		{"M/Lomax(3.5)/1, load 0.5, long services", queue(poisson, lomax(3.5), "load: 0.5"), tail("wait", 500, 0.1), []string{"wait_above_500"}},
		{"M/Lomax(2.5)/2, load 0.7, long services", queue(poisson, lomax(2.5), "servers: 2, load: 0.7"), "precision: 0.05, targets: [mean_wait]", []string{wait}},
		{"M/E2/50/100, load 0.8, tilting", queue(poisson, "{erlang: {phases: 2, mean: 1}}", "servers: 50, capacity: 100, load: 0.8"), rare, []string{loss}},
		{"Two priority classes, Lomax(2.5), long services", `queue: {scheduler: priority, load: 0.6, classes: [{name: high, arrival: {exponential: {}}, service: {deterministic: {}}, priority: 1},
			{name: low, arrival: {exponential: {}}, service: ` + lomax(2.5) + `}]}`, "precision: 0.07, targets: [high/mean_wait]", []string{"high/" + wait}},
		{"Pareto(1.5) sizes, 20 places, long services", `queue: {link_rate: 2, capacity: 20, classes: [{name: a, arrival: {exponential: {rate: 0.6}}, size: {pareto: {shape: 1.5, mean: 2}}}]}`,
			rare, []string{loss}},
		{"M/M/1/24, load 0.5, splitting", queue(poisson, poisson, "capacity: 24, load: 0.5"), "precision: 0.15, targets: [loss_probability], method: splitting", []string{loss}},
		{"M/M/1, load 0.5, splitting", queue(poisson, poisson, "load: 0.5"), tail("wait", 14, 0.2) + ", method: splitting", []string{"wait_above_14"}},
		{"M/M/1, load 0.97, controls", queue(poisson, poisson, "load: 0.97"), "precision: 0.005, targets: [mean_wait]", []string{wait}},
		{"M/M/1/100, load 1, controls", queue(poisson, poisson, "capacity: 100, load: 1"), "precision: 0.004, targets: [loss_probability]", []string{loss}},
		{"M/M/10, load 0.98, controls", queue(poisson, poisson, "servers: 10, load: 0.98"), "precision: 0.005, targets: [mean_wait]", []string{wait}},
		{"Two priority classes, load 0.85, controls", `queue: {service: {deterministic: {}}, scheduler: priority, load: 0.85, classes: [
			{name: high, arrival: {exponential: {}}, priority: 1}, {name: low, arrival: {exponential: {}}}]}`, "precision: 0.007, targets: [low/mean_wait]", []string{"low/" + wait}},
		{"Two nodes in a row, loads 0.3 and 0.88, controls", `network: {nodes: [{name: a, service: {exponential: {mean: 0.3}}}, {name: b, service: {exponential: {mean: 0.88}}}],
			flows: [{name: f, arrival: {exponential: {}}, path: [a, b]}]}`, "precision: 0.01, targets: [f/mean_sojourn]", []string{"f/mean_sojourn"}},
		{"Two priority classes, load 0.8", `queue: {scheduler: priority, load: 0.8, classes: [
			{name: high, arrival: {exponential: {}}, service: {deterministic: {}}, priority: 1}, {name: low, arrival: {exponential: {}}, service: {exponential: {mean: 2}}}]}`,
			"precision: 0.05", []string{"high/" + wait, "low/" + wait}},
		{"Two classes with drop ramps", `queue: {service: {exponential: {}}, capacity: 12, load: 0.95, classes: [
			{name: gold, arrival: {exponential: {}}, drop: {from: 6, to: 12}}, {name: rest, arrival: {exponential: {}}, drop: {from: 2, to: 8}}]}`,
			"precision: 0.05", []string{"gold/" + loss, "rest/" + loss}},
		{"Open network with feedback", `network: {nodes: [{name: a, service: {exponential: {mean: 0.5}}, link_delay: 20}, {name: b, service: {exponential: {mean: 0.4}}}],
			flows: [{name: f, arrival: {exponential: {}}, routes: [{to: a}, {from: a, to: b}, {from: b, to: a, probability: 0.3}]}]}`,
			"precision: 0.05", []string{wait, "b/mean_number"}},
		{"Closed network, think times 1 and 30", `network: {nodes: [{name: brief, infinite_servers: true, service: {exponential: {}}},
			{name: think, infinite_servers: true, service: {lognormal: {sigma: 1, mean: 30}}}, {name: cpu, service: {exponential: {mean: 0.2}}}],
			flows: [{name: fast, population: 3, path: [brief, cpu]}, {name: slow, population: 5, path: [think, cpu]}]}`,
			"precision: 0.05", []string{wait, "slow/throughput"}},
		{"100 Lomax(1.5) sources, 12 servers", queue("{lomax: {shape: 1.5, mean: 10}}", poisson, "population: 100, servers: 12, capacity: 12"), "precision: 0.05", []string{loss}},
		{"1,000 Lomax(3) sources, one server", queue("{lomax: {shape: 3, mean: 2000}}", poisson, "population: 1000"), "precision: 0.05", []string{wait}},
		{"Token bucket of depth 60", queue(poisson, "{exponential: {mean: 0.5}}", "capacity: 8, token_bucket: {gap: {exponential: {mean: 1.1}}, depth: 60}"), "precision: 0.05", []string{loss, wait}},
		{"Leaky bucket, load 0.8", queue(poisson, "{deterministic: {value: 0.1}}", "shaper: {rate: 1.25, burst: 1}"), "precision: 0.05", []string{wait}},
		{"Three periodic sources", `queue: {service: {deterministic: {}}, classes: [{name: a, arrival: {deterministic: {value: 4}}},
			{name: b, arrival: {deterministic: {value: 4}}}, {name: c, arrival: {deterministic: {value: 4}}}]}`, "precision: 0.05", []string{wait}},
	}
}

// unsolved has the values that no solver gives.
var unsolved = map[string]float64{
	// With exponential service the law of the idle times does not matter, so this is M/M/1//1000.
	"1,000 Lomax(3) sources, one server": 0.9940493955,
	// The starts are those of M/D/1 with the bucket's period for a service.
	"Leaky bucket, load 0.8": 0.8 * 0.8 / (2 * 0.2),
	// Eckberg, "The single server queue with periodic arrival process and deterministic service times".
	"Three periodic sources": 0.3125,
	// By numerical inversion of the Pollaczek-Khinchine transform.
	"M/Lomax(3.5)/1, load 0.5, long services": 1.776338578e-06,
	// The limit, to 0.1%, of matrix-geometric solutions with ever more exponential phases mixed into the Lomax law.
	"M/Lomax(2.5)/2, load 0.7, long services": 2.524,
}

// misleading lists the cases in which every run must warn. In all others, few may.
var misleading = []string{"M/Lomax(2.2)/1/30, load 0.7, plain", "M/Lomax(2.5)/1, load 0.5, plain"}

// cautious lists those whose intervals include bounds on what the sampler may miss, and so may cover more often than stated.
var cautious = []string{"Two priority classes, Lomax(2.5), long services", "Pareto(1.5) sizes, 20 places, long services"}

// hits counts the intervals that held the exact value, by method.
type hits struct {
	runs    int
	covered map[pb.IntervalMethod]int
}

func (h *hits) add(m *pb.Metric) {
	h.runs++
	for _, i := range m.GetIntervals() {
		if exact := m.GetExact().GetValue(); i.GetLower() <= exact && exact <= i.GetUpper() {
			h.covered[i.GetMethod()]++
		}
	}
}

func (h *hits) percent(method pb.IntervalMethod) string {
	if h.runs == 0 {
		return "-"
	}
	return fmt.Sprintf("%.1f", 100*float64(h.covered[method])/float64(h.runs))
}

// TestCoverage prints the table of docs/intervals.md.
func TestCoverage(t *testing.T) {
	fmt.Println("| Model | Metric | Runs with no warning | Headline (jackknife) | Batch means | Bootstrap | With a warning | False alarms |")
	fmt.Println("|---|---|--:|--:|--:|--:|--:|--:|")
	var all pooled
	for _, c := range coverageCases() {
		t.Run(c.name, func(t *testing.T) { measureCoverage(t, c, &all) })
	}
	// With 30 seeds a row cannot tell 85% from 95%, but all rows together can.
	if least := leastOf(all.runs, 0.94); all.covered < least {
		t.Errorf("%d of all %d intervals cover, want %d", all.covered, all.runs, least)
	}
}

type pooled struct{ runs, covered int }

// needlessWarnings is the share of sound runs that may warn.
const needlessWarnings = 0.03

func measureCoverage(t *testing.T, c coverageCase, all *pooled) {
	study := func(seed int) *Study {
		return mustParse(t, fmt.Sprintf("%s\nrun: {%s, seed: %d}", c.model, c.run, seed))
	}
	solution, err := study(0).Solve(t.Context(), 0)
	if err != nil {
		t.Fatal(err)
	}
	if value, ok := unsolved[c.name]; ok {
		solution = &pb.Point{Metrics: map[string]*pb.Metric{c.metrics[0]: {Exact: &pb.Exact{Value: value}}}}
	}
	points := make([]*pb.Point, *seeds)
	var runs sync.WaitGroup
	for first, cores := 0, runtime.GOMAXPROCS(0); first < cores; first++ {
		runs.Go(func() {
			for i := first; i < len(points); i += cores {
				points[i] = report.Judge(drive(t, study(i+1), 0, nil), solution)
			}
		})
	}
	runs.Wait()
	wantEstimator(t, c, points)
	for _, name := range c.metrics {
		const headline = pb.IntervalMethod_INTERVAL_METHOD_JACKKNIFE
		clean, warned, alarms := &hits{covered: map[pb.IntervalMethod]int{}}, &hits{covered: map[pb.IntervalMethod]int{}}, 0
		for _, p := range points {
			m := p.GetMetrics()[name]
			if m.GetExact() == nil {
				t.Fatalf("%s has no exact value", name)
			}
			if len(m.GetWarnings()) > 0 {
				warned.add(m)
			} else {
				clean.add(m)
			}
			if m.GetVerdict() == pb.Verdict_VERDICT_DISAGREES {
				alarms++
			}
		}
		fmt.Printf("| %s | `%s` | %d | %s | %s | %s | %s | %d |\n", c.name, name, clean.runs, clean.percent(headline),
			clean.percent(pb.IntervalMethod_INTERVAL_METHOD_BATCH_MEANS), clean.percent(pb.IntervalMethod_INTERVAL_METHOD_BOOTSTRAP), warned.percent(headline), alarms)
		if least, most := coverageRange(clean.runs); clean.covered[headline] < least || clean.covered[headline] > most && !slices.Contains(cautious, c.name) {
			t.Errorf("%s: %d of %d intervals cover, want %d to %d", name, clean.covered[headline], clean.runs, least, most)
		}
		if slices.Contains(misleading, c.name) {
			if clean.runs > 0 {
				t.Errorf("%s: %d runs do not warn", name, clean.runs)
			}
			continue
		}
		if most := len(points) - leastOf(len(points), 1-needlessWarnings); warned.runs > most {
			t.Errorf("%s: %d runs warn, want at most %d", name, warned.runs, most)
		}
		all.runs, all.covered = all.runs+clean.runs, all.covered+clean.covered[headline]
	}
}

// wantEstimator holds a row to the estimator that its name ends with.
func wantEstimator(t *testing.T, c coverageCase, points []*pb.Point) {
	named, used := c.name[strings.LastIndex(c.name, ", ")+2:], 0
	for _, p := range points {
		if strings.HasSuffix(p.GetRareEvent().GetSampler(), named) || named == "controls" && p.GetMetrics()[c.metrics[0]].GetPlain() != nil {
			used++
		}
	}
	if regexp.MustCompile("tilting|splitting|long services|controls").MatchString(named) && used < leastOf(len(points), 0.8) {
		t.Errorf("only %d runs use %s", used, named)
	}
}

// coverageRange is 93% to 97.5% of about 1,000 runs. Of fewer, it is what chance allows a true 95%.
func coverageRange(runs int) (least, most int) {
	if runs >= 950 {
		return int(math.Ceil(0.93 * float64(runs))), int(0.975 * float64(runs))
	}
	return leastOf(runs, 0.95), runs
}

// leastOf is the fewest successes that chance allows so many tries, at odds of 1 in 10,000.
func leastOf(tries int, chance float64) (least int) {
	for tries > 0 && (distuv.Binomial{N: float64(tries), P: chance}).CDF(float64(least)) < 1e-4 {
		least++
	}
	return least
}
