package experiment

import (
	"math"

	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
)

// tails holds tail indexes: orders from which moments are infinite, or +Inf under light tails.
//
// Under heavy-tailed service a queue's history is made of episodes, each set off by long services. What one episode
// adds to a sum has a power tail. At an index of 2 or less the sum has infinite variance, and no interval that
// rests on the central limit theorem holds.
type tails struct {
	gap, service float64
	// wait is the index of one customer's wait.
	wait float64
	// length and area are those of the customers in an episode, and of the sum of their waits.
	length, area float64
}

func tailsOf(q model.Queue) tails {
	t := tails{gap: math.Inf(1), service: q.Service.TailIndex()}
	if q.Arrival != nil {
		t.gap = q.Arrival.TailIndex()
	}
	for _, band := range q.WorkloadBands {
		t.gap, t.service = min(t.gap, band.Arrival.TailIndex()), min(t.service, band.Service.TailIndex())
	}
	// A service of length x sees about x^pace arrivals.
	pace := min(t.gap, 1)
	// The backlog grows only while long services hold this many servers at once, which makes the wait's index
	// jumps * (service - pace): Scheller-Wolf and Vesilo, "Structural interpretation and derivation of necessary
	// and sufficient conditions for delay moments in FIFO multiserver queues".
	jumps := jumpsToOverload(q)
	switch {
	case jumps == 0:
		t.wait, t.length, t.area = t.service, t.service/pace, t.service
	case q.Bounded() || q.Population != 0:
		t.length = (jumps*(t.service-pace) + pace) / pace
		t.wait, t.area = t.length*pace, t.length*pace
	default:
		t.wait = jumps * (t.service - pace)
		t.length, t.area = (t.wait+pace)/pace, (t.wait+pace)/(1+pace)
	}
	return t
}

// jumpsToOverload is the number of servers that must be stuck for the rest to fall behind, or zero where a long
// service holds nobody up.
func jumpsToOverload(q model.Queue) float64 {
	places := q.Servers
	switch {
	case q.SharingLimit != 0:
		places = q.SharingLimit
	case q.Servers == model.Unlimited, q.Discipline == model.ProcessorSharing, q.Discipline == model.PreemptiveLIFO:
		return 0
	}
	load, known := q.Load()
	if !known {
		return 1
	}
	return max(1, float64(places)-math.Floor(load*float64(places)))
}

// unseenShare is the share of E[S^power] that comes from services too rare to be expected once in n.
// A run of n services falls short by about that share, and nothing in its spread shows it.
func unseenShare(service dist.Distribution, power int, n float64) float64 {
	longest := dist.InverseSurvival(service, min(1/n, 0.5))
	beyond, _ := dist.Expect(service, func(x float64) float64 {
		return max(math.Pow(x, float64(power))-math.Pow(longest, float64(power)), 0)
	}, longest)
	return beyond / service.Moment(power)
}
