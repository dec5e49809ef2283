package event

import (
	"reflect"

	"github.com/tailsim/tailsim/simcore/internal/timers"
)

// memory lists all that the future depends on, besides the variates.
type memory struct {
	cells []cell
	// times are readings of the clock, which must move with its origin.
	times []*float64
	// rebases move the origins of virtual clocks whenever the real one's moves.
	rebases []func()
	loads   []func()
	watched []watchedNumber
	// owner names the node or flow whose parts are being assembled.
	owner string
}

// cell is a piece of state.
type cell interface {
	// twin returns storage for a copy.
	twin() twin
}

// twin holds a copy of one cell.
type twin interface {
	save()
	restore()
}

// keep enters plain data, whose numbers are watched for traces of the start. What names it in a warning, with the
// node or the flow that it belongs to.
func keep[T any](r *Replication, what string, x *T) {
	keepUnwatched(r, x)
	r.watch(what, reflect.ValueOf(x).Elem())
}

// keepList is keep for a slice of numbers.
func keepList[T int | int32 | float64](r *Replication, what string, x *[]T) {
	keepUnwatchedList(r, x)
	r.watch(what, reflect.ValueOf(x).Elem())
}

// keepUnwatched enters plain data that has no steady state of its own: indexes, stamps and counts that only grow.
func keepUnwatched[T any](r *Replication, x *T) { r.cells = append(r.cells, valueCell[T]{live: x}) }

func keepUnwatchedList[T any](r *Replication, x *[]T) {
	r.cells = append(r.cells, listCell[T]{live: x})
}

func (r *Replication) keepTimers(t *timers.Timers) { r.cells = append(r.cells, timersCell{live: t}) }

// keepTime enters a reading of the clock.
func (r *Replication) keepTime(t *float64) {
	keepUnwatched(r, t)
	r.times = append(r.times, t)
}

// whenLoaded enters what a part does to begin at the other extreme from its usual start.
func (r *Replication) whenLoaded(load func()) { r.loads = append(r.loads, load) }

type valueCell[T any] struct {
	live  *T
	saved T
}

func (c valueCell[T]) twin() twin { return &c }
func (c *valueCell[T]) save()     { c.saved = *c.live }
func (c *valueCell[T]) restore()  { *c.live = c.saved }

type listCell[T any] struct {
	live  *[]T
	saved []T
}

func (c listCell[T]) twin() twin { return &c }
func (c *listCell[T]) save()     { c.saved = append(c.saved[:0], *c.live...) }
func (c *listCell[T]) restore()  { *c.live = append((*c.live)[:0], c.saved...) }

type timersCell struct {
	live  *timers.Timers
	saved timers.Timers
}

func (c timersCell) twin() twin { return &c }
func (c *timersCell) save()     { c.saved.CopyFrom(c.live) }
func (c *timersCell) restore()  { c.live.CopyFrom(&c.saved) }
