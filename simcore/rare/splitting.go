package rare

import (
	"errors"

	"github.com/tailsim/tailsim/simcore/internal/event"
	"github.com/tailsim/tailsim/simcore/internal/network"
	"github.com/tailsim/tailsim/simcore/internal/vector"
	"github.com/tailsim/tailsim/simcore/model"
	"github.com/tailsim/tailsim/simcore/tally"
	"github.com/tailsim/tailsim/stats"
)

const mostCopies = 1 << 16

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

func (s Splitting) check(model.Queue) error {
	if s.Target != nil {
		return errors.New("its target belongs to a network")
	}
	return s.checkThresholds()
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

func (s Splitting) prepare(q model.Queue) func(seed, replication uint64) replication {
	kernel := event.NewCloneable(q)
	return func(seed, number uint64) replication {
		return s.start(&queueWalk{run: kernel.Start(seed, number), saved: make([]event.Snapshot, len(s.Thresholds))})
	}
}

func (s Splitting) start(w walk) *restart {
	weights := make([]float64, len(s.Thresholds)+1)
	weights[len(s.Thresholds)] = 1
	for i := len(s.Thresholds) - 1; i >= 0; i-- {
		weights[i] = weights[i+1] * float64(s.Thresholds[i].Copies)
	}
	return &restart{Splitting: s, walk: w, weights: weights}
}

// walk is a run that can be cloned. It keeps one saved state for each threshold.
type walk interface {
	// step goes on until just after the next arrival at any queue, and returns the level there.
	step() (level int, progress network.Progress, err error)
	save(threshold int)
	branch(threshold int)
	audit() error
}

// queueWalk has the number present for its level.
type queueWalk struct {
	run   *event.Replication
	saved []event.Snapshot
}

func (w *queueWalk) step() (int, network.Progress, error) {
	present, lost, err := w.run.Arrive()
	progress := network.Progress{Arrived: 1, Offered: 1}
	if lost {
		progress.Lost = 1
	}
	return present, progress, err
}

func (w *queueWalk) save(threshold int) { w.run.Save(&w.saved[threshold]) }

func (w *queueWalk) branch(threshold int) { w.run.Branch(&w.saved[threshold]) }

func (w *queueWalk) audit() error { return w.run.Audit() }

// restart is one replication of a Splitting. A region is the number of thresholds at or below the level.
type restart struct {
	Splitting
	walk walk
	// weights are those of a run in each region.
	weights []float64
	level   int

	meter *meter
	tally *tally.Tally
	// lost sums the weighted losses since the ordinary run was last below every threshold.
	lost float64
}

func (r *restart) skip(m *meter, arrivals uint64) {
	r.meter = m
	for arrivals > 0 && m.spend() {
		arrivals -= r.advance().Arrived
	}
}

func (r *restart) measure(m *meter, arrivals uint64, t *tally.Tally) {
	r.meter, r.tally = m, t
	var offered uint64
	for region := r.region(0); arrivals > 0 && m.spend(); {
		var progress network.Progress
		region, progress = r.step(region)
		arrivals, offered = arrivals-progress.Arrived, offered+progress.Offered
		if r.lost > 0 && (region == 0 || arrivals == 0) {
			t.WeightedLosses.Add(r.lost)
			r.lost = 0
		}
	}
	if r.Target != nil && r.Target.Part != Total {
		t.Parts = make([]tally.Tally, r.Target.Part+1)
		t.Parts[r.Target.Part].Arrivals = offered
	}
	if err := r.walk.audit(); err != nil {
		m.fail(err)
	}
}

func (r *restart) advance() (progress network.Progress) {
	var err error
	if r.level, progress, err = r.walk.step(); err != nil {
		r.meter.fail(err)
	}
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
func (r *restart) step(from int) (to int, progress network.Progress) {
	bin := stats.CountBin(r.level)
	for len(r.tally.OccupancyArrivals) <= bin {
		r.tally.OccupancyArrivals = append(r.tally.OccupancyArrivals, 0)
	}
	r.tally.OccupancyArrivals[bin]++

	if progress = r.advance(); progress.Lost > 0 {
		r.lost += r.weights[from]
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
		r.walk.save(threshold)
		for copies := r.Thresholds[threshold].Copies; copies > 1 && !r.meter.stopped(); copies-- {
			r.climb(threshold+1, to)
			for at := to; at > threshold && r.meter.spend(); {
				at, _ = r.step(at)
			}
			r.walk.branch(threshold)
			r.level = level
		}
	}
}
