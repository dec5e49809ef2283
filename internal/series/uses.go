package series

import (
	"fmt"
	"slices"
	"strings"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

// Use is an empirical law within a larger message.
type Use struct {
	// Path is that of its field, such as queue.arrival.empirical.
	Path string
	*pb.Empirical
}

// Uses lists the empirical laws anywhere in a message, in the order of its fields.
func Uses(m proto.Message) []Use { return appendUses(nil, m.ProtoReflect(), "") }

func appendUses(uses []Use, m protoreflect.Message, path string) []Use {
	if law, ok := m.Interface().(*pb.Empirical); ok {
		return append(uses, Use{strings.TrimPrefix(path, "."), law})
	}
	fields := m.Descriptor().Fields()
	for i := range fields.Len() {
		switch field := fields.Get(i); {
		case field.Message() == nil || field.IsMap() || !m.Has(field):
		case field.IsList():
			for j, list := 0, m.Get(field).List(); j < list.Len(); j++ {
				uses = appendUses(uses, list.Get(j).Message(), fmt.Sprintf("%s.%s[%d]", path, field.Name(), j))
			}
		default:
			uses = appendUses(uses, m.Get(field).Message(), path+"."+string(field.Name()))
		}
	}
	return uses
}

// Digests lists the traces that a message refers to, each once.
func Digests(m proto.Message) (digests []string) {
	for _, use := range Uses(m) {
		if digest := use.GetDigest(); digest != "" && !slices.Contains(digests, digest) {
			digests = append(digests, digest)
		}
	}
	return digests
}
