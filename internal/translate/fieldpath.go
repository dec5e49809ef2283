package translate

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/tailsim/tailsim/internal/invalid"
)

// fieldPath leads from a study to one of its numbers.
type fieldPath []pathStep

type pathStep struct {
	field protoreflect.FieldDescriptor
	// index is the element, if the field is a list.
	index int
}

var stepPattern = regexp.MustCompile(`^(\w+)(?:\[(\d{1,9})\])?$`)

// parsePath resolves a path such as queue.arrival.hyperexponential.rates[1] in the study m.
func parsePath(text string, m protoreflect.Message) (fieldPath, error) {
	const longest = 256
	if text == "" || len(text) > longest {
		return nil, invalid.Fieldf("field", "missing or too long; give the path of a number, such as queue.load")
	}
	var path fieldPath
	for word := range strings.SplitSeq(text, ".") {
		if m == nil {
			return nil, invalid.Fieldf("field", "%q goes on after %s, which has no fields; end it there", text, path.last().Name())
		}
		step, err := parseStep(word, m)
		if err != nil {
			return nil, invalid.Fieldf("field", "%q: %v", text, err)
		}
		path, m = append(path, step), step.enter(m)
	}
	if m != nil {
		return nil, invalid.Fieldf("field", "%q is not a number; go on to one of its fields: %s", text, strings.Join(fieldNames(m.Descriptor()), ", "))
	}
	if _, whole := wholeLimits[path.last().Kind()]; !whole && path.last().Kind() != protoreflect.DoubleKind {
		return nil, invalid.Fieldf("field", "%q is not a number, so it cannot be swept; run a study for each of its values", text)
	}
	return path, nil
}

func parseStep(word string, m protoreflect.Message) (pathStep, error) {
	parts := stepPattern.FindStringSubmatch(word)
	if parts == nil {
		return pathStep{}, fmt.Errorf("cannot read %q; join names with dots, and write an element of a list as rates[1]", word)
	}
	name, index := parts[1], parts[2]
	field := m.Descriptor().Fields().ByName(protoreflect.Name(name))
	if field == nil || field.IsMap() {
		return pathStep{}, fmt.Errorf("there is no field %s; %s", name, suggestField(name, m.Descriptor()))
	}
	if oneof := field.ContainingOneof(); oneof != nil {
		if chosen := m.WhichOneof(oneof); chosen != nil && chosen != field {
			return pathStep{}, fmt.Errorf("the study has %s there, not %s; change the one or the other", chosen.Name(), name)
		}
	}
	if !field.IsList() {
		if index != "" {
			return pathStep{}, fmt.Errorf("%s is not a list; leave out [%s]", name, index)
		}
		return pathStep{field: field}, nil
	}
	i, err := strconv.Atoi(index)
	if n := m.Get(field).List().Len(); err != nil || i >= n {
		return pathStep{}, fmt.Errorf("%s is a list of %d in this study; name one of its elements, counting from %[1]s[0]", name, n)
	}
	return pathStep{field: field, index: i}, nil
}

// suggestField looks one level down too, since the commonest slip is load for queue.load.
func suggestField(name string, message protoreflect.MessageDescriptor) string {
	fields := message.Fields()
	for i := range fields.Len() {
		field := fields.Get(i)
		if inner := field.Message(); inner != nil && field.ContainingOneof() == nil && inner.Fields().ByName(protoreflect.Name(name)) != nil {
			return fmt.Sprintf("did you mean %s.%s?", field.Name(), name)
		}
	}
	return invalid.Suggest(name, fieldNames(message))
}

func fieldNames(message protoreflect.MessageDescriptor) []string {
	names := make([]string, message.Fields().Len())
	for i := range names {
		names[i] = string(message.Fields().Get(i).Name())
	}
	return names
}

// enter returns the message that the step leads to, or nil if it leads to something else.
func (s pathStep) enter(m protoreflect.Message) protoreflect.Message {
	switch {
	case s.field.Message() == nil:
		return nil
	case s.field.IsList():
		return m.Get(s.field).List().Get(s.index).Message()
	default:
		return m.Get(s.field).Message()
	}
}

func (p fieldPath) last() protoreflect.FieldDescriptor { return p[len(p)-1].field }

// wholeLimits holds the range of each kind of whole number. A float64 holds them all only up to 2^53.
var wholeLimits = map[protoreflect.Kind]struct{ low, high float64 }{
	protoreflect.Uint32Kind: {0, math.MaxUint32},
	protoreflect.Uint64Kind: {0, 1 << 53},
	protoreflect.Int32Kind:  {math.MinInt32, math.MaxInt32},
}

func (p fieldPath) checkValue(field string, x float64) error {
	if limits, whole := wholeLimits[p.last().Kind()]; whole && !(x == math.Trunc(x) && x >= limits.low && x <= limits.high) {
		return invalid.Fieldf(field, "%s cannot be %v; give a whole number from %.0f to %.0f", p.last().Name(), x, limits.low, limits.high)
	}
	return finite(field, x)
}

// set stores a checked value. It copies a list before changing an element, since lists are shared.
func (p fieldPath) set(m protoreflect.Message, x float64) {
	for _, step := range p[:len(p)-1] {
		m.Mutable(step.field)
		m = step.enter(m)
	}
	field := p.last()
	value := numberValue(field.Kind(), x)
	if field.IsList() {
		shared, own := m.Get(field).List(), m.NewField(field).List()
		for i := range shared.Len() {
			own.Append(shared.Get(i))
		}
		own.Set(p[len(p)-1].index, value)
		value = protoreflect.ValueOfList(own)
	}
	m.Set(field, value)
}

func numberValue(kind protoreflect.Kind, x float64) protoreflect.Value {
	switch kind {
	case protoreflect.Uint32Kind:
		return protoreflect.ValueOfUint32(uint32(x))
	case protoreflect.Uint64Kind:
		return protoreflect.ValueOfUint64(uint64(x))
	case protoreflect.Int32Kind:
		return protoreflect.ValueOfInt32(int32(x))
	default:
		return protoreflect.ValueOfFloat64(x)
	}
}
