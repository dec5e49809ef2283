package tally

import (
	"reflect"

	"github.com/tailsim/tailsim/stats"
)

// Merge adds other to t.
func (t *Tally) Merge(other *Tally) {
	sums, terms := reflect.ValueOf(t).Elem(), reflect.ValueOf(other).Elem()
	for i := range sums.NumField() {
		switch sum, term := sums.Field(i), terms.Field(i); {
		case sum.Kind() == reflect.Uint64:
			sum.SetUint(sum.Uint() + term.Uint())
		case sum.Kind() == reflect.Float64:
			sum.SetFloat(sum.Float() + term.Float())
		case !term.IsZero():
			mergeCompound(sum, term)
		}
	}
}

func mergeCompound(sum, term reflect.Value) {
	switch sum := sum.Addr().Interface().(type) {
	case *[]uint64:
		mergeEach(sum, term, func(sum, term *uint64) { *sum += *term })
	case *[]float64:
		mergeEach(sum, term, func(sum, term *float64) { *sum += *term })
	case *[]Tally:
		mergeEach(sum, term, (*Tally).Merge)
	case *[]stats.Histogram:
		mergeEach(sum, term, (*stats.Histogram).Merge)
	case *stats.Histogram:
		sum.Merge(term.Addr().Interface().(*stats.Histogram))
	default:
		sum.(*stats.Moments).Merge(*term.Addr().Interface().(*stats.Moments))
	}
}

func mergeEach[T any](sums *[]T, list reflect.Value, merge func(sum, term *T)) {
	terms := *list.Addr().Interface().(*[]T)
	if missing := len(terms) - len(*sums); missing > 0 {
		*sums = append(*sums, make([]T, missing)...)
	}
	for i := range terms {
		merge(&(*sums)[i], &terms[i])
	}
}
