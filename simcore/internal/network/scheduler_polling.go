package network

import (
	"cmp"

	"github.com/tailsim/tailsim/simcore/internal/event"
	"github.com/tailsim/tailsim/simcore/model"
)

// polling visits the lanes in turn. It is both a scheduler and its server's habit.
type polling struct {
	lanes
	rules       *model.Polling
	switchovers event.Feed
	visit       struct {
		// quota is the most that the visit may still serve, once it has begun.
		lane, quota int
		begun       bool
	}
}

func newPolling(s *system, n *node) *polling {
	p := &polling{
		lanes: newLanes(s, n, len(n.berths)), rules: n.Polling,
		switchovers: event.LawFeed(n.Polling.Switchover, s.stream(pauseDraws, none, int(n.number))),
	}
	keep(s, &p.visit)
	return p
}

func (p *polling) pause(int) (float64, bool) {
	visit := &p.visit
	waiting := p.lines[visit.lane].len()
	if !visit.begun {
		visit.begun, visit.quota = true, cmp.Or(p.rules.Limit, model.Unlimited)
		if p.rules.Gated {
			visit.quota = min(visit.quota, waiting)
		}
	}
	if visit.quota > 0 && waiting > 0 {
		return 0, false
	}
	visit.lane, visit.begun = (visit.lane+1)%len(p.lines), false
	return p.switchovers.Next(), true
}

func (p *polling) pop(*system) int32 {
	if p.visit.quota != model.Unlimited {
		p.visit.quota--
	}
	return p.take(p.visit.lane)
}
