//go:build coverage

package study

import (
	"flag"
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/tailsim/tailsim/coordinator/internal/report"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

var seeds = flag.Int("seeds", 1000, "runs of each model")

type coverageCase struct {
	name, queue, run string
	metrics          []string
}

func coverageCases() []coverageCase {
	const (
		poisson, constant = "{exponential: {}}", "{deterministic: {}}"
		loss, wait        = "loss_probability", "mean_wait"
	)
	lomax := func(shape float64) string { return fmt.Sprintf("{lomax: {shape: %g, mean: 1}}", shape) }
	queue := func(arrival, service, rest string) string {
		return fmt.Sprintf("arrival: %s, service: %s, %s", arrival, service, rest)
	}
	rare := "precision: 0.1, targets: [loss_probability]"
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
		{"M/Lomax(2.5)/1, load 0.5", queue(poisson, lomax(2.5), "load: 0.5"), "arrivals: 1e6", []string{wait}},
		{"Lomax(2.5)/D/1/41, load 0.3, tilting", queue(lomax(2.5), constant, "capacity: 41, load: 0.3"), rare, []string{loss}},
		{"M/M/10/60, load 0.6, tilting", queue(poisson, poisson, "servers: 10, capacity: 60, load: 0.6"), rare, []string{loss}},
		{"M/Lomax(4.5)/1/300, load 0.5, big jump", queue(poisson, lomax(4.5), "capacity: 300, load: 0.5"), rare, []string{loss}},
		{"M/Lomax(1.5)/1/100, load 0.3, big jump", queue(poisson, lomax(1.5), "capacity: 100, load: 0.3"), rare, []string{loss}},
		{"M/M/1/24, load 0.5, splitting", queue(poisson, poisson, "capacity: 24, load: 0.5"), "precision: 0.15, targets: [loss_probability], method: splitting", []string{loss}},
	}
}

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
	for _, c := range coverageCases() {
		t.Run(c.name, func(t *testing.T) { measureCoverage(t, c) })
	}
}

func measureCoverage(t *testing.T, c coverageCase) {
	study := func(seed int) *Study {
		return mustParse(t, fmt.Sprintf("queue: {%s}\nrun: {%s, seed: %d}", c.queue, c.run, seed))
	}
	solution, err := study(0).Solve(t.Context(), 0)
	if err != nil {
		t.Fatal(err)
	}
	points := make([]*pb.Point, *seeds)
	for i := range points {
		points[i] = report.Judge(drive(t, study(i+1), 0, nil), solution)
	}
	for _, name := range c.metrics {
		const headline = pb.IntervalMethod_INTERVAL_METHOD_JACKKNIFE
		clean, warned, alarms := &hits{covered: map[pb.IntervalMethod]int{}}, &hits{covered: map[pb.IntervalMethod]int{}}, 0
		for _, p := range points {
			m := p.GetMetrics()[name]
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
		if least, most := coverageRange(clean.runs); clean.covered[headline] < least || clean.covered[headline] > most {
			t.Errorf("%s: %d of %d intervals cover, want %d to %d", name, clean.covered[headline], clean.runs, least, most)
		}
	}
}

// coverageRange is 93% to 97.5% of about 1,000 runs. Of fewer, it is what chance allows a true 95%, at odds of 1 in 10,000.
func coverageRange(runs int) (least, most int) {
	if runs >= 950 || runs == 0 {
		return int(math.Ceil(0.93 * float64(runs))), int(0.975 * float64(runs))
	}
	covered := distuv.Binomial{N: float64(runs), P: 0.95}
	for covered.CDF(float64(least)) < 1e-4 {
		least++
	}
	return least, runs
}
