package study

import (
	"math"
	"testing"

	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

func TestNoLossSeenIsAnUpperBound(t *testing.T) {
	p := judged(t, markov("load: 0.2, capacity: 30")+"run: {arrivals: 1e5, method: plain}", nil)
	loss := p.GetMetrics()["loss_probability"]
	if loss.GetHeadline() != pb.IntervalMethod_INTERVAL_METHOD_UPPER_BOUND || loss.GetLower() != 0 || loss.GetUpper() < 3/1e5 ||
		loss.GetVerdict() != pb.Verdict_VERDICT_INCONCLUSIVE {
		t.Errorf("loss: %v", loss)
	}
	if throughput := p.GetMetrics()["throughput"]; throughput.GetLower() >= throughput.GetUpper() {
		t.Errorf("throughput does not allow for unseen losses: %v", throughput)
	}
}

// Over simulated time this interval would be tens of times wider, and miss half the time.
func TestTimeAveragesIgnoreTheTailOfTheGaps(t *testing.T) {
	p := simulated(t, "queue: {arrival: {lomax: {shape: 1.2}}, service: {deterministic: {}}, capacity: 31, load: 0.5}\nrun: {arrivals: 1e6}")
	wantNear(t, p, "utilization", 0.47642255489)
	wantNear(t, p, "mean_number", 6.4448022139)
	if m := p.GetMetrics()["utilization"]; m.GetUpper()-m.GetLower() > 0.003 {
		t.Errorf("utilization: %v", m)
	}
}

func TestUtilizationStaysWithinOne(t *testing.T) {
	if m := simulated(t, markov("load: 3, capacity: 30")+"run: {arrivals: 1e4}").GetMetrics()["utilization"]; m.GetUpper() > 1 || m.GetLower() >= 1 {
		t.Errorf("utilization: %v", m)
	}
}

func TestGapsWithNoMeanLeaveOutTimeAverages(t *testing.T) {
	p := simulated(t, "queue: {arrival: {lomax: {shape: 0.5}}, service: {exponential: {}}}\nrun: {precision: 0.02}")
	wantNear(t, p, "mean_wait", 0.41090355752)
	if p.GetMetrics()["mean_number"] != nil || p.GetOmitted()["mean_number"] == "" {
		t.Errorf("metrics %v, omitted %v", p.GetMetrics(), p.GetOmitted())
	}
}

func TestFinitePopulationClock(t *testing.T) {
	p := simulated(t, "queue: {arrival: {exponential: {mean: 2}}, service: {exponential: {}}, servers: 3, capacity: 6, population: 9}")
	wantNear(t, p, "mean_number", 3.4891846922)
	wantNear(t, p, "loss_probability", 0.063405797101)
}

// With a blocked Poisson source M/M/1/3 at load 1 spends a quarter of the time in each state.
func TestBlockedSourceClock(t *testing.T) {
	p := simulated(t, markov("capacity: 3, block_source: true"))
	wantNear(t, p, "blocked_fraction", 0.25)
	wantNear(t, p, "throughput", 0.75)
}

func TestQueueWithNoRandomnessEndsAtOnce(t *testing.T) {
	p := simulated(t, "queue: {arrival: {deterministic: {}}, service: {deterministic: {value: 0.5}}, capacity: 5}")
	if loss := p.GetMetrics()["loss_probability"]; loss.GetUpper() != 0 || p.GetDesign().GetRounds() != 1 {
		t.Errorf("loss %v after %v", loss, p.GetDesign())
	}
}

// M/M/1 at load 0.5: P(W > t) = exp(-t/2)/2 and P(T > t) = exp(-t/2); departures are Poisson; the
// busy period has mean 2 and squared variation 3; the number in the system is geometric.
func TestCostlierMeasures(t *testing.T) {
	p := simulated(t, markov("load: 0.5, overflow_level: 3")+
		"run: {arrivals: 1e6, measure: [quantiles, processes, occupancy], quantiles: [0.4, 0.99], tail_times: [4]}")
	for name, want := range map[string]float64{
		"wait_quantile_0.4": 0, "wait_quantile_0.99": 2 * math.Log(50), "sojourn_quantile_0.4": -2 * math.Log(0.6),
		"wait_above_4": math.Exp(-2) / 2, "sojourn_above_4": math.Exp(-2), "overflow_probability": 0.125,
		"mean_interdeparture": 2, "cv_interdeparture": 1, "mean_idle_period": 2, "cv_idle_period": 1,
		"mean_busy_period": 2, "cv_busy_period": math.Sqrt(3),
	} {
		wantNear(t, p, name, want)
	}
	for n, occupancy := range p.GetOccupancy()[:5] {
		for _, share := range []*pb.Share{occupancy.GetOverTime(), occupancy.GetOnArrival()} {
			if want := math.Pow(0.5, float64(n+1)); math.Abs(share.GetEstimate()-want) > share.GetUpper()-share.GetLower() {
				t.Errorf("%d in the system: %v, want %g", n, share, want)
			}
		}
	}
}

func TestInfiniteMeanIsReportedAsSuch(t *testing.T) {
	p := simulated(t, "queue: {arrival: {exponential: {}}, service: {lomax: {shape: 1.8}}, load: 0.3}\nrun: {max_arrivals: 1e6}")
	wait := p.GetMetrics()["mean_wait"]
	if !math.IsInf(wait.GetEstimate(), 1) || p.GetMetrics()["wait_quantile_0.9"] == nil || !p.GetMetrics()["sojourn_quantile_0.5"].GetTarget() {
		t.Errorf("metrics: %v", p.GetMetrics())
	}
	wantWarning(t, wait.GetWarnings(), "infinite")
}

func TestInfiniteVarianceGivesAWarningAndNoVerdict(t *testing.T) {
	study := "queue: {arrival: {exponential: {}}, service: {lomax: {shape: 3.5}}, load: 0.5}\n"
	wait := judged(t, study+"run: {arrivals: 1e5}", nil).GetMetrics()["mean_wait"]
	wantWarning(t, wait.GetWarnings(), "infinite variance")
	if budget := mustParse(t, study+"run: {method: plain}").points[0].Budget(); wait.GetTolerance() != nil || budget != 2e8 {
		t.Errorf("budget %d, wait %v", budget, wait)
	}
}

// One service in a billion carries half the work. The run looks like M/M/1 and its interval is narrow.
func TestServicesTooRareToBeSeenGiveAWarning(t *testing.T) {
	p := simulated(t, "queue: {arrival: {exponential: {rate: 0.25}}, service: {hyperexponential: {probabilities: [0.999999999, 1e-9], rates: [1, 1e-9]}}, capacity: 5}\n"+
		"run: {arrivals: 1e6}")
	for _, name := range []string{"loss_probability", "utilization", "mean_sojourn"} {
		wantWarning(t, p.GetMetrics()[name].GetWarnings(), "too rare")
	}
}

// In overload the oldest customers of a LIFO queue stay for some 2^40 services. The means are those of FIFO all the same.
func TestOvertakenCustomersCountInTheMeans(t *testing.T) {
	for _, discipline := range []string{"lifo", "preemptive_lifo"} {
		p := simulated(t, markov("load: 2, capacity: 40, discipline: "+discipline)+"run: {arrivals: 1e5}")
		wantNear(t, p, "mean_number", 39)
		wantNear(t, p, "mean_wait", 38)
	}
	wantNear(t, simulated(t, markov("population: 30, discipline: preemptive_lifo")+"run: {arrivals: 1e5}"), "throughput", 1)

	// The first class alone overloads the server, so the second's five places stay taken.
	p := simulated(t, `queue: {scheduler: priority, service: {exponential: {}}, classes: [
		{name: a, arrival: {exponential: {rate: 2}}, priority: 1, capacity: 40}, {name: b, arrival: {exponential: {}}, capacity: 5}]}`+"\nrun: {arrivals: 1e5}")
	wantNear(t, p, "mean_number", 44)
}
