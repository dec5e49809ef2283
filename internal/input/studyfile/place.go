package studyfile

import (
	"cmp"
	"fmt"
	"strings"

	"go.yaml.in/yaml/v3"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/tailsim/tailsim/internal/invalid"
)

const sweepName = "tailsim.v1.Sweep"

// place is a position in a spec.
type place struct {
	path string
	// message is nil at a single value.
	message protoreflect.MessageDescriptor
	parent  *place
}

func (p *place) child(path string, field protoreflect.FieldDescriptor) *place {
	return &place{path: path, message: field.Message(), parent: p}
}

func (p *place) pathTo(name string) string { return strings.TrimPrefix(p.path+"."+name, ".") }

func (p *place) depth() int {
	if p.parent == nil {
		return 0
	}
	return 1 + p.parent.depth()
}

func findField(message protoreflect.MessageDescriptor, name string) protoreflect.FieldDescriptor {
	if field := message.Fields().ByName(protoreflect.Name(name)); field != nil {
		return field
	}
	return message.Fields().ByJSONName(name)
}

func fieldsOf(message protoreflect.MessageDescriptor) []protoreflect.FieldDescriptor {
	fields := make([]protoreflect.FieldDescriptor, message.Fields().Len())
	for i := range fields {
		fields[i] = message.Fields().Get(i)
	}
	return fields
}

func fieldNames(message protoreflect.MessageDescriptor) (names []string) {
	for _, field := range fieldsOf(message) {
		names = append(names, string(field.Name()))
	}
	return names
}

// hasFields reports whether the field is written as a mapping.
func hasFields(field protoreflect.FieldDescriptor) bool {
	return field.Message() != nil && field.Message().FullName() != durationName
}

func isAlternative(field protoreflect.FieldDescriptor) bool {
	return field.ContainingOneof() != nil && !field.ContainingOneof().IsSynthetic()
}

// noun is what the keys of a message are called: "family" in a distribution, and otherwise mostly "field".
func noun(message protoreflect.MessageDescriptor) string {
	if oneofs := message.Oneofs(); oneofs.Len() > 0 && !oneofs.Get(0).IsSynthetic() && oneofs.Get(0).Name() == "family" {
		return "family"
	}
	return "field"
}

// synonyms are the words of textbooks and router manuals, and the fields that they stand for.
var synonyms = map[string]string{
	"poisson": "exponential", "constant": "deterministic", "fixed": "deterministic", "trace": "empirical",
	"alpha": "shape", "lambda": "rate", "buffer": "capacity", "buffer_size": "capacity",
	"rho": "load", "utilization": "load", "bandwidth": "link_rate",
}

// unknown says what to do about a name that is no field here.
func (p *place) unknown(name string) string {
	problem := fmt.Sprintf("unknown %s %s; ", noun(p.message), quote(name))
	if before, _, found := strings.Cut(name, ":"); found && findField(p.message, before) != nil {
		return problem + spaceAfterColon
	}
	if before, _, found := strings.Cut(name, "."); found && findField(p.message, before) != nil {
		return problem + "write what follows the dot as a field under " + before
	}
	if meant := synonyms[strings.ToLower(name)]; findField(p.message, meant) != nil {
		return problem + "did you mean " + meant + "?"
	}
	if p.message.FullName() == sweepName && p.parent.homeOf(name[strings.LastIndex(name, ".")+1:], false) != nil {
		return problem + "write each sweep as {field: queue.load, values: [0.8, 0.9]}"
	}
	for around := p; around != nil; around = around.parent {
		switch home := around.homeOf(name, around == p); {
		case home == nil:
		case home.path == "":
			return problem + "it belongs at the top level, not indented"
		case noun(home.parent.message) == "family" && home.parent == p:
			return problem + "it belongs under a family, such as " + home.path
		default:
			return problem + "it belongs under " + home.path
		}
	}
	return problem + invalid.Suggest(name, fieldNames(p.message))
}

// homeOf returns the nearest place at or below p with a field of that name. It looks into lists and
// alternatives only if thorough: a field of one family is no hint for another.
func (p *place) homeOf(name string, thorough bool) *place {
	seen := map[protoreflect.FullName]bool{}
	for queue := []*place{p}; len(queue) > 0; queue = queue[1:] {
		at := queue[0]
		if findField(at.message, name) != nil {
			return at
		}
		for _, field := range fieldsOf(at.message) {
			if hasFields(field) && !seen[field.Message().FullName()] && (thorough || !field.IsList() && !isAlternative(field)) {
				seen[field.Message().FullName()] = true
				queue = append(queue, at.child(at.pathTo(string(field.Name())), field))
			}
		}
	}
	return nil
}

// needsFields says what to write in place of a value or list where a mapping belongs.
func needsFields(node *yaml.Node, message protoreflect.MessageDescriptor) string {
	names := fieldNames(message)
	if node.Kind == yaml.SequenceNode {
		return "takes fields, not a list; remove the dashes or [ ], and use " + strings.Join(names, ", ")
	}
	before, _, colon := strings.Cut(node.Value, ":")
	switch field := findField(message, cmp.Or(synonyms[strings.ToLower(before)], before)); {
	case field != nil && colon:
		return spaceAfterColon
	case field != nil && hasFields(field):
		return fmt.Sprintf("write {%s: {}}, with its fields in the inner braces", field.Name())
	}
	return fmt.Sprintf("takes fields, not the value %s; write {NAME: VALUE} with a name from %s", quote(node.Value), strings.Join(names, ", "))
}
