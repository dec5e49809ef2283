package feature_test

import (
	"reflect"
	"slices"
	"testing"

	"github.com/tailsim/tailsim/internal/feature"
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
)

func TestEveryFieldOfAModelIsClassified(t *testing.T) {
	var visit func(reflect.Type)
	visit = func(kind reflect.Type) {
		switch kind.Kind() {
		case reflect.Pointer, reflect.Slice:
			visit(kind.Elem())
		case reflect.Struct:
			for field := range kind.Fields() {
				if field.Tag.Get("feature") == "" {
					t.Errorf("%s.%s has no feature tag; see the documentation of package feature", kind.Name(), field.Name)
				}
				visit(field.Type)
			}
		}
	}
	visit(reflect.TypeFor[model.Queue]())
	visit(reflect.TypeFor[model.Network]())
}

func TestAModelStatesWhatItUses(t *testing.T) {
	series, err := dist.NewSeries("", []float64{1, 2})
	if err != nil {
		t.Fatal(err)
	}
	law := dist.Exponential{Rate: 1}
	n := &model.Network{
		Nodes: []model.Node{{Name: "a", Servers: 2, Capacity: 9, Service: law}, {Name: "b", Scheduler: model.RoundRobin, Discipline: model.LIFO}},
		Flows: []model.Flow{{
			Name: "f", Arrival: dist.Trace{Series: series, Scale: 1, Replay: true}, Routes: []model.Route{}, Path: []string{"a", "b"},
			At: []model.Override{{Node: "b", Treatment: model.Treatment{Police: &model.Bucket{}}}},
		}},
	}
	want := feature.Set{feature.Overrides, feature.Classes, feature.LIFO, feature.Path, feature.Police, feature.Replay, feature.RoundRobin}
	if got := feature.Of(n); !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
	if got := feature.Of(&model.Queue{Arrival: law, Service: law, Servers: 3, Capacity: 5}); len(got) > 0 {
		t.Errorf("M/M/3/5 uses %q", got)
	}
}

func TestAFieldWithNoTagIsSupportedByNothing(t *testing.T) {
	type impatient struct {
		model.Queue `feature:"-"`
		Patience    float64
	}
	supported := feature.Set{feature.LIFO}
	if err := supported.Supports(feature.Of(&impatient{Queue: model.Queue{Discipline: model.LIFO}})); err != nil {
		t.Errorf("a field that is not set: %v", err)
	}
	if err := supported.Supports(feature.Of(&impatient{Patience: 1})); err == nil || err.Error() != "it does not support Patience" {
		t.Errorf("got %v", err)
	}
}

// A field that the conversions forgot would be lost on the way to the kernel or to a solver.
func TestAQueueKeepsEachFieldAsANetwork(t *testing.T) {
	for field := range reflect.TypeFor[model.Queue]().Fields() {
		var q model.Queue
		switch value := reflect.ValueOf(&q).Elem().FieldByIndex(field.Index); value.Kind() {
		case reflect.Bool:
			value.SetBool(true)
		case reflect.Int:
			value.SetInt(1)
		case reflect.Float64:
			value.SetFloat(1)
		case reflect.Slice:
			value.Set(reflect.MakeSlice(value.Type(), 1, 1))
		case reflect.Pointer:
			value.Set(reflect.New(value.Type().Elem()))
		default:
			value.Set(reflect.ValueOf(dist.Exponential{Rate: 1}))
		}
		if back, ok := q.Network().Queue(); !ok || !reflect.DeepEqual(back, q) || !slices.Equal(feature.Of(&q), feature.Of(q.Network())) {
			t.Errorf("%s does not survive: got %+v", field.Name, back)
		}
	}
}
