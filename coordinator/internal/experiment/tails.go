package experiment

import (
	"math"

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
// sufficient conditions for delay moments in FIFO multiserver queues". One long service is an episode all the
// same, since every rate is different while a server is stuck.
func newTails(gap, service float64, jumps overload, bounded bool) tails {
	// A service of length x sees about x^pace arrivals.
	pace := min(gap, 1)
	t := tails{gap: gap, service: service, wait: service, length: service / pace, area: service}
	if jumps.least > 0 && !bounded {
		t.wait = jumps.most * (service - pace)
		t.area = min(service, (jumps.least*(service-pace)+pace)/(1+pace))
	}
	return t
}

// overload is the number of servers that must be stuck for the rest to fall behind, or zero where a long service holds
// nobody up. At a whole number of erlangs the rest are left at load 1 exactly, and the truth lies between two numbers.
type overload struct{ least, most float64 }

// jumpsToOverload takes a load of zero where it is not known.
func jumpsToOverload(servers, sharingLimit int, discipline model.Discipline, load float64) overload {
	places := float64(servers)
	switch {
	case sharingLimit != 0:
		places = float64(sharingLimit)
	case servers == model.Unlimited, discipline == model.ProcessorSharing, discipline == model.PreemptiveLIFO:
		return overload{}
	}
	if load == 0 {
		return overload{1, places}
	}
	return overload{max(1, places-math.Floor(load*places*(1+1e-9))), max(1, places-math.Floor(load*places*(1-1e-9)))}
}
