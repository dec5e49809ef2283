package metric

import (
	"math"

	"github.com/tailsim/tailsim/internal/holdup"
	"github.com/tailsim/tailsim/simcore/model"
)

// SlowTailIndex is the index below which a finite variance is approached too slowly for intervals to hold.
const SlowTailIndex = 2.5

// tailIndexes are orders from which moments are infinite, or +Inf under light tails.
//
// Under heavy-tailed service a queue's history is made of episodes, each set off by long services. What one episode
// adds to a sum has a power tail. At an index of 2 or less the sum has infinite variance, and no interval that
// rests on the central limit theorem holds.
type tailIndexes struct {
	service float64
	// wait is the index of one customer's wait.
	wait float64
	// length and area are those of the customers in an episode, and of the sum of their waits.
	length, area float64
	// silence and departure are those of a time with no arrival, and with no departure.
	silence, departure float64
}

// newTailIndexes goes by the number of long services that must overlap before a backlog grows. The wait's index is then
// that number times (service - 1): Scheller-Wolf and Vesilo, "Structural interpretation and derivation of necessary and
// sufficient conditions for delay moments in FIFO multiserver queues". One long service is an episode all the
// same, since every rate is different while a server is stuck.
func newTailIndexes(n *model.Network, traffic model.Traffic) tailIndexes {
	none, gap := math.Inf(1), math.Inf(1)
	t := tailIndexes{service: none, wait: none, length: none, area: none, silence: silenceTail(n.Flows...)}
	for _, flow := range n.Flows {
		gap = min(gap, gapTail(flow))
	}
	// A service of length x sees about x^pace arrivals.
	pace := min(gap, 1)
	for i := range n.Nodes {
		service, overload := none, holdup.OverloadOf(n, traffic, i)
		for _, hold := range holdup.Holds(n, traffic, i) {
			service = min(service, hold.Law.TailIndex())
		}
		t.service, t.length, t.area = min(t.service, service), min(t.length, service/pace), min(t.area, service)
		if overload.Least > 0 && holdup.Piles(n, traffic, i) {
			t.wait = min(t.wait, overload.Most*(service-pace))
			t.area = min(t.area, (overload.Least*(service-pace)+pace)/(1+pace))
		}
	}
	if gap <= 1 && (len(n.Flows) > 1 || n.Flows[0].Population > 1) {
		// A source with no equilibrium leaves the servers to the others for ever longer.
		t.length, t.area = min(t.length, gap), min(t.area, gap)
	}
	// Only where it is certain is a mean called infinite; elsewhere the warning on its variance stands.
	node := n.Nodes[0]
	_, textbook := n.Queue()
	if !textbook && (!n.Single || node.Servers != 1 || node.Interrupts() || traffic.CanLose || !traffic.Nodes[0].Known) {
		t.wait = none
	}
	if t.departure = min(t.silence, max(t.service, math.Nextafter(2, 3))); textbook {
		if t.departure = t.silence; node.Servers == 1 && holdup.OverloadOf(n, traffic, 0).Least == 1 {
			t.departure = min(t.departure, t.service)
		}
	}
	return t
}

func gapTail(f model.Flow) float64 {
	tail := math.Inf(1)
	if f.Arrival != nil {
		tail = f.Arrival.TailIndex()
	}
	for _, band := range f.WorkloadBands {
		if band.Arrival != nil {
			tail = min(tail, band.Arrival.TailIndex())
		}
	}
	return tail
}

// silenceTail needs every source to be in a long gap at once. The residual of each has an index one below its own.
func silenceTail(flows ...model.Flow) float64 {
	silence, heaviest := 1.0, math.Inf(1)
	for _, f := range flows {
		silence, heaviest = silence+float64(max(f.Population, 1))*max(gapTail(f)-1, 0), min(heaviest, gapTail(f))
	}
	if silence == 1 {
		return heaviest
	}
	return silence
}
