package studyfile

import (
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"
	"google.golang.org/protobuf/reflect/protoreflect"
)

const (
	nullTag  = "!!null"
	mergeTag = "!!merge"
	// maxDepth stops an alias that holds itself.
	maxDepth        = 64
	spaceAfterColon = "put a space after the colon"
)

// decoder fills a spec from a document's tree.
type decoder struct {
	study  *Study
	origin func(line int) string
	isJSON bool
	// budget is how many more bytes of nodes may be visited.
	budget int
}

func newDecoder(study *Study, size int, origin func(line int) string) *decoder {
	return &decoder{study: study, origin: origin, budget: 2*size + maxExpansion}
}

func (d *decoder) fault(node *yaml.Node, path, format string, args ...any) error {
	return faultAt(d.origin(node.Line), path, format, args...)
}

func isNull(node *yaml.Node) bool { return node.Kind == yaml.ScalarNode && node.Tag == nullTag }

// isBlank tells a value that was left out from an explicit null.
func isBlank(node *yaml.Node) bool { return isNull(node) && node.Value == "" }

// visit follows an alias and charges the node to the budget.
func (d *decoder) visit(node *yaml.Node, path string, depth int) (*yaml.Node, error) {
	target := node
	if node.Kind == yaml.AliasNode {
		target = node.Alias
	}
	d.budget -= 1 + len(target.Value)
	switch {
	case depth > maxDepth:
		return nil, d.fault(node, path, "nested more than %d deep; an alias may not be used inside its own anchor", maxDepth)
	case d.budget < 0:
		return nil, d.fault(node, path, "aliases add more than the limit of %d MiB; use fewer", maxExpansion>>20)
	case target.Style&yaml.TaggedStyle != 0 && !strings.HasPrefix(target.Tag, "!!"):
		return nil, d.fault(node, path, "the tag %s means nothing here; remove it, or quote the text", quote(target.Tag))
	}
	return target, nil
}

func (d *decoder) message(node *yaml.Node, message protoreflect.Message, at *place) error {
	return d.merge(node, message, at, map[protoreflect.Name]bool{}, at.depth())
}

// merge sets the mapping's fields, except those already taken, and then those of the mappings that it merges in.
func (d *decoder) merge(node *yaml.Node, message protoreflect.Message, at *place, taken map[protoreflect.Name]bool, depth int) error {
	node, err := d.visit(node, at.path, depth)
	if err != nil || isBlank(node) {
		return err
	}
	if node.Kind != yaml.MappingNode {
		return d.fault(node, at.path, "%s", needsFields(node, at.message))
	}
	var merged []*yaml.Node
	lines := map[protoreflect.Name]int{}
	for i := 0; i+1 < len(node.Content); i += 2 {
		key, value := node.Content[i], node.Content[i+1]
		if key.Tag == mergeTag {
			merged = append(merged, elements(value)...)
			continue
		}
		field, err := d.key(node, i, at)
		if err != nil {
			return err
		}
		path := at.pathTo(string(field.Name()))
		if line, twice := lines[field.Name()]; twice {
			return d.fault(key, path, "given twice, first on line %d; keep one", line)
		}
		lines[field.Name()] = key.Line
		if taken[field.Name()] {
			continue
		}
		taken[field.Name()] = true
		if rival := rivalOf(field, message); rival != nil && (isBlank(value) || !isNull(value)) {
			return d.fault(key, path, "only one %s may be given, and %s already is; keep one", field.ContainingOneof().Name(), rival.Name())
		}
		d.study.origins[path] = d.origin(key.Line)
		if err := d.field(value, message, field, at); err != nil {
			return err
		}
	}
	for _, source := range merged {
		if err := d.merge(source, message, at, taken, depth+1); err != nil {
			return err
		}
	}
	return nil
}

// key returns the field that the mapping's i-th node names.
func (d *decoder) key(mapping *yaml.Node, i int, at *place) (protoreflect.FieldDescriptor, error) {
	key, err := d.visit(mapping.Content[i], at.path, 0)
	if err != nil {
		return nil, err
	}
	if key.Kind != yaml.ScalarNode {
		return nil, d.fault(key, at.path, "a field name is missing; remove the extra brackets")
	}
	if number, split := splitValue(mapping, i); split {
		return nil, d.fault(key, at.pathTo(key.Value), "%v", commaError(number))
	}
	field := findField(at.message, key.Value)
	if field == nil {
		return nil, d.fault(key, at.path, "%s", at.unknown(key.Value))
	}
	return field, nil
}

// rivalOf returns the member of the field's oneof that is already set, if any.
func rivalOf(field protoreflect.FieldDescriptor, message protoreflect.Message) protoreflect.FieldDescriptor {
	if oneof := field.ContainingOneof(); oneof != nil {
		return message.WhichOneof(oneof)
	}
	return nil
}

// elements lets one value stand for a list of one.
func elements(node *yaml.Node) []*yaml.Node {
	if node.Kind == yaml.SequenceNode {
		return node.Content
	}
	return []*yaml.Node{node}
}

func (d *decoder) field(node *yaml.Node, message protoreflect.Message, field protoreflect.FieldDescriptor, at *place) error {
	path := at.pathTo(string(field.Name()))
	node, err := d.visit(node, path, 0)
	switch {
	case err != nil:
		return err
	case isNull(node) && (!isBlank(node) || field.IsList() || field.Kind() == protoreflect.StringKind):
		return nil
	case field.IsMap():
		return d.fault(node, path, "cannot be set in a study file")
	case field.IsList():
		return d.list(node, message.Mutable(field).List(), field, at)
	}
	value, err := d.value(node, message.NewField(field), field, at.child(path, field))
	if err == nil {
		message.Set(field, value)
	}
	return err
}

func (d *decoder) list(node *yaml.Node, list protoreflect.List, field protoreflect.FieldDescriptor, at *place) error {
	path := at.pathTo(string(field.Name()))
	// Programs write JSON without spaces, and a matrix row or a start vector may well be [0,1].
	if first, number := splitElement(node, !d.isJSON && field.Name() == "values"); first != nil {
		return d.fault(first, path, "%v, or put a space after the comma if these are two numbers", commaError(number))
	}
	for i, element := range elements(node) {
		elementAt := at.child(path+"["+strconv.Itoa(i)+"]", field)
		if element.Line != node.Line || i == 0 {
			d.study.origins[elementAt.path] = d.origin(element.Line)
		}
		value, err := d.value(element, list.NewElement(), field, elementAt)
		if err != nil {
			return err
		}
		list.Append(value)
	}
	return nil
}

// value reads one value of the field's type. If that is a message, it fills and returns empty.
func (d *decoder) value(node *yaml.Node, empty protoreflect.Value, field protoreflect.FieldDescriptor, at *place) (protoreflect.Value, error) {
	if hasFields(field) {
		return empty, d.message(node, empty.Message(), at)
	}
	node, err := d.visit(node, at.path, 0)
	switch {
	case err != nil:
		return empty, err
	case isBlank(node):
		return empty, d.fault(node, at.path, "has no value; give one, or leave the field out")
	case node.Kind != yaml.ScalarNode:
		return empty, d.fault(node, at.path, "takes a single value; %s", singleValueRemedy(node, field))
	}
	value, err := parseScalar(node.Value, field)
	if err != nil {
		return empty, d.fault(node, at.path, "%v", err)
	}
	return value, nil
}

func singleValueRemedy(node *yaml.Node, field protoreflect.FieldDescriptor) string {
	switch {
	case field.Kind() == protoreflect.StringKind:
		return "put text with brackets or colons in quotes"
	case node.Kind == yaml.SequenceNode && !field.IsList():
		return "to try several, use a sweep"
	}
	return "remove the brackets or fields around it"
}
