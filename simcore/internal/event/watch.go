package event

import (
	"cmp"
	"reflect"
	"slices"
)

// MaxWatched is the most numbers that State reports. Beyond it, numbers of one kind are added up.
const MaxWatched = 128

// watchedNumber is one number of the state, or a list that counts as its sum.
type watchedNumber struct {
	what, owner string
	value       reflect.Value
	// place is its index in what State reports.
	place int
}

func (r *Replication) watch(what string, v reflect.Value) {
	if v.Kind() != reflect.Struct {
		r.watched = append(r.watched, watchedNumber{what: what, owner: r.owner, value: v})
		return
	}
	for _, field := range v.Fields() {
		r.watch(what, field)
	}
}

// placeWatched gives the kinds with few numbers a place for each, and shares the rest among the other kinds.
func (r *Replication) placeWatched() (names []string) {
	byKind := map[string][]*watchedNumber{}
	var kinds []string
	for i := range r.watched {
		w := &r.watched[i]
		if byKind[w.what] == nil {
			kinds = append(kinds, w.what)
		}
		byKind[w.what] = append(byKind[w.what], w)
	}
	slices.SortStableFunc(kinds, func(a, b string) int { return cmp.Compare(len(byKind[a]), len(byKind[b])) })
	for i, kind := range kinds {
		numbers, first := byKind[kind], len(names)
		places := min(len(numbers), (MaxWatched-first)/(len(kinds)-i))
		for j, w := range numbers {
			if w.place = first + j%places; j < places {
				names = append(names, w.what+w.owner)
			} else {
				names[w.place] = w.what + " of several nodes or flows"
			}
		}
	}
	return names
}

// StateNames says what each number is that AddState reports.
func (k *Kernel) StateNames() []string { return k.assemble(0, 0).placeWatched() }

// AddState adds the numbers that the parts now hold to a list, which may be nil. It needs Start.Watch.
func (r *Replication) AddState(sums []float64) []float64 {
	for _, w := range r.watched {
		for len(sums) <= w.place {
			sums = append(sums, 0)
		}
		sums[w.place] += sumOf(w.value)
	}
	return sums
}

func sumOf(v reflect.Value) (sum float64) {
	switch {
	case v.CanInt():
		return float64(v.Int())
	case v.CanFloat():
		return v.Float()
	case v.Kind() == reflect.Bool && v.Bool():
		return 1
	case v.Kind() == reflect.Slice:
		for i := range v.Len() {
			sum += sumOf(v.Index(i))
		}
	}
	return sum
}
