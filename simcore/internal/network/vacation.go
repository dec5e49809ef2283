package network

import "github.com/tailsim/tailsim/simcore/internal/event"

// habit makes a free server go away for a while.
type habit interface {
	// pause is asked whenever the server is free, and says whether it leaves, and for how long.
	pause(waiting int) (duration float64, leaves bool)
}

// vacations follow one another until the server comes back to find somebody waiting.
type vacations struct{ durations event.Feed }

func newVacations(s *system, n *node) *vacations {
	return &vacations{event.LawFeed(n.Vacation, s.stream(pauseDraws, none, int(n.number)))}
}

func (v *vacations) pause(waiting int) (float64, bool) {
	if waiting > 0 {
		return 0, false
	}
	return v.durations.Next(), true
}
