package render

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"strings"

	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"
)

// JSON writes a message as protojson with the proto field names and default values.
func JSON(w io.Writer, message proto.Message) error {
	compact, err := protojson.MarshalOptions{UseProtoNames: true, EmitDefaultValues: true}.Marshal(message)
	if err != nil {
		return err
	}
	// protojson varies its spacing from build to build on purpose.
	var indented bytes.Buffer
	if err := json.Indent(&indented, compact, "", "  "); err != nil {
		return err
	}
	_, err = io.WriteString(w, escapeControls(indented.String())+"\n")
	return err
}

// escapeControls escapes the control characters that JSON lets stand.
func escapeControls(document string) string {
	var text strings.Builder
	for _, r := range document {
		if r > '~' && isControl(r) {
			fmt.Fprintf(&text, `\u%04x`, r)
		} else {
			text.WriteRune(r)
		}
	}
	return text.String()
}
