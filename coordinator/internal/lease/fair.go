package lease

import "slices"

// account is the slot time that a member of a queue has had, in seconds on the queue's clock.
type account struct {
	priority int32
	served   float64
	// owed is how much longer finished units took than they were charged for. It is settled with the next turn.
	owed float64
}

func (a *account) balance() *account { return a }

func (a *account) before(other *account) bool {
	return a.priority > other.priority || a.priority == other.priority && a.served < other.served
}

type member interface {
	comparable
	balance() *account
}

// queue takes turns by time within a priority, as in Goyal, Vin and Cheng, "Start-time Fair Queueing". The clock stands
// where the last turn began, so a member gains no credit while it is absent or has nothing to run.
type queue[M member] struct {
	members []M
	clock   float64
}

func (q *queue[M]) add(m M) { q.members = append(q.members, m) }

func (q *queue[M]) remove(m M) { q.members = without(q.members, m) }

// first looks for the ready member whose turn it is. Of the calls to ready that return true, the last is for it.
func (q *queue[M]) first(ready func(M) bool) (found bool) {
	var best *account
	for _, m := range q.members {
		if a := m.balance(); (best == nil || a.before(best)) && ready(m) {
			best = a
		}
	}
	return best != nil
}

func (q *queue[M]) charge(m M, seconds float64) {
	a := m.balance()
	due := seconds + a.owed
	q.clock = max(q.clock, a.served)
	a.served, a.owed = q.clock+max(due, 0), min(due, 0)
}

func without[T comparable](list []T, item T) []T {
	return slices.DeleteFunc(list, func(other T) bool { return other == item })
}

// pace is the speed of one slot, mostly over the last few units.
type pace struct{ arrivals, seconds float64 }

func (p *pace) add(arrivals uint64, seconds float64) {
	const memory = 0.875
	p.arrivals, p.seconds = memory*p.arrivals+float64(arrivals), memory*p.seconds+seconds
}

// speed is in arrivals per second, and zero until something is known.
func (p pace) speed() float64 {
	if p.seconds == 0 {
		return 0
	}
	return p.arrivals / p.seconds
}
