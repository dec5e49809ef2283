package translate

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/tailsim/tailsim/internal/invalid"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
	"github.com/tailsim/tailsim/simcore/dist"
)

const (
	// A sum that is off by up to printedRounding comes from a printed table, and is put right.
	printedRounding = 2e-3
	// Probabilities that are off by up to floatRounding are left alone. Normalising leaves less, so doing it twice changes no bit.
	floatRounding = 1e-14
)

// fromParameter turns a library's *dist.ParameterError into an *invalid.Error.
func fromParameter(err error) error {
	if fault, ok := errors.AsType[*dist.ParameterError](err); ok {
		return &invalid.Error{Field: fault.Field, Problem: fault.Problem}
	}
	return err
}

func valueOr(given *float64, fallback float64) float64 {
	if given == nil {
		return fallback
	}
	return *given
}

func required[T any](field string, given *T, example string) error {
	if given == nil {
		return invalid.Fieldf(field, "missing; give one, such as %s", example)
	}
	return nil
}

func exclusive[T any](field string, given *T, otherField string, other *T) error {
	if given != nil && other != nil {
		return invalid.Fieldf(field, "both %s and %s are given, and each sets the other; keep one", field, otherField)
	}
	return nil
}

// positive checks a field if it is given.
func positive(field string, given *float64) error {
	if given != nil && !(*given > 0) {
		return invalid.Fieldf(field, "%v is not positive; give a number above 0", *given)
	}
	return nil
}

// checkFinite refuses NaN and infinities in every single number of a message. Lists of numbers can be
// long, and are checked by whatever reads them.
func checkFinite(m protoreflect.Message) error {
	fields := m.Descriptor().Fields()
	for i := range fields.Len() {
		if field := fields.Get(i); m.Has(field) {
			if err := checkFiniteField(field, m.Get(field)); err != nil {
				return err
			}
		}
	}
	return nil
}

func checkFiniteField(field protoreflect.FieldDescriptor, value protoreflect.Value) error {
	name := string(field.Name())
	switch {
	case field.IsList():
		for i := 0; field.Message() != nil && i < value.List().Len(); i++ {
			if err := checkFinite(value.List().Get(i).Message()); err != nil {
				return invalid.Under(element(name, i), err)
			}
		}
	case field.Message() != nil && !field.IsMap():
		return invalid.Under(name, checkFinite(value.Message()))
	case field.Kind() == protoreflect.DoubleKind:
		return finite(name, value.Float())
	}
	return nil
}

func finite(field string, x float64) error {
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return invalid.Fieldf(field, "%v is not a finite number; give one", x)
	}
	return nil
}

func element(field string, i int) string { return fmt.Sprintf("%s[%d]", field, i) }

// normalised puts right probabilities whose sum is off by printed rounding. Others are left for validation.
func normalised(probabilities []float64) []float64 {
	sum := floats.SumCompensated(probabilities)
	if off := math.Abs(sum - 1); off > floatRounding && off <= printedRounding {
		return dividedBy(probabilities, sum)
	}
	return probabilities
}

func dividedBy(xs []float64, divisor float64) []float64 {
	quotients := make([]float64, len(xs))
	for i, x := range xs {
		quotients[i] = x / divisor
	}
	return quotients
}

// chances returns the given probabilities, or n equal ones.
func chances(given []float64, n int) []float64 {
	if len(given) == 0 {
		return slices.Repeat([]float64{1 / float64(n)}, n)
	}
	return normalised(given)
}

// balanced returns a generator's row with its diagonal set to minus the sum of its other rates and of more, if it
// is off that by rounding. With mayLeak, a more negative diagonal is meant, and stays. Balancing twice changes
// no bit, but rescaling can, so it must come first.
func balanced(row []float64, diagonal int, more []float64, mayLeak bool) []float64 {
	if diagonal >= len(row) {
		return row
	}
	out := floats.SumCompensated(slices.Concat(row[:diagonal], row[diagonal+1:], more))
	off := (out + row[diagonal]) / out
	if !mayLeak {
		off = math.Abs(off)
	}
	if off > 0 && off <= printedRounding {
		row = slices.Clone(row)
		row[diagonal] = -out
	}
	return row
}

func matrix(rows []*pb.RateRow) [][]float64 {
	rates := make([][]float64, len(rows))
	for i, row := range rows {
		rates[i] = row.GetRates()
	}
	return rates
}

func rateRows(rates [][]float64) []*pb.RateRow {
	rows := make([]*pb.RateRow, len(rates))
	for i, row := range rates {
		rows[i] = &pb.RateRow{Rates: row}
	}
	return rows
}

// each converts the elements of a list, and leaves an empty one nil.
func each[From, To any](list []From, convert func(From) To) []To {
	var converted []To
	for _, element := range list {
		converted = append(converted, convert(element))
	}
	return converted
}
