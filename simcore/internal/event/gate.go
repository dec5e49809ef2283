package event

import (
	"math"

	"github.com/tailsim/tailsim/simcore/internal/feed"
	"github.com/tailsim/tailsim/simcore/model"
)

// gate holds back the start of a service. It needs no events of its own: it works out its state when asked.
type gate interface {
	// opens returns the time at which a customer of the given cost may start, and counts on it starting then.
	opens(r *Replication, cost float64) float64
	// passed hears that a service has ended.
	passed(r *Replication)
	// used is the share of its credit that is spent at a time.
	used(now float64) float64
}

func newGate(r *Replication, n *node) gate {
	switch {
	case n.TokenBucket != nil:
		return newTokens(r, n)
	case n.Shaper != nil:
		return shaper{newBucket(r, *n.Shaper)}
	case n.Window != nil:
		w := &window{Window: *n.Window}
		keep(r, "the window", &w.started)
		r.keepTime(&w.began)
		r.openings = append(r.openings, func() { w.began = -float64(r.startChoice() * min(w.Period, feed.Longest)) })
		return w
	}
	return nil
}

// shaper waits for a bucket to hold the cost. A customer that costs more than the burst waits for a full one, and leaves a debt.
type shaper struct{ *bucket }

func (b shaper) opens(r *Replication, cost float64) float64 {
	b.fill(r.now)
	if need := min(cost, b.Burst); !b.holds(need) {
		b.since += min((need-b.level)/b.Rate, feed.Longest)
		b.level = need
	}
	b.level -= cost
	return b.since
}

func (shaper) passed(*Replication) {}

func (b shaper) used(now float64) float64 {
	return min(max(1-(b.level+float64(b.Rate*(now-b.since)))/b.Burst, 0), 1)
}

// tokens is a bucket of whole tokens, which starts full.
type tokens struct {
	depth, held int
	gaps        feed.Feed
	// due is the time of the next token, while the bucket is not full.
	due float64
}

func newTokens(r *Replication, n *node) *tokens {
	depth := n.TokenBucket.Depth
	t := &tokens{depth: depth, held: depth, gaps: feed.Of(n.TokenBucket.Gap, r.stream(tokenDraws, 0, n.number))}
	keep(r, "the token bucket", &t.held)
	r.keepTime(&t.due)
	r.whenLoaded(func() { t.held, t.due = 0, t.gaps.Next() })
	return t
}

// opens need not count the tokens that have come: with none counted, the first of them is due in the past.
func (t *tokens) opens(r *Replication, _ float64) float64 {
	if t.held > 0 {
		return r.now
	}
	return t.due
}

func (t *tokens) passed(r *Replication) {
	for t.held < t.depth && (t.held == 0 || t.due <= r.now+r.tie) {
		t.held++
		t.due += t.gaps.Next()
	}
	if t.held == t.depth {
		t.due = r.now + t.gaps.Next()
	}
	t.held--
}

func (t *tokens) used(float64) float64 { return 1 - float64(t.held)/float64(t.depth) }

// window counts the starts in the period that began at began, which may lie ahead.
type window struct {
	model.Window
	began   float64
	started int
}

func (w *window) opens(r *Replication, _ float64) float64 {
	if age := r.now + r.tie - w.began; age >= w.Period {
		// The remainder is exact, and so the same on every CPU.
		w.began, w.started = r.now+r.tie-math.Mod(age, w.Period), 0
	}
	if w.started == w.Limit {
		w.began, w.started = w.began+min(w.Period, feed.Longest), 0
	}
	w.started++
	return w.began
}

func (*window) passed(*Replication) {}

func (w *window) used(now float64) float64 {
	switch {
	case now < w.began:
		return 1
	case now-w.began >= w.Period:
		return 0
	}
	return float64(w.started) / float64(w.Limit)
}
