package event

import (
	"fmt"
	"reflect"
	"slices"

	"github.com/tailsim/tailsim/simcore/internal/feed"
	"github.com/tailsim/tailsim/simcore/internal/meter"
)

// LeaveShortCut makes the parts take every event, and reports whether they would not have.
func (r *Replication) LeaveShortCut() bool {
	had := r.port != nil
	r.port = nil
	return had
}

// Dump lists every value that can be reached from a replication, by its path, but for variates, sums and scratch space.
func (r *Replication) Dump() map[string]string {
	skipped := []reflect.Type{reflect.TypeFor[feed.Feed](), reflect.TypeFor[Kernel](), reflect.TypeFor[memory](), reflect.TypeFor[starter](), reflect.TypeFor[deadlockSearch]()}
	values, seen := map[string]string{}, map[string]bool{}
	var walk func(path string, v reflect.Value)
	walk = func(path string, v reflect.Value) {
		switch kind := v.Kind(); {
		case !v.IsValid() || slices.Contains(skipped, v.Type()) || kind == reflect.Func:
		case v.Type() == reflect.TypeFor[meter.Meter]():
			walk(path, v.FieldByName("Present"))
		case kind == reflect.Interface:
			walk(path, v.Elem())
		case kind == reflect.Pointer:
			if key := fmt.Sprint(v.Type(), v.Pointer()); !seen[key] {
				seen[key] = true
				walk(path, v.Elem())
			}
		case kind == reflect.Struct:
			for field, value := range v.Fields() {
				walk(path+"."+field.Name, value)
			}
		case kind == reflect.Slice:
			for i := range v.Len() {
				walk(fmt.Sprint(path, "[", i, "]"), v.Index(i))
			}
		default:
			values[path] = fmt.Sprint(v)
		}
	}
	walk("", reflect.ValueOf(r))
	// The clock of the sums goes on, as they do.
	delete(values, ".meters.flushed")
	return values
}

func (l *lines) all() *lines { return l }

// EvictSomebody takes a waiting customer out of a node, from the middle of a line if it can. It reports false if nobody waits.
func (r *Replication) EvictSomebody(node int) bool {
	var l *lines
	switch s := r.nodes[node].station.(type) {
	case *nonpreemptive:
		l = s.queue.(interface{ all() *lines }).all()
	case *preemptive:
		l = s.queue.lines
	case *sharing:
		l = s.lines
	case *egalitarian:
		l = s.lines
	}
	line := slices.Index(l.lengths, slices.Max(l.lengths))
	switch length := l.lengths[line]; {
	case length == 0:
		return false
	case l.bags != nil:
		r.evict(l.bags[line][length/2])
	case length > 2:
		r.evict(r.customers[l.first(line)].next)
	default:
		r.evict(l.first(line))
	}
	return true
}
