package event

import (
	"cmp"

	"github.com/tailsim/tailsim/simcore/internal/feed"
	"github.com/tailsim/tailsim/simcore/model"
	"github.com/tailsim/tailsim/simcore/tally"
)

// Fate is what became of one customer.
type Fate struct {
	// Found is the number in the system just before it came.
	Found int
	Lost  bool
	Wait  float64
}

// Replay runs a valid FIFO queue with renewal arrivals on given variates, to test the fast paths against.
// Customer i comes gaps[i] after the one before, and needs services[i] unless it is lost. The queue's laws
// only set the scale of the clock. The tally covers the time up to the last arrival and every admitted customer.
func Replay(q model.Queue, measures model.Measures, gaps, services []float64) ([]Fate, tally.Tally, error) {
	r := New(q.Network(), measures, Start{}).assemble(0, 0)
	v := &r.nodes[0].visits[0]
	r.flows[0].source.(*renewal).gaps, v.services, v.drawsOnArrival = feed.Cycle(gaps, 1, 0), new(feed.Cycle(services, 1, 0)), true
	r.Restart()
	var (
		total   tally.Tally
		fates   = make([]Fate, len(gaps))
		waiting []*Fate
		sums    = &r.total.Sums
	)
	// One event starts one service at most, and that of the customer who has waited longest.
	takeEvent := func() {
		r.takeEvents(1, new(uint64), 1)
		if sums.Arrivals > 0 {
			fate := &fates[r.books.arrived-1]
			if fate.Found, fate.Lost = int(sums.Found), sums.Lost > 0; !fate.Lost {
				waiting = append(waiting, fate)
			}
		}
		if sums.Served > 0 {
			waiting[0].Wait, waiting = sums.Wait, waiting[1:]
		}
	}
	for r.books.arrived < uint64(len(gaps)) && r.fault == nil {
		takeEvent()
		r.flush(&total)
	}
	r.comings.timers.Remove(0)
	for len(waiting) > 0 && r.fault == nil {
		takeEvent()
		total.Merge(&tally.Tally{Served: sums.Served, Delayed: sums.Delayed, Wait: sums.Wait, Service: sums.Service})
		r.flush(nil)
	}
	return fates, total, cmp.Or(r.fault, r.Audit())
}
