package translate

import (
	"reflect"
	"testing"

	"github.com/google/go-cmp/cmp"

	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
	"github.com/tailsim/tailsim/simcore/tally"
)

// fill sets every number within a value, with one entry in each list, down to some depth.
func fill(v reflect.Value, x uint64, depth int) {
	switch {
	case v.CanUint():
		v.SetUint(x)
	case v.CanFloat():
		v.SetFloat(float64(x))
	case v.Kind() == reflect.Slice && depth > 0:
		v.Set(reflect.MakeSlice(v.Type(), 1, 1))
		fill(v.Index(0), x, depth-1)
	case v.Kind() == reflect.Struct:
		for _, field := range v.Fields() {
			fill(field, x, depth)
		}
	}
}

func TestEverySumIsSentAndMerged(t *testing.T) {
	var once, twice tally.Tally
	fill(reflect.ValueOf(&once).Elem(), 3, 2)
	fill(reflect.ValueOf(&twice).Elem(), 6, 2)
	message := TallyMessage(&once)
	fields := new(pb.Tally).ProtoReflect().Descriptor().Fields()
	for i := range fields.Len() {
		if !message.ProtoReflect().Has(fields.Get(i)) {
			t.Errorf("the message's %s has no sum", fields.Get(i).Name())
		}
	}
	sum := Tally(message)
	sum.Merge(&once)
	if diff := cmp.Diff(twice, sum); diff != "" {
		t.Error(diff)
	}
}
