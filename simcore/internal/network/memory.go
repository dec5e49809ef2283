package network

import "github.com/tailsim/tailsim/simcore/internal/event"

// memory lists all that the future depends on, besides the draws.
type memory struct {
	cells []cell
	// times are readings of the clock, which must move with its origin.
	times []*float64
	// rebases move the origins of virtual clocks whenever the real one's moves.
	rebases []func()
}

// cell is a piece of state.
type cell interface {
	// blank returns storage for a copy.
	blank() cell
	copyFrom(other cell)
}

// keep enters plain data.
func keep[T any](s *system, x *T) { s.cells = append(s.cells, valueCell[T]{x}) }

// keepList enters a slice of plain data.
func keepList[T any](s *system, x *[]T) { s.cells = append(s.cells, listCell[T]{x}) }

func keepTimers(s *system, sets ...*event.Timers) {
	for _, t := range sets {
		s.cells = append(s.cells, timersCell{t})
	}
}

// keepTimes enters readings of the clock.
func (s *system) keepTimes(times ...*float64) {
	for _, t := range times {
		keep(s, t)
		s.times = append(s.times, t)
	}
}

type valueCell[T any] struct{ value *T }

func (valueCell[T]) blank() cell { return valueCell[T]{new(T)} }

func (c valueCell[T]) copyFrom(other cell) { *c.value = *other.(valueCell[T]).value }

type listCell[T any] struct{ list *[]T }

func (listCell[T]) blank() cell { return listCell[T]{new([]T)} }

func (c listCell[T]) copyFrom(other cell) {
	*c.list = append((*c.list)[:0], *other.(listCell[T]).list...)
}

type timersCell struct{ timers *event.Timers }

func (timersCell) blank() cell { return timersCell{new(event.Timers)} }

func (c timersCell) copyFrom(other cell) { c.timers.CopyFrom(other.(timersCell).timers) }
