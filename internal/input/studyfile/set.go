package studyfile

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"
	"google.golang.org/protobuf/reflect/protoreflect"

	tailsimv1 "github.com/tailsim/tailsim/proto/tailsim/v1"
)

var indexed = regexp.MustCompile(`^(\w+)\[(\d{1,9})\]$`)

// slot is a field of a spec, or with an index of zero or more, one element of it.
type slot struct {
	message protoreflect.Message
	field   protoreflect.FieldDescriptor
	index   int
	at      *place
}

func (s slot) path() string {
	if s.index < 0 {
		return s.at.pathTo(string(s.field.Name()))
	}
	return s.at.pathTo(fmt.Sprintf("%s[%d]", s.field.Name(), s.index))
}

// Set replaces the field at a path such as queue.arrival.lomax.shape. The value is written as in a study file,
// except that a list needs no brackets; null removes the field. If the field is swept, it takes this value alone.
func (s *Study) Set(origin, path, value string) error {
	target, err := s.find(origin, path)
	if err != nil {
		return err
	}
	path = target.path()
	d := newDecoder(s, len(value), func(int) string { return origin })
	node, err := d.argument(value, target)
	if err != nil {
		return err
	}
	swept := s.sweepOf(path) >= 0
	if swept && isNull(node) {
		return faultAt(origin, path, "is swept, so it cannot be left out; remove its sweep first")
	}
	maps.DeleteFunc(s.origins, func(known, _ string) bool {
		return strings.HasPrefix(known, path+".") || strings.HasPrefix(known, path+"[")
	})
	s.origins[path] = origin
	if target.index >= 0 {
		list := target.message.Mutable(target.field).List()
		element, err := d.value(node, list.NewElement(), target.field, target.at.child(path, target.field))
		if err != nil {
			return err
		}
		list.Set(target.index, element)
	} else {
		target.message.Clear(target.field)
		if err := d.field(node, target.message, target.field, target.at); err != nil {
			return err
		}
	}
	if swept {
		return s.Sweep(origin, path, value)
	}
	return nil
}

// Sweep varies a field over values separated by commas, in place of any sweep of the same field.
func (s *Study) Sweep(origin, field, values string) error {
	i := s.sweepOf(field)
	if i < 0 {
		i = len(s.Spec.GetSweep())
		s.Spec.Sweep = append(s.Spec.Sweep, &tailsimv1.Sweep{Field: field})
		s.origins[fmt.Sprintf("sweep[%d]", i)] = origin
	}
	return s.Set(origin, fmt.Sprintf("sweep[%d].values", i), values)
}

func (s *Study) sweepOf(field string) int {
	return slices.IndexFunc(s.Spec.GetSweep(), func(sweep *tailsimv1.Sweep) bool {
		return sweep.GetField() == field && !strings.HasPrefix(field, "sweep")
	})
}

// find walks to the end of a path, and makes the messages on the way.
func (s *Study) find(origin, path string) (slot, error) {
	message := s.Spec.ProtoReflect()
	at := &place{message: message.Descriptor()}
	for {
		name, rest, more := strings.Cut(path, ".")
		found := slot{message: message, index: -1, at: at}
		if parts := indexed.FindStringSubmatch(name); parts != nil {
			name = parts[1]
			found.index, _ = strconv.Atoi(parts[2]) // Nine digits fit.
		}
		found.field = findField(at.message, name)
		switch {
		case found.field == nil:
			return found, faultAt(origin, at.path, "%s", at.unknown(name))
		case found.index >= 0 && (!found.field.IsList() || found.index >= message.Get(found.field).List().Len()):
			return found, faultAt(origin, found.path(), "there is no such element; lists count from 0")
		case !more:
			return found, nil
		case !hasFields(found.field) || found.field.IsMap():
			return found, faultAt(origin, found.path(), "has no field %s; end the path here", quote(rest))
		case found.index >= 0:
			message = message.Mutable(found.field).List().Get(found.index).Message()
		case found.field.IsList():
			return found, faultAt(origin, found.path(), "is a list; name an element, such as %s[0]", name)
		default:
			message = message.Mutable(found.field).Message()
		}
		at, path = at.child(found.path(), found.field), rest
	}
}

// argument returns the tree of a value from the command line.
func (d *decoder) argument(text string, target slot) (*yaml.Node, error) {
	wholeList := target.field.IsList() && target.index < 0
	switch {
	case text == "null":
		return &yaml.Node{Kind: yaml.ScalarNode, Tag: nullTag, Value: text}, nil
	case hasFields(target.field), wholeList && strings.HasPrefix(text, "["):
		node, err := d.parse([]byte(text))
		if node == nil && err == nil {
			node = &yaml.Node{Kind: yaml.ScalarNode, Tag: nullTag}
		}
		return node, err
	case wholeList:
		list := &yaml.Node{Kind: yaml.SequenceNode}
		for item := range strings.SplitSeq(text, ",") {
			list.Content = append(list.Content, &yaml.Node{Kind: yaml.ScalarNode, Value: strings.TrimSpace(item)})
		}
		return list, nil
	}
	return &yaml.Node{Kind: yaml.ScalarNode, Value: text}, nil
}

// Continuations returns the paths that extend a partly typed one by a name, each ending in . or =.
func Continuations(typed string) (paths []string) {
	prefix := typed[:strings.LastIndex(typed, ".")+1]
	message := (&tailsimv1.StudySpec{}).ProtoReflect().Descriptor()
	for name := range strings.FieldsFuncSeq(prefix, func(r rune) bool { return r == '.' }) {
		name, _, _ = strings.Cut(name, "[")
		field := findField(message, name)
		if field == nil || !hasFields(field) {
			return nil
		}
		message = field.Message()
	}
	for _, field := range fieldsOf(message) {
		path := prefix + string(field.Name()) + "="
		if hasFields(field) && !field.IsList() {
			path = prefix + string(field.Name()) + "."
		}
		if strings.HasPrefix(path, typed) {
			paths = append(paths, path)
		}
	}
	return paths
}
