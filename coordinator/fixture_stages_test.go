package coordinator_test

import (
	"cmp"
	"fmt"
	"math"
	"testing"

	"github.com/tailsim/tailsim/coordinator"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

// stagesFixture is a data directory of format 1 with a running study in every stage of planning. The first release
// (commit d246a76) wrote it, so it cannot be made anew from this code.
//
// A worker ran that release's kernels and withheld each study's units from a chosen one on. It stopped one unit short
// of the round before the stage, and a backup was restored into an empty directory to drop the long log. It then went
// on to the first unit of the stage's round, and the directory was copied as a crash would leave it. So the snapshot
// holds each study's sums and plan, and the log holds a further plan and more summaries. The study with quantiles,
// whose summaries are large, is in the snapshot alone. Each study's spec is stored with it.
const stagesFixture = "testdata/format1-stages"

// known is a true value, and the relative half-width of the interval that the study must give for it.
type known struct {
	metric           string
	value, precision float64
}

// stage is a stored study, of which the last point was caught in mid-round.
type stage struct {
	// measured is that point's arrivals as the release showed them.
	measured uint64
	values   []known
	// sampler must have measured the loss, if it is not empty.
	sampler string
	// stop is precision if it is unspecified.
	stop pb.StopReason
	more func(*testing.T, *pb.Study)
}

// mm1Loss is the loss probability of M/M/1/K.
func mm1Loss(load, capacity float64) known {
	return known{metric: "loss_probability", value: (1 - load) * math.Pow(load, capacity) / (1 - math.Pow(load, capacity+1))}
}

func (k known) of(part string) known { return known{part + "/" + k.metric, k.value, k.precision} }

func (k known) to(precision float64) known { return known{k.metric, k.value, precision} }

// stages are by title. Services are exponential with mean 1, and arrivals Poisson, unless it says otherwise.
var stages = map[string]stage{
	// In the second pilot run for the warm-up.
	"warm-up pilot": {values: []known{mm1Loss(0.9, 20).to(0.01)}},

	// In the second plain round of a run to a precision.
	"lanes": {measured: 1048576, values: []known{mm1Loss(0.8, 5).to(0.005)}},
	// M/M/1 at load 0.5 on the event kernel. Its sojourn is exponential with mean 2.
	"quantiles and occupancy": {measured: 1048576, more: requireGeometricOccupancy,
		values: []known{{"mean_wait", 1, 0.01}, {"sojourn_quantile_0.9", 2 * math.Ln10, 0.02}}},
	// Four sources, idle for 5. An arrival finds 0 to 3 others in the ratio 125 : 75 : 30 : 6.
	"finite population": {measured: 1048576, values: []known{{"mean_wait", (75 + 2*30 + 3*6) / 236.0, 0.006}}},
	// Gaps of mean 1.25, or 2.5 above a workload of 2. The value is from the solver "workload bands".
	"workload bands": {measured: 1048576, values: []known{{"mean_wait", 0.835670957, 0.007}}},
	// Loads of 0.2 and 0.3 under priority, by Cobham's formula.
	"classes": {measured: 1048576, values: []known{{"high/mean_wait", 0.5 / 0.8, 0.012}, {"low/mean_wait", 0.5 / (0.8 * 0.5), 0.012}}},
	// Arrivals at rate 0.5 through servers of rates 1 and 2, by Jackson's theorem.
	"network": {measured: 1048576, values: []known{{"mean_sojourn", 1/0.5 + 1/1.5, 0.005}}},

	// In the first plain round.
	"fixed length": {measured: 500000, stop: pb.StopReason_STOP_REASON_DESIGN, more: requireFinishedFirstPoint,
		values: []known{mm1Loss(0.8, 5).to(0.02)}},
	// The uploaded gaps 0.25, 0.25, 0.5 and 5 in turn, and services of 1. Resampled, they would wait longer.
	"replayed trace": {measured: 262144, values: []known{{"mean_wait", (0 + 0.75 + 1.5 + 2) / 4, 0.01}}},

	// In a trial run of a sampler.
	"trial of tilting":   {measured: 524288, sampler: "exponential tilting", values: []known{mm1Loss(0.5, 30).to(0.03)}},
	"trial of splitting": {measured: 524288, sampler: "multilevel splitting", values: []known{mm1Loss(0.4, 12).to(0.05)}},
	// Tilting has had its trial and splitting has begun. The budget is too small for the precision.
	"second trial": {measured: 524288, sampler: "exponential tilting", stop: pb.StopReason_STOP_REASON_MAX_ARRIVALS,
		values: []known{mm1Loss(0.4, 12).to(0.03)}},

	// In the second measuring round of a sampler.
	"tilting":   {measured: 1538367, sampler: "exponential tilting", values: []known{mm1Loss(0.5, 30).to(0.02), {"mean_wait", 1, 0.02}}},
	"splitting": {measured: 2788789, sampler: "multilevel splitting", values: []known{mm1Loss(0.4, 12).to(0.04)}},
	// Lomax services of shape 2.5, at load 0.3 with 20 places. The value is from the solver "M/G/1/K".
	"big jump": {measured: 1389167, sampler: "big jump", values: []known{{"loss_probability", 0.001237225094, 0.02}}},
	// A class that preempts the other has the server to itself.
	"splitting for a class": {measured: 1045606, sampler: "multilevel splitting", values: []known{mm1Loss(0.3, 7).of("high").to(0.05)}},
	// By Burke's theorem the second node of two gets Poisson arrivals.
	"splitting in a network": {measured: 1438606, sampler: "multilevel splitting", values: []known{mm1Loss(0.3, 7).of("second").to(0.06)}},

	// M/M/1/K at load 0.7, with a workload band that changes nothing but keeps the solvers away. For a loss of 0.03,
	// 4 places have missed, 8 have met it, and 6 are being simulated.
	"size search": {measured: 524288, stop: pb.StopReason_STOP_REASON_SIZED, more: requireSevenPlaces,
		values: []known{mm1Loss(0.7, 7).to(0.05)}},
}

func TestStoredStudiesFinishRightlyFromEveryStage(t *testing.T) {
	c := start(t, coordinator.Config{DataDir: unpack(t, stagesFixture)})
	stored := map[string]*pb.Study{}
	for _, listed := range must(c.ListStudies(c.ctx, &pb.ListStudiesRequest{})).GetStudies() {
		stored[listed.GetSpec().GetTitle()] = must(c.GetStudy(c.ctx, &pb.GetStudyRequest{Id: listed.GetId()})).GetStudy()
	}
	if len(stored) != len(stages) {
		t.Fatalf("got %d studies, want %d", len(stored), len(stages))
	}
	c.addWorker(2, nil)
	for title, want := range stages {
		t.Run(title, func(t *testing.T) {
			before := stored[title]
			if before.GetState() != pb.StudyState_STUDY_STATE_RUNNING || before.GetProgress().GetArrivals() == 0 {
				t.Fatalf("want a study that is partly done, got %v", before)
			}
			if got := lastPoint(before).GetArrivals(); got != want.measured {
				t.Errorf("it opens with %d measured arrivals, and was stored with %d", got, want.measured)
			}
			want.require(t, c.wait(before.GetId()))
		})
	}
}

func lastPoint(study *pb.Study) *pb.Point { return study.GetPoints()[len(study.GetPoints())-1] }

func (s stage) require(t *testing.T, study *pb.Study) {
	if study.GetState() != pb.StudyState_STUDY_STATE_DONE {
		t.Fatalf("the study is %v: %s", study.GetState(), study.GetError())
	}
	point := lastPoint(study)
	if want := cmp.Or(s.stop, pb.StopReason_STOP_REASON_PRECISION); point.GetStopReason() != want {
		t.Errorf("it ended by %v, want %v", point.GetStopReason(), want)
	}
	if got := point.GetRareEvent().GetSampler(); s.sampler != "" && got != s.sampler {
		t.Errorf("the sampler is %q, want %q", got, s.sampler)
	}
	for _, value := range s.values {
		value.require(t, point.GetMetrics()[value.metric])
	}
	for name, metric := range point.GetMetrics() {
		if metric.GetVerdict() == pb.Verdict_VERDICT_DISAGREES {
			t.Errorf("%s disagrees with its solver: %v", name, metric)
		}
	}
	if s.more != nil {
		s.more(t, study)
	}
}

// interval is a metric, or a share of the occupancy.
type interval interface {
	GetEstimate() float64
	GetLower() float64
	GetUpper() float64
}

// require allows five standard errors, since the rest of each study runs on random numbers that may change.
func (k known) require(t *testing.T, got interval) {
	t.Helper()
	halfWidth := (got.GetUpper() - got.GetLower()) / 2
	if !(math.Abs(got.GetEstimate()-k.value) <= 2.5*halfWidth+1e-9*k.value && halfWidth <= k.precision*got.GetEstimate()) {
		t.Errorf("%s: got %v ± %v, want %v to a precision of %v", k.metric, got.GetEstimate(), halfWidth, k.value, k.precision)
	}
}

func requireGeometricOccupancy(t *testing.T, study *pb.Study) {
	occupancy := lastPoint(study).GetOccupancy()
	if len(occupancy) < 4 {
		t.Fatalf("got the occupancy %v", occupancy)
	}
	for n, share := range occupancy[:4] {
		want := known{fmt.Sprintf("%d present", n), math.Pow(0.5, float64(n+1)), 0.02}
		want.require(t, share.GetOverTime())
		want.require(t, share.GetOnArrival())
	}
}

func requireFinishedFirstPoint(t *testing.T, study *pb.Study) {
	mm1Loss(0.5, 5).to(0.04).require(t, study.GetPoints()[0].GetMetrics()["loss_probability"])
}

func requireSevenPlaces(t *testing.T, study *pb.Study) {
	if point := lastPoint(study); point.GetCapacity() != 7 {
		t.Errorf("got %d places, want 7: %s", point.GetCapacity(), point.GetSizing().GetExplanation())
	}
}
