package markovian

import (
	"github.com/tailsim/tailsim/analytic/internal/markov"
	"github.com/tailsim/tailsim/simcore/model"
)

// place is where a tagged customer stands among the others who wait.
type place struct {
	// rivals may be served before it: the older under FIFO, the newer under LIFO, and all in random order.
	rivals int
	// behind are the older ones under LIFO, who matter only for the room that they take.
	behind int
}

// line is the chain of a waiting customer. A state is a place and a state of the busy servers, numbered
// with the latter varying fastest.
type line struct {
	tagged
	// room is the number of waiting places.
	room   int
	places []place
	// entries[w] is the number of the place of a customer who finds w others waiting.
	entries []int
	// changes holds the servers' changes of phase, and restart their ends of a service that another follows.
	changes, restart markov.Matrix
	// finish is the rate at which a service ends.
	finish []float64
}

// countsBehind reports whether those behind can take room that a rival would need.
func (l line) countsBehind() bool { return l.Discipline == model.LIFO && !l.truncated }

func (l *line) listPlaces() {
	l.entries = make([]int, l.room)
	for waiting := range l.room {
		if l.Discipline != model.LIFO {
			l.entries[waiting] = waiting
		}
		if waiting == 0 || l.countsBehind() {
			l.entries[waiting] = len(l.places)
			for rivals := range l.room - waiting {
				l.places = append(l.places, place{rivals: rivals, behind: waiting})
			}
		}
	}
}

// turn returns the chances that the next service goes to the tagged customer, and to a rival.
func (l line) turn(at place) (own, rivals float64) {
	switch {
	case at.rivals == 0:
		return 1, 0
	case l.Discipline == model.RandomOrder:
		return 1 / float64(at.rivals+1), float64(at.rivals) / float64(at.rivals+1)
	default:
		return 0, 1
	}
}

// moves lists the chain's moves. When its turn comes the customer goes on to state first+i with chance
// onward[i], or is absorbed if onward is nil.
func (l line) moves(onward []float64, first int) []markov.Move {
	var moves []markov.Move
	states := l.changes.Rows()
	for i, at := range l.places {
		own, rivals := l.turn(at)
		waiting := at.rivals + at.behind + 1
		for state := range states {
			from := i*states + state
			moves = appendMoves(moves, from, i*states, 1, l.changes.Row(state))
			// Places with one rival fewer or more are next to this one.
			moves = appendMoves(moves, from, (i-1)*states, rivals, l.restart.Row(state))
			if l.Discipline != model.FIFO && waiting < l.room {
				moves = append(moves, markov.Move{From: from, To: from + states, Rate: l.birth(l.Servers + waiting)})
			}
			moves = appendMoves(moves, from, first, own*l.finish[state], onward)
			if onward == nil && own > 0 {
				moves = append(moves, markov.Move{From: from, To: markov.Absorbed, Rate: own * l.finish[state]})
			}
		}
	}
	return moves
}

// appendMoves adds a move to state first+i at weight times rates[i], where that is above zero.
func appendMoves(moves []markov.Move, from, first int, weight float64, rates []float64) []markov.Move {
	for i, rate := range rates {
		if weight*rate > 0 {
			moves = append(moves, markov.Move{From: from, To: first + i, Rate: weight * rate})
		}
	}
	return moves
}
