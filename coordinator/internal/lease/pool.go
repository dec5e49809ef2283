// Package lease shares the connected workers among the rounds that need them. It lives in the leader's memory alone.
//
// Each unit of an open round is run at least once, and its summary is handed over exactly once and in unit order.
// A unit whose worker leaves or falls silent is leased again and not blamed; one that workers report as failed
// three times fails its round.
package lease

import (
	"slices"
	"sync"
	"time"
)

const (
	// Units of up to this many arrivals are sent ahead, so that a slot need not wait for the network. Longer ones gain
	// nothing by it, and could sit behind another for minutes while other workers are idle.
	shortUnit = 1 << 26
	// With this many bytes of summaries waiting, only units that unblock a round are leased.
	maxBuffered = 256 << 20
)

// Pool matches units with workers. It is safe for concurrent use, and reads no clock: callers pass the time.
type Pool struct {
	term time.Duration

	mu       sync.Mutex
	workers  []*Worker
	slots    int
	studies  queue[*Share]
	leases   uint64 // issued so far
	buffered int    // bytes of summaries not yet taken
}

// NewPool returns a pool in which a worker's leases last for the given time after its last message.
func NewPool(term time.Duration) *Pool { return &Pool{term: term} }

// Workers counts the connected workers.
func (p *Pool) Workers() int {
	p.mu.Lock()
	defer p.mu.Unlock()
	return len(p.workers)
}

// Expire drops the workers that have been silent for longer than the term, and leases their units again.
func (p *Pool) Expire(now time.Time) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, w := range slices.Clone(p.workers) {
		if now.Sub(w.heard) > p.term {
			w.drop()
		}
	}
	p.dispatch()
}

// Share is one study's claim on the pool. Studies get equal work, and so do the open rounds of a study.
type Share struct {
	account
	pool   *Pool
	rounds queue[*Round]
}

// NewShare returns a claim for a study. It holds nothing while it has no open round.
func (p *Pool) NewShare() *Share { return &Share{pool: p} }

// dispatch leases units until the one whose turn it is finds no room. That unit is never passed over: short units,
// which can be sent ahead, would starve a long one.
func (p *Pool) dispatch() {
	for {
		idlest := p.idlest(nil)
		if idlest == nil {
			return
		}
		var next offer
		p.studies.first(func(s *Share) bool {
			return s.rounds.first(func(r *Round) bool {
				candidate, ok := r.offer(idlest)
				if ok {
					next = candidate
				}
				return ok
			})
		})
		if next.round == nil || !next.worker.fits(next.round.work) {
			return
		}
		p.studies.charge(next.round.share, next.round.work)
		next.round.share.rounds.charge(next.round, next.round.work)
		next.worker.grant(next.round, next.round.claim(next.index))
	}
}

// idlest returns the least loaded worker that has room and is not among the given ones, or nil.
func (p *Pool) idlest(except []*Worker) *Worker {
	var best *Worker
	for _, w := range p.workers {
		if w.fits(0) && !slices.Contains(except, w) && (best == nil || len(w.leases)*best.slots < len(best.leases)*w.slots) {
			best = w
		}
	}
	return best
}

func notify(c chan struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}
