package translate

import (
	"cmp"
	"fmt"
	"strings"

	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/tailsim/tailsim/internal/invalid"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
)

// reading gathers the first fault among the fields of a message.
type reading struct{ err error }

func (r *reading) note(field string, err error) { r.err = cmp.Or(r.err, invalid.Under(field, err)) }

func (r *reading) law(field string, m *pb.Distribution) dist.Distribution {
	d, err := lawOr(m, nil)
	r.note(field, err)
	return d
}

// count refuses an explicit zero, which the model would read as "none".
func (r *reading) count(field string, given *uint32, fallback int) int {
	if given == nil {
		return fallback
	}
	if *given == 0 {
		r.note(field, invalid.Fieldf("", "0 is out of range; give at least 1, or leave it out"))
	}
	return int(*given)
}

func (r *reading) positive(field string, given *float64, fallback float64) float64 {
	r.note(field, positive("", given))
	return valueOr(given, fallback)
}

// countMessage leaves out a count that stands for "none" or "unlimited".
func countMessage(n int) *uint32 {
	if n == 0 || n == model.Unlimited {
		return nil
	}
	return new(uint32(n))
}

// numberMessage leaves out a zero, which stands for "none".
func numberMessage(x float64) *float64 {
	if x == 0 {
		return nil
	}
	return &x
}

// enumOf returns the model's value that has the name of a message's, or one that validation refuses.
func enumOf[Value interface {
	~int
	fmt.Stringer
}](given protoreflect.Enum) Value {
	values := given.Descriptor().Values()
	for v := range Value(values.Len()) {
		if named := values.ByNumber(given.Number()); named != nil && (named.Number() == 0 || named.Name() == enumName(given, v)) {
			return v
		}
	}
	return -1
}

// enumMessage is the inverse of enumOf.
func enumMessage[Enum interface {
	~int32
	protoreflect.Enum
}](value fmt.Stringer) Enum {
	var unspecified Enum
	return Enum(unspecified.Descriptor().Values().ByName(enumName(unspecified, value)).Number())
}

func enumName(of protoreflect.Enum, value fmt.Stringer) protoreflect.Name {
	return protoreflect.Name(strings.ToUpper(fmt.Sprint(of.Descriptor().Name(), "_", value)))
}

// phrases is a list of features in words.
type phrases []string

func (p *phrases) add(holds bool, format string, args ...any) {
	if holds {
		*p = append(*p, fmt.Sprintf(format, args...))
	}
}
