package studyfile

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"
)

// parse returns the tree of the one document in text, or nil if there is none.
func (d *decoder) parse(text []byte) (*yaml.Node, error) {
	// Text pasted from a web page or a word processor is indented with no-break spaces.
	text = bytes.ReplaceAll(text, []byte("\u00a0"), []byte(" "))
	if d.isJSON = json.Valid(text); d.isJSON {
		return parseJSON(text)
	}
	var root *yaml.Node
	for documents := yaml.NewDecoder(bytes.NewReader(text)); ; {
		var document yaml.Node
		switch err := documents.Decode(&document); {
		case errors.Is(err, io.EOF):
			return root, nil
		case err != nil:
			return nil, d.syntaxFault(text, err)
		case len(document.Content) == 0 || isNull(document.Content[0]):
		case root != nil:
			return nil, d.fault(&document, "", "a second document starts here; keep one study to a file, or use a sweep")
		default:
			root = document.Content[0]
		}
	}
}

var (
	yamlMessage = regexp.MustCompile(`^(?:yaml: )?(?:line (\d+): )?`)
	tabIndent   = regexp.MustCompile(`(?m)^ *\t[ \t]*[^\s#]`)
	tightColon  = regexp.MustCompile(`(?m)^[ -]*\w+:\S|^[^#"'\n]*[{,] *\w+:[{\[]`)
	codeFence   = regexp.MustCompile("(?m)^```")
	slashes     = regexp.MustCompile(`(?m)(^|\s)(//|/\*)`)
	control     = regexp.MustCompile(`[^\P{Cc}\t\n]`)
)

// syntaxFault explains an error of the YAML parser, which often names the line where a block began, not the culprit.
func (d *decoder) syntaxFault(text []byte, err error) error {
	fault := func(offset int, problem string) error {
		return faultAt(d.origin(1+bytes.Count(text[:offset], []byte("\n"))), "", "%s", problem)
	}
	if at := control.FindIndex(text); at != nil {
		return fault(at[0], fmt.Sprintf("remove the control character %q", text[at[0]:at[1]]))
	}
	if at := codeFence.FindIndex(text); at != nil {
		return fault(at[0], "remove the Markdown fences, the lines that start with ```")
	}
	if at := slashes.FindIndex(text); at != nil {
		return fault(at[1]-1, "a comment starts with #, not with // or /*")
	}
	if bytes.HasPrefix(bytes.TrimSpace(text), []byte("{")) && bytes.Contains(text, []byte(`":`)) {
		if broken, ok := errors.AsType[*json.SyntaxError](json.Unmarshal(text, &struct{}{})); ok {
			return fault(max(0, int(broken.Offset)-1), fmt.Sprintf("not valid JSON: %v; check commas, quotes and brackets", broken))
		}
	}
	if at := tabIndent.FindIndex(text); at != nil {
		return fault(at[0], "YAML cannot be indented with tabs; use spaces")
	}
	if at := tightColon.FindIndex(text); at != nil {
		return fault(at[0], spaceAfterColon)
	}
	prefix := yamlMessage.FindStringSubmatch(err.Error())
	problem := strings.TrimPrefix(err.Error(), prefix[0])
	line, _ := strconv.Atoi(prefix[1]) // The parser leaves out the first line.
	return faultAt(d.origin(firstBrokenLine(text, problem, max(1, line))), "",
		"not valid YAML: %s; check the indentation and brackets, and quote text that holds a colon", problem)
}

// firstBrokenLine finds the line, at or soon after from, with which the text first shows the problem.
func firstBrokenLine(text []byte, problem string, from int) int {
	const longestSearched = 16 << 10
	end, line := 0, 0
	for content := range bytes.Lines(text) {
		end, line = end+len(content), line+1
		if end > longestSearched || line > from+200 {
			break
		}
		if line < from {
			continue
		}
		if err := yaml.Unmarshal(text[:end], &yaml.Node{}); err != nil && strings.HasSuffix(err.Error(), problem) {
			return line
		}
	}
	return from
}

// jsonParser builds the same tree from JSON, some of which (tabs, surrogate pairs) the YAML parser refuses.
type jsonParser struct {
	text   []byte
	tokens *json.Decoder
	// offset has been scanned; it lies on line, which begins at lineStart.
	offset, line, lineStart int
}

func parseJSON(text []byte) (*yaml.Node, error) {
	p := jsonParser{text: text, tokens: json.NewDecoder(bytes.NewReader(text)), line: 1}
	p.tokens.UseNumber()
	return p.value()
}

func (p *jsonParser) value() (*yaml.Node, error) {
	for end := int(p.tokens.InputOffset()); p.offset < end || strings.IndexByte(" \t\n,:", p.text[p.offset]) >= 0; p.offset++ {
		if p.text[p.offset] == '\n' {
			p.line, p.lineStart = p.line+1, p.offset+1
		}
	}
	node := &yaml.Node{Kind: yaml.ScalarNode, Line: p.line, Column: p.offset - p.lineStart + 1}
	token, err := p.tokens.Token()
	if err != nil {
		return nil, err
	}
	switch token := token.(type) {
	case nil:
		node.Tag, node.Value = nullTag, "null"
	case string:
		node.Style, node.Value = yaml.DoubleQuotedStyle, token
	case json.Delim:
		node.Kind, node.Style = yaml.SequenceNode, yaml.FlowStyle
		if token == '{' {
			node.Kind = yaml.MappingNode
		}
		for p.tokens.More() {
			child, err := p.value()
			if err != nil {
				return nil, err
			}
			node.Content = append(node.Content, child)
		}
		_, err = p.tokens.Token()
	default:
		node.Value = fmt.Sprint(token)
	}
	return node, err
}
