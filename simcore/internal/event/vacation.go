package event

import "github.com/tailsim/tailsim/simcore/internal/feed"

// pauses make a free server go away for a while.
type pauses interface {
	// pause is asked whenever the server is free, and says whether it leaves, and for how long.
	pause(waiting int) (duration float64, leaves bool)
}

// vacations follow one another until the server comes back to find somebody waiting.
type vacations struct{ durations feed.Feed }

func newVacations(r *Replication, n *node) *vacations {
	return &vacations{feed.Of(n.Vacation, r.stream(pauseDraws, 0, n.number))}
}

func (v *vacations) pause(waiting int) (float64, bool) {
	if waiting > 0 {
		return 0, false
	}
	return v.durations.Next(), true
}
