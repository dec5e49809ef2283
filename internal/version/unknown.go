package version

import "google.golang.org/protobuf/reflect/protoreflect"

// UnknownPart names a message that has a field, or an enum that has a value, from a later version. Protobuf would
// pass over it, and another queue would be simulated than the one that was meant.
func UnknownPart(m protoreflect.Message) (part protoreflect.Name) {
	if len(m.GetUnknown()) > 0 {
		return m.Descriptor().Name()
	}
	m.Range(func(field protoreflect.FieldDescriptor, value protoreflect.Value) bool {
		part = unknownInField(field, value)
		return part == ""
	})
	return part
}

func unknownInField(field protoreflect.FieldDescriptor, value protoreflect.Value) (part protoreflect.Name) {
	switch {
	case field.IsMap():
		value.Map().Range(func(_ protoreflect.MapKey, entry protoreflect.Value) bool {
			part = unknownInValue(field.MapValue(), entry)
			return part == ""
		})
	case !field.IsList():
		part = unknownInValue(field, value)
	case field.Message() != nil || field.Enum() != nil:
		for i := 0; i < value.List().Len() && part == ""; i++ {
			part = unknownInValue(field, value.List().Get(i))
		}
	}
	return part
}

func unknownInValue(field protoreflect.FieldDescriptor, value protoreflect.Value) protoreflect.Name {
	if field.Message() != nil {
		return UnknownPart(value.Message())
	}
	if enum := field.Enum(); enum != nil && enum.Values().ByNumber(value.Enum()) == nil {
		return enum.Name()
	}
	return ""
}
