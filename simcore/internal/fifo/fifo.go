// Package fifo is the fast path for a GI/G/n/K queue that serves in order of arrival. It draws the same variates as the
// general kernel and takes the same steps, in one loop without calls.
package fifo

import (
	"cmp"
	"context"

	"github.com/tailsim/tailsim/internal/feature"
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/internal/event"
	"github.com/tailsim/tailsim/simcore/internal/feed"
	"github.com/tailsim/tailsim/simcore/internal/meter"
	"github.com/tailsim/tailsim/simcore/internal/timers"
	"github.com/tailsim/tailsim/simcore/model"
	"github.com/tailsim/tailsim/simcore/stream"
	"github.com/tailsim/tailsim/simcore/tally"
)

var supported = feature.Set{feature.OverflowLevel, feature.Replay}

// Kernel is what the replications of one queue have in common. It never changes.
type Kernel struct {
	queue model.Queue
	meter meter.Config
	// typical is a shortish time whose digits the clock must keep.
	typical      float64
	backlogLimit int
}

// New prepares to simulate a valid queue. It reports false for one that the loop cannot run with these measures.
func New(q model.Queue, measures model.Measures) (*Kernel, bool) {
	if _, replayed := dist.Replayed(q.Service); replayed || measures.Processes || supported.Supports(feature.Of(&q)) != nil {
		return nil, false
	}
	gap, service := feed.Survey(q.Arrival), feed.Survey(q.Service)
	k := &Kernel{
		queue: q, meter: meter.Config{Measures: measures, Capacity: q.Capacity, OverflowLevel: q.OverflowLevel},
		// Going by the gaps too bounds the work of moving the origin when most services are tiny and a few are long.
		typical:      cmp.Or(max(service.Quartile, min(gap.Quartile, service.Largest)), gap.Quartile),
		backlogLimit: event.BacklogLimit(q.Network()),
	}
	if service.Atoms {
		k.meter.Tie = float64(service.Quartile * feed.Closeness)
	}
	// Only the general kernel can tell a tie from a rounding error.
	return k, !gap.Atoms || !service.Atoms
}

// Replication is one run of a queue, which starts empty.
type Replication struct {
	*Kernel
	// now and every other time count from an origin that moves up whenever now passes horizon.
	now, horizon float64
	// due is the time of the next arrival.
	due            float64
	gaps, services feed.Feed
	// serving holds the times of departure, and waiting those of arrival.
	serving timers.Timers
	waiting line
	meter   meter.Meter
	// waits holds those of one call of loop.
	waits [feed.BlockLength]float64
}

// Start begins the replication with the given streams.
func (k *Kernel) Start(seed, replication uint64) *Replication {
	r := &Replication{Kernel: k, serving: timers.New(), meter: meter.New(k.meter), horizon: k.horizonFor(0)}
	r.gaps, r.services = event.Gaps(k.queue.Arrival, seed, replication), feed.Of(k.queue.Service, stream.New(seed, replication, stream.Services))
	r.due = r.gaps.Next()
	return r
}

// horizonFor is how far the clock may run before its origin moves. It grows with the number of times that
// must then be rewritten, so that the cost per event does not.
func (k *Kernel) horizonFor(times int) float64 {
	return min(k.typical*float64(64*(16+times)), feed.Longest)
}

// Run goes on until just after the given number of further arrivals. It adds what it
// measures to total, or discards it if that is nil.
func (r *Replication) Run(ctx context.Context, arrivals uint64, total *tally.Tally) error {
	for arrivals > 0 {
		chunk := min(arrivals, meter.Chunk)
		for r.meter.Sums.Arrivals < chunk {
			if err := cmp.Or(ctx.Err(), r.makeRoom()); err != nil {
				return err
			}
			r.loop(int(chunk - r.meter.Sums.Arrivals))
		}
		if total != nil {
			r.meter.AddTo(total)
		}
		r.meter.Clear()
		arrivals -= chunk
	}
	return nil
}

// makeRoom does what the next event needs besides arithmetic.
func (r *Replication) makeRoom() error {
	present := r.meter.Present
	switch {
	case present == r.queue.Capacity:
	case present == r.backlogLimit:
		return event.BacklogError(r.backlogLimit, "")
	case present < r.queue.Servers && present == r.serving.Slots():
		r.serving.Grow()
	case present >= r.queue.Servers && r.waiting.len() == len(r.waiting.ring):
		r.waiting.grow()
	}
	if r.meter.Occupancy {
		r.meter.Cover(min(present+1, r.queue.Capacity))
	}
	if _, departure := r.serving.Earliest(); min(departure, r.due) > r.horizon {
		r.moveOrigin(min(departure, r.due))
	}
	return nil
}

// moveOrigin lets the time up to the next event pass and makes it zero, so that short times added to it keep their digits.
func (r *Replication) moveOrigin(to float64) {
	r.pass(to-r.now, r.meter.Present)
	r.now, r.due, r.horizon = 0, r.due-to, r.horizonFor(r.serving.Shift(to)+r.waiting.shift(to))
}
