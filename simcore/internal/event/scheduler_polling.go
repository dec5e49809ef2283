package event

import (
	"cmp"
	"reflect"

	"github.com/tailsim/tailsim/simcore/internal/feed"
	"github.com/tailsim/tailsim/simcore/model"
)

// polling visits the lines in turn. It is both a scheduler and its server's pauses.
type polling struct {
	*lines
	rules       *model.Polling
	switchovers feed.Feed
	visit       struct {
		// quota is the most that the visit may still serve, once it has begun.
		line, quota int
		begun       bool
	}
}

func newPolling(r *Replication, n *node) scheduler {
	p := &polling{lines: newLines(r, len(n.visits)), rules: n.Polling, switchovers: feed.Of(n.Polling.Switchover, r.stream(pauseDraws, 0, n.number))}
	keepUnwatched(r, &p.visit)
	r.watch("the turn", reflect.ValueOf(&p.visit.line).Elem())
	r.openings = append(r.openings, func() { p.visit.line = int(r.startChoice() * float64(len(n.visits))) })
	return p
}

func (p *polling) pause(int) (float64, bool) {
	visit := &p.visit
	waiting := int(p.lengths[visit.line])
	if !visit.begun {
		visit.begun, visit.quota = true, cmp.Or(p.rules.Limit, model.Unlimited)
		if p.rules.Gated {
			visit.quota = min(visit.quota, waiting)
		}
	}
	if visit.quota > 0 && waiting > 0 {
		return 0, false
	}
	visit.line, visit.begun = (visit.line+1)%len(p.lengths), false
	return p.switchovers.Next(), true
}

func (p *polling) pop(*Replication) int32 {
	if p.visit.quota != model.Unlimited {
		p.visit.quota--
	}
	return p.take(p.visit.line)
}
