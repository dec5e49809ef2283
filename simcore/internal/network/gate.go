package network

import (
	"math"

	"github.com/tailsim/tailsim/simcore/internal/event"
	"github.com/tailsim/tailsim/simcore/model"
)

// gate holds back the start of a service. It needs no events of its own: it works out its state when asked.
type gate interface {
	// opens returns the time at which a packet of the given cost may start, and counts on it starting then.
	opens(s *system, cost float64) float64
	// passed hears that a service has ended.
	passed(s *system)
}

func newGate(s *system, n *node) gate {
	switch {
	case n.TokenBucket != nil:
		return newTokens(s, n)
	case n.Shaper != nil:
		return shaper{newBucket(s, n.Shaper)}
	case n.Window != nil:
		w := &window{Window: *n.Window}
		keep(s, &w.started)
		s.keepTimes(&w.began)
		return w
	}
	return nil
}

// shaper waits for a bucket to hold the cost. A packet that costs more than the burst waits for a full one, and leaves a debt.
type shaper struct{ *bucket }

func (b shaper) opens(s *system, cost float64) float64 {
	b.fill(s.now)
	if need := min(cost, b.Burst); !b.holds(need) {
		b.since += min((need-b.level)/b.Rate, event.Longest)
		b.level = need
	}
	b.level -= cost
	return b.since
}

func (shaper) passed(*system) {}

// tokens is a bucket of whole tokens, which starts full.
type tokens struct {
	depth, held int
	gaps        event.Feed
	// due is the time of the next token, while the bucket is not full.
	due float64
}

func newTokens(s *system, n *node) *tokens {
	depth := n.TokenBucket.Depth
	t := &tokens{depth: depth, held: depth, gaps: event.LawFeed(n.TokenBucket.Gap, s.stream(tokenDraws, none, int(n.number)))}
	keep(s, &t.held)
	s.keepTimes(&t.due)
	return t
}

// opens need not count the tokens that have come: with none counted, the first of them is due in the past.
func (t *tokens) opens(s *system, _ float64) float64 {
	if t.held > 0 {
		return s.now
	}
	return t.due
}

func (t *tokens) passed(s *system) {
	for t.held < t.depth && (t.held == 0 || t.due <= s.now+s.tie) {
		t.held++
		t.due += t.gaps.Next()
	}
	if t.held == t.depth {
		t.due = s.now + t.gaps.Next()
	}
	t.held--
}

// window counts the starts in the period that began at began, which may lie ahead.
type window struct {
	model.Window
	began   float64
	started int
}

func (w *window) opens(s *system, _ float64) float64 {
	if age := s.now + s.tie - w.began; age >= w.Period {
		// The remainder is exact, and so the same on every CPU.
		w.began, w.started = s.now+s.tie-math.Mod(age, w.Period), 0
	}
	if w.started == w.Limit {
		w.began, w.started = w.began+min(w.Period, event.Longest), 0
	}
	w.started++
	return w.began
}

func (*window) passed(*system) {}
