package rare

import (
	"errors"
	"sort"

	"github.com/tailsim/tailsim/simcore/internal/event"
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
// The zero value has no thresholds. Refined adds them from the results of pilot runs.
type Splitting struct {
	// Thresholds are in rising order of Level.
	Thresholds []Threshold
}

// Threshold turns a run that reaches Level customers into Copies runs.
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
	weights := make([]float64, len(s.Thresholds)+1)
	weights[len(s.Thresholds)] = 1
	for i := len(s.Thresholds) - 1; i >= 0; i-- {
		weights[i] = weights[i+1] * float64(s.Thresholds[i].Copies)
	}
	return func(seed, number uint64) replication {
		return &restart{Splitting: s, run: kernel.Start(seed, number), weights: weights}
	}
}

// restart is one replication of a Splitting. A region is the number of thresholds at or below the number present.
type restart struct {
	Splitting
	run *event.Replication
	// weights are those of a run in each region.
	weights []float64
	present int
	// spare snapshots are kept for reuse.
	spare []*event.Snapshot

	meter *meter
	tally *tally.Tally
	// lost sums the weighted losses since the ordinary run was last below every threshold.
	lost float64
}

func (r *restart) skip(m *meter, arrivals uint64) {
	r.meter = m
	for ; arrivals > 0 && m.spend(); arrivals-- {
		r.arrive()
	}
}

func (r *restart) measure(m *meter, arrivals uint64, t *tally.Tally) {
	r.meter, r.tally = m, t
	for region := r.region(); arrivals > 0 && m.spend(); arrivals-- {
		if region, _ = r.step(region, 0); r.lost > 0 && (region == 0 || arrivals == 1) {
			t.WeightedLosses.Add(r.lost)
			r.lost = 0
		}
	}
	if err := r.run.Audit(); err != nil {
		m.fail(err)
	}
}

func (r *restart) arrive() (lost bool) {
	var err error
	if r.present, lost, err = r.run.Arrive(); err != nil {
		r.meter.fail(err)
	}
	return lost
}

func (r *restart) region() int {
	return sort.Search(len(r.Thresholds), func(i int) bool { return r.Thresholds[i].Level > r.present })
}

// step takes a run through one arrival, and all its clones to their ends. It reports false if the
// run has fallen below the region that it was born in.
func (r *restart) step(from, born int) (to int, alive bool) {
	bin := stats.CountBin(r.present)
	for len(r.tally.OccupancyArrivals) <= bin {
		r.tally.OccupancyArrivals = append(r.tally.OccupancyArrivals, 0)
	}
	r.tally.OccupancyArrivals[bin]++

	lost := r.arrive()
	to = from
	for to > 0 && r.present < r.Thresholds[to-1].Level {
		to--
	}
	if to < born {
		return to, false
	}
	if lost {
		r.lost += r.weights[to]
	}
	// An arrival adds one customer at most, so it passes one threshold at most.
	if to < len(r.Thresholds) && r.present >= r.Thresholds[to].Level {
		to++
		r.split(to)
	}
	return to, true
}

func (r *restart) split(region int) {
	if len(r.spare) == 0 {
		r.spare = append(r.spare, &event.Snapshot{})
	}
	saved, present := r.spare[len(r.spare)-1], r.present
	r.spare = r.spare[:len(r.spare)-1]
	r.run.Save(saved)
	for range r.Thresholds[region-1].Copies - 1 {
		for at, alive := region, true; alive && r.meter.spend(); {
			at, alive = r.step(at, region)
		}
		r.run.Branch(saved)
		r.present = present
	}
	r.spare = append(r.spare, saved)
}
