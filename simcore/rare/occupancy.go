package rare

import (
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
)

// occupancy is a GI/G/n queue reduced to what decides its losses: how many are present, and when services end.
// It is the same for every order of service that never interrupts one.
type occupancy struct {
	servers
	present int
	// rate is not zero for exponential services, which need no record of their ends.
	rate float64
	// With waits, those also need no count beyond the servers: while all are busy, they are one server that is so many times as fast.
	waits   bool
	backlog float64
}

func newOccupancy(q model.Queue) *occupancy {
	exponential, _ := q.Service.(dist.Exponential)
	return &occupancy{servers: newServers(q.Servers, q.Service), rate: exponential.Rate}
}

func (o *occupancy) found() int    { return o.present }
func (o *occupancy) wait() float64 { return o.backlog }

func (o *occupancy) fullFor() float64 {
	if o.rate != 0 {
		return 1 / (o.rate * float64(min(o.present, o.count)))
	}
	return o.ends[0] - o.now
}

func (o *occupancy) copyFrom(source state) {
	other := source.(*occupancy)
	o.take(&other.servers)
	o.present, o.rate, o.waits, o.backlog = other.present, other.rate, other.waits, other.backlog
}

func (o *occupancy) clone() state {
	twin := new(occupancy)
	twin.copyFrom(o)
	return twin
}

func (o *occupancy) admit(law law) {
	switch o.present++; {
	case o.waits && o.present >= o.count:
		o.present, o.backlog = o.count, o.backlog+law.service()/float64(o.count)
	case o.rate == 0 && o.present <= o.count:
		o.occupy(o.endOf(o.now, law.service()))
	}
}

// pass lets a gap go by.
func (o *occupancy) pass(gap float64, law law) {
	if o.rate != 0 {
		o.passMemoryless(gap, law)
		return
	}
	for o.now += gap; o.freed(); {
		if o.present--; o.present < o.count {
			o.release()
		} else {
			o.replaceEarliest(o.endOf(o.ends[0], law.service()))
		}
	}
	if o.present == 0 || o.now > o.horizon {
		o.moveOrigin()
	}
}

// passMemoryless draws the work that the busy servers do together until the next departure.
func (o *occupancy) passMemoryless(gap float64, law law) {
	if o.waits && o.present == o.count {
		if o.backlog -= gap; o.backlog > 0 {
			return
		}
		gap, o.backlog, o.present = -o.backlog, 0, o.count-1
	}
	for ; o.present > 0; o.present-- {
		busy, work := float64(min(o.present, o.count)), law.service()
		if available := float64(busy * gap); work > available {
			law.forget(work - available)
			return
		}
		gap = law.rest(o.present-1, gap-work/busy)
	}
}
