package lease

import "slices"

// account is the work that a member of a queue has had, in arrivals on the queue's clock.
type account struct{ served float64 }

func (a *account) balance() *account { return a }

type member interface {
	comparable
	balance() *account
}

// queue takes turns by work, as in Goyal, Vin and Cheng, "Start-time Fair Queueing". The clock stands where the last
// turn began, so a member gains no credit while it is absent or has nothing to run.
type queue[M member] struct {
	members []M
	clock   float64
}

func (q *queue[M]) add(m M) { q.members = append(q.members, m) }

func (q *queue[M]) remove(m M) { q.members = without(q.members, m) }

// first looks for the least served member that is ready. Of the calls to ready that return true, the last is for it.
func (q *queue[M]) first(ready func(M) bool) (found bool) {
	var least float64
	for _, m := range q.members {
		if served := m.balance().served; (!found || served < least) && ready(m) {
			found, least = true, served
		}
	}
	return found
}

func (q *queue[M]) charge(m M, work uint64) {
	q.clock = max(q.clock, m.balance().served)
	m.balance().served = q.clock + float64(work)
}

func without[T comparable](list []T, item T) []T {
	return slices.DeleteFunc(list, func(other T) bool { return other == item })
}
