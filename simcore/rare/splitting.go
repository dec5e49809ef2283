package rare

import (
	"cmp"
	"errors"

	"github.com/tailsim/tailsim/internal/feature"
	"github.com/tailsim/tailsim/simcore"
	"github.com/tailsim/tailsim/simcore/internal/event"
	"github.com/tailsim/tailsim/simcore/internal/vector"
	"github.com/tailsim/tailsim/simcore/model"
	"github.com/tailsim/tailsim/simcore/tally"
)

const (
	mostCopies = 1 << 16
	// looks is the fewest times that the level is read on the way to a long delay.
	looks = 24
)

// Splitting is multilevel splitting on the event-driven kernel, for any queue. A run that an arrival takes up to a threshold
// is cloned. Each clone ends when an arrival leaves it below that threshold again, while the run itself goes on, so every
// state above it is visited Copies times as often and counts that much less. This is the method of Villén-Altamirano and
// Villén-Altamirano, "RESTART: a method for accelerating rare event simulations".
//
// The zero value has no thresholds. Refined adds them from the results of pilot runs. For a network, start from SplitNetwork.
type Splitting struct {
	// Thresholds are in rising order of Level.
	Thresholds []Threshold
	// Target is nil for a single queue, whose level is the number present.
	Target *Target
}

// Threshold turns a run that reaches a Level into Copies runs.
type Threshold struct{ Level, Copies int }

// LogScale is the logarithm of the weight of a run above the last threshold.
func (s Splitting) LogScale() float64 {
	sum := 0.0
	for _, threshold := range s.Thresholds {
		sum -= vector.ScalarLog(float64(threshold.Copies))
	}
	return sum
}

func (s Splitting) checkThresholds() error {
	below := 0
	for _, threshold := range s.Thresholds {
		if threshold.Level <= below || threshold.Copies < 2 || threshold.Copies > mostCopies {
			return errors.New("a threshold is out of order, or has too few or too many copies")
		}
		below = threshold.Level
	}
	return nil
}

// splittingFeatures are those under which the levels rise with the chance of a loss. A replayed trace leaves no other future to explore.
var splittingFeatures = feature.Set{
	feature.Markovian, feature.Batch, feature.Population, feature.BlockSource, feature.WorkloadBands,
	feature.LIFO, feature.RandomOrder, feature.ProcessorSharing, feature.PreemptiveLIFO, feature.SharingLimit,
	feature.Priority, feature.PreemptivePriority, feature.RoundRobin, feature.WeightedRoundRobin, feature.DeficitRoundRobin,
	feature.WeightedFair, feature.WeightedRandom, feature.WeightedRandomBacklog, feature.LongestQueue, feature.ShortestQueue,
	feature.Egalitarian, feature.GeneralizedSharing, feature.Polling,
	feature.OverflowLevel, feature.ClassCapacity, feature.Drop, feature.Averaging, feature.Police,
	feature.Vacation, feature.TokenBucket, feature.Shaper, feature.StartWindow,
	feature.Classes, feature.Size, feature.RedrawSize, feature.Path, feature.Routes, feature.Overrides, feature.LinkDelay,
	feature.BackPressure, feature.FlowWindow,
}

func (s Splitting) prepare(job simcore.Job, e Event) (starter, error) {
	n, target, used := job.AsNetwork(), s.Target, feature.Of(&job.Queue)
	if job.Network != nil {
		used = feature.Of(n)
	}
	if target == nil && n.Classless() {
		target = &Target{Part: Total, Top: min(n.Nodes[0].Capacity, model.MaxCapacity), Gauges: []Gauge{{Terms: []Term{{Flow: Total, Weight: 1}}}}}
	}
	switch err := cmp.Or(splittingFeatures.Supports(used), s.checkThresholds(), e.check()); {
	case err != nil:
		return nil, err
	case e.Kind == Loss && !n.Traffic().CanLose:
		return nil, errNoLosses
	case target == nil || !target.fits(n):
		return nil, errors.New("its target is missing or belongs to another network")
	}
	weights := make([]float64, len(s.Thresholds)+1)
	weights[len(s.Thresholds)] = 1
	for i := len(s.Thresholds) - 1; i >= 0; i-- {
		weights[i] = weights[i+1] * float64(s.Thresholds[i].Copies)
	}
	start := event.Start{Backlog: job.Backlog, Stays: job.Stays}
	if e.ofDelays() {
		start.Promise = &event.Promise{Part: target.Part, Sojourn: e.ofSojourns(), Paces: target.Paces, Look: (e.Time - target.Calm) / looks}
		if len(target.Paces) != len(n.Nodes) || !(e.Time > target.Calm) {
			return nil, errors.New("its target is for another event")
		}
	}
	kernel := event.New(n, model.Measures{Delays: e.ofDelays()}, start)
	return func(seed, number uint64) replication {
		run := kernel.Start(seed, number)
		return &restart{Splitting: Splitting{s.Thresholds, target}, Event: e, run: run, readLevel: target.level(run, e), saved: make([]event.Snapshot, len(s.Thresholds)), weights: weights}
	}, nil
}

// restart is one replication of a Splitting. A region is the number of thresholds at or below the level.
type restart struct {
	Splitting
	Event
	run       *event.Replication
	readLevel func() int
	// saved goes with the thresholds.
	saved []event.Snapshot
	// weights are those of a run in each region.
	weights []float64
	level   int

	meter *meter
	tally *tally.Tally
	// lost sums the weighted counts since the ordinary run was last below every threshold.
	lost float64
}

func (r *restart) skip(m *meter, arrivals uint64) {
	r.meter = m
	// The meter keeps any error.
	_ = r.run.WarmUp(arrivals, func(left uint64) error {
		for left > 0 && m.spend() {
			left -= r.advance().Arrived
		}
		return m.err
	})
}

func (r *restart) measure(m *meter, arrivals uint64, t *tally.Tally) {
	r.meter, r.tally = m, t
	var offered uint64
	for region := r.region(0); arrivals > 0 && m.spend(); {
		var progress event.Progress
		region, progress = r.step(region)
		arrivals, offered = arrivals-progress.Arrived, offered+progress.Offered
		if t.Weighted[Base] += r.base(progress); region == 0 || arrivals == 0 {
			addTrial(t, r.lost)
			r.lost = 0
		}
	}
	if r.Target.Part != Total {
		t.Parts = make([]tally.Tally, r.Target.Part+1)
		t.Parts[r.Target.Part].Arrivals = offered
	}
	if err := r.run.Audit(); err != nil {
		m.fail(err)
	}
}

func (r *restart) advance() event.Progress {
	progress, err := r.run.Step(r.Target.Part, r.Kind == Full)
	if err != nil {
		r.meter.fail(err)
	}
	r.level = r.readLevel()
	return progress
}

// region searches from a region near the one that the level lies in.
func (r *restart) region(near int) int {
	for near > 0 && r.level < r.Thresholds[near-1].Level {
		near--
	}
	for near < len(r.Thresholds) && r.level >= r.Thresholds[near].Level {
		near++
	}
	return near
}

// step takes a run through one arrival, and all the clones that this makes to their ends.
func (r *restart) step(from int) (to int, progress event.Progress) {
	visit(r.tally, r.level)
	if progress = r.advance(); r.Kind != Loss || r.Target.Cause.covers(progress.Cause) {
		r.lost += r.weighStep(progress, r.weights[from], r.run.Tie(), r.tally)
	}
	to = r.region(from)
	r.climb(from, to)
	return to, progress
}

// climb clones a run at each threshold that it has just passed. A clone has itself passed the higher ones,
// and ends when it falls below its own.
func (r *restart) climb(from, to int) {
	level := r.level
	for threshold := from; threshold < to; threshold++ {
		r.run.Save(&r.saved[threshold])
		for copies := r.Thresholds[threshold].Copies; copies > 1 && !r.meter.stopped(); copies-- {
			r.climb(threshold+1, to)
			for at := to; at > threshold && r.meter.spend(); {
				at, _ = r.step(at)
			}
			r.run.Branch(&r.saved[threshold])
			r.level = level
		}
	}
}
