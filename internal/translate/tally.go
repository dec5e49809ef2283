package translate

import (
	"reflect"
	"slices"
	"sync"

	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
	"github.com/tailsim/tailsim/simcore/tally"
	"github.com/tailsim/tailsim/stats"
)

// messageFields has, for each field of a tally, the index of the message's field of the same name.
var messageFields = sync.OnceValue(func() (indexes []int) {
	for field := range reflect.TypeFor[tally.Tally]().Fields() {
		twin, _ := reflect.TypeFor[pb.Tally]().FieldByName(field.Name)
		indexes = append(indexes, twin.Index[0])
	}
	return indexes
})

// Tally returns the sums in a message. The two share no memory.
func Tally(m *pb.Tally) (t tally.Tally) {
	ReadTally(&t, m)
	return t
}

// ReadTally is Tally into a given place, whose memory for parts it uses again.
func ReadTally(t *tally.Tally, m *pb.Tally) {
	if *t = (tally.Tally{Parts: t.Parts[:0]}); m != nil {
		convertSums(t, m, convert)
	}
}

// TallyMessage is the inverse of Tally.
func TallyMessage(t *tally.Tally) *pb.Tally {
	m := new(pb.Tally)
	convertSums(t, m, func(sum, field reflect.Value) { convert(field, sum) })
	return m
}

func convertSums(t *tally.Tally, m *pb.Tally, pair func(sum, field reflect.Value)) {
	sums, fields := reflect.ValueOf(t).Elem(), reflect.ValueOf(m).Elem()
	for i, j := range messageFields() {
		pair(sums.Field(i), fields.Field(j))
	}
}

// convert sets a sum from a message's field, or the other way round.
func convert(to, from reflect.Value) {
	switch {
	case from.CanUint():
		to.SetUint(from.Uint())
	case from.CanFloat():
		to.SetFloat(from.Float())
	case !from.IsZero():
		convertCompound(to, from)
	}
}

func convertCompound(to, from reflect.Value) {
	switch from := from.Addr().Interface().(type) {
	case *[]uint64:
		set(to, slices.Clone(*from))
	case *[]float64:
		set(to, slices.Clone(*from))
	case *[]*pb.Tally:
		parts := slices.Grow(*to.Addr().Interface().(*[]tally.Tally), len(*from))[:len(*from)]
		for i, part := range *from {
			ReadTally(&parts[i], part)
		}
		set(to, parts)
	case *[]tally.Tally:
		parts := make([]*pb.Tally, len(*from))
		for i := range parts {
			parts[i] = TallyMessage(&(*from)[i])
		}
		set(to, parts)
	case **pb.Histogram:
		set(to, histogram(*from))
	case *stats.Histogram:
		set(to, histogramMessage(*from))
	case *[]*pb.Histogram:
		set(to, each(*from, histogram))
	case *[]stats.Histogram:
		set(to, each(*from, histogramMessage))
	case **pb.Moments:
		set(to, stats.Moments{Count: (*from).GetCount(), Sum: (*from).GetSum(), SumSquares: (*from).GetSumSquares()})
	case *stats.Moments:
		set(to, &pb.Moments{Count: from.Count, Sum: from.Sum, SumSquares: from.SumSquares})
	}
}

func set[T any](field reflect.Value, value T) { *field.Addr().Interface().(*T) = value }

func histogram(m *pb.Histogram) stats.Histogram {
	return stats.Histogram{Zeros: m.GetZeros(), First: int(m.GetFirstBin()), Counts: slices.Clone(m.GetCounts())}
}

func histogramMessage(h stats.Histogram) *pb.Histogram {
	return &pb.Histogram{Zeros: h.Zeros, FirstBin: uint32(h.First), Counts: slices.Clone(h.Counts)}
}
