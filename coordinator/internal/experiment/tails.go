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
	// silence and departure are those of a time with no arrival, and with no departure.
	silence, departure float64
}

// newTails takes the number of long services that must overlap before a backlog grows. The wait's index is then
// jumps * (service - 1): Scheller-Wolf and Vesilo, "Structural interpretation and derivation of necessary and
// sufficient conditions for delay moments in FIFO multiserver queues".
func newTails(gap, service, jumps float64, bounded bool) tails {
	t := tails{gap: gap, service: service}
	// A service of length x sees about x^pace arrivals.
	pace := min(gap, 1)
	switch {
	case jumps == 0:
		t.wait, t.length, t.area = service, service/pace, service
	case bounded:
		t.length = (jumps*(service-pace) + pace) / pace
		t.wait, t.area = t.length*pace, t.length*pace
	default:
		t.wait = jumps * (service - pace)
		t.length, t.area = (t.wait+pace)/pace, (t.wait+pace)/(1+pace)
	}
	return t
}

// jumpsToOverload is the number of servers that must be stuck for the rest to fall behind, or zero where a long
// service holds nobody up. The load is zero where it is not known.
func jumpsToOverload(servers, sharingLimit int, discipline model.Discipline, load float64) float64 {
	places := servers
	switch {
	case sharingLimit != 0:
		places = sharingLimit
	case servers == model.Unlimited, discipline == model.ProcessorSharing, discipline == model.PreemptiveLIFO:
		return 0
	}
	if load == 0 {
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
	if share := beyond / service.Moment(power); share > 0 {
		return share
	}
	return 0
}
