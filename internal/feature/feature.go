// Package feature decides which method may take which model. A model states the features that it uses, by tags
// on its fields. Each solver, kernel, fast path and sampler states those that it supports, and gets nothing else.
//
// The tag `feature:"NAME"` makes a field that is not zero use the feature NAME. With `feature:"="` the field's
// value names the feature. `feature:"-"` marks what every method must heed, such as the number of servers, and
// the parameters of a feature that another field turns on. A field with no tag is a feature that nothing supports.
package feature

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/tailsim/tailsim/simcore/dist"
)

// Name is a feature, in the words of a study file.
type Name string

// Set is a list of features.
type Set []Name

// Of returns the features that a queue or a network uses, in alphabetical order.
func Of[Model any](model *Model) Set {
	var used Set
	walk(reflect.ValueOf(model), used.add, func(law dist.Distribution) {
		if _, replayed := dist.Replayed(law); replayed {
			used.add(Replay)
		}
	})
	slices.Sort(used)
	return used
}

// Has reports whether the set holds a feature.
func (s Set) Has(name Name) bool { return slices.Contains(s, name) }

// With returns the set and further features.
func (s Set) With(more ...Name) Set { return slices.Concat(s, more) }

// Supports is the one check of a method's features against a model's. Its error completes the clause "because ...".
func (s Set) Supports(used Set) error {
	var beyond []string
	for _, name := range used {
		if !s.Has(name) {
			beyond = append(beyond, string(name))
		}
	}
	if beyond != nil {
		return fmt.Errorf("it does not support %s", strings.Join(beyond, " or "))
	}
	return nil
}

func (s *Set) add(name Name) {
	if !s.Has(name) {
		*s = append(*s, name)
	}
}

// Laws returns every law within a model, or within a part of one.
func Laws[Model any](model *Model) (laws []dist.Distribution) {
	walk(reflect.ValueOf(model), func(Name) {}, func(law dist.Distribution) { laws = append(laws, law) })
	return laws
}

// walk visits the fields that are set.
func walk(v reflect.Value, uses func(Name), hasLaw func(dist.Distribution)) {
	switch v.Kind() {
	case reflect.Pointer:
		walk(v.Elem(), uses, hasLaw)
	case reflect.Slice:
		if kind := v.Type().Elem().Kind(); kind == reflect.Struct || kind == reflect.Pointer || kind == reflect.Interface {
			for i := range v.Len() {
				walk(v.Index(i), uses, hasLaw)
			}
		}
	case reflect.Interface:
		if law, ok := reflect.TypeAssert[dist.Distribution](v); ok {
			hasLaw(law)
		}
	case reflect.Struct:
		for i := range v.NumField() {
			value := v.Field(i)
			if value.IsZero() || value.Kind() == reflect.Slice && value.Len() == 0 {
				continue
			}
			switch field := v.Type().Field(i); field.Tag.Get("feature") {
			case "":
				uses(Name(field.Name))
				continue
			case "=":
				uses(Name(fmt.Sprint(value)))
			case "-":
			default:
				uses(Name(field.Tag.Get("feature")))
			}
			walk(value, uses, hasLaw)
		}
	}
}
