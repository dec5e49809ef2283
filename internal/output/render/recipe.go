package render

import (
	"bytes"
	"slices"

	"go.yaml.in/yaml/v3"
	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

// recipe returns the study file, and a sentence on how to use it.
func (r *report) recipe() (advice, file string) {
	spec, points := r.study.GetSpec(), r.study.GetPoints()
	if spec == nil {
		return "", ""
	}
	command := "run"
	if r.study.GetId() == "" && !slices.ContainsFunc(points, simulated) {
		command = "solve"
	}
	advice = "Save the text below as study.yaml, then: tailsim " + command + " study.yaml"
	brief, cut := withoutBulk(spec.ProtoReflect())
	if cut {
		advice = "The study below lacks its measured data, which is too long for a page. The field spec of the JSON result is the whole study file."
	}
	if slices.ContainsFunc(points, func(p *pb.Point) bool {
		return p.GetStopReason() == pb.StopReason_STOP_REASON_MAX_DURATION || p.GetStopReason() == pb.StopReason_STOP_REASON_CANCELLED
	}) {
		advice = "This study was cut short, so another run will stop elsewhere. " + advice
	}
	file, err := asYAML(brief.Interface())
	if err != nil {
		return "The study cannot be shown: " + err.Error(), ""
	}
	return advice, file
}

// withoutBulk returns a message without its very long lists and byte strings, and whether it had any.
func withoutBulk(message protoreflect.Message) (brief protoreflect.Message, cut bool) {
	const mostValues, mostBytes = 10_000, 100_000
	shorten := func(inner protoreflect.Value) protoreflect.Value {
		short, innerCut := withoutBulk(inner.Message())
		cut = cut || innerCut
		return protoreflect.ValueOfMessage(short)
	}
	brief = message.New()
	for field, value := range message.Range {
		switch {
		case field.IsList() && value.List().Len() > mostValues, !field.IsList() && field.Kind() == protoreflect.BytesKind && len(value.Bytes()) > mostBytes:
			cut = true
		case field.Message() == nil || field.IsMap():
			brief.Set(field, value)
		case field.IsList():
			for i := range value.List().Len() {
				brief.Mutable(field).List().Append(shorten(value.List().Get(i)))
			}
		default:
			brief.Set(field, shorten(value))
		}
	}
	return brief, cut
}

func asYAML(message proto.Message) (string, error) {
	text, err := protojson.MarshalOptions{UseProtoNames: true}.Marshal(message)
	if err != nil {
		return "", err
	}
	var document yaml.Node
	if err := yaml.Unmarshal([]byte(escapeControls(string(text))), &document); err != nil {
		return "", err
	}
	restyle(document.Content[0], 0)
	var file bytes.Buffer
	encoder := yaml.NewEncoder(&file)
	encoder.SetIndent(2)
	err = encoder.Encode(&document)
	return file.String(), err
}

// restyle lays JSON out as people write study files: a line for each field of a section or item of a list.
func restyle(node *yaml.Node, depth int) {
	const deepestBlock = 1
	holdsMaps := node.Kind == yaml.SequenceNode && len(node.Content) > 0 && node.Content[0].Kind == yaml.MappingNode
	if scalar := node.Kind == yaml.ScalarNode; scalar && Plain(node.Value) == node.Value || !scalar && (depth <= deepestBlock || holdsMaps) {
		node.Style = 0
	}
	for _, inner := range node.Content {
		restyle(inner, depth+1)
	}
}
