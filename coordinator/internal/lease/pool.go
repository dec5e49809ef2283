// Package lease shares the connected workers among the rounds that need them. It lives in the leader's memory alone.
//
// Each unit of an open round is run at least once, and its summary is handed over exactly once and in unit order.
// A unit whose worker leaves, falls silent or lags is leased again and not blamed. A round fails if workers report
// a unit as failed three times or for good, or if two runs of a unit differ.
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

// Pool matches units with workers. It is safe for concurrent use.
type Pool struct {
	term   time.Duration
	now    func() time.Time
	counts *Counts

	mu       sync.Mutex
	workers  []*Worker
	slots    int
	studies  queue[*Share]
	named    map[string]*Round
	leases   uint64 // issued so far
	remote   uint64 // units first leased to another process
	buffered int    // bytes of summaries not yet taken
}

// NewPool returns a pool in which a worker's leases last for the given time after its last message.
// It adds what happens to counts.
func NewPool(term time.Duration, now func() time.Time, counts *Counts) *Pool {
	return &Pool{term: term, now: now, counts: counts, named: map[string]*Round{}}
}

// Tick does what time alone calls for: it drops the workers that have been silent for longer than the term, and leases
// again their units and those that hold up a round.
func (p *Pool) Tick() {
	p.mu.Lock()
	defer p.mu.Unlock()
	now := p.now()
	for _, w := range slices.Clone(p.workers) {
		if now.Sub(w.heard) > p.term {
			w.drop()
		}
	}
	if len(p.workers) > 1 {
		for _, r := range p.named {
			r.reissueLate(now)
		}
	}
	p.dispatch()
}

// Share is one study's claim on the pool. Studies of one priority get equal time, and so do the open rounds of a study.
type Share struct {
	account
	pool   *Pool
	rounds queue[*Round]
	pace   pace
}

// NewShare returns a claim for a study. It holds nothing while it has no open round. A larger priority goes first.
func (p *Pool) NewShare(priority int32) *Share {
	return &Share{account: account{priority: priority}, pool: p}
}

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
		if next.round == nil || !next.worker.fits(next.round.sendsAhead()) {
			return
		}
		next.worker.send(next.worker.grant(next.round.claim(next.index, next.worker)))
	}
}

// idlest returns the least loaded worker that has room and suits the task, which may be nil. It returns nil if none does.
func (p *Pool) idlest(t *task) *Worker {
	var best *Worker
	for _, w := range p.workers {
		if w.fits(true) && (best == nil || len(w.leases)*best.slots < len(best.leases)*w.slots) && (t == nil || t.suits(w)) {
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
