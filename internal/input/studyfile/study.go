// Package studyfile reads a study from YAML or JSON, lets flags change it, and remembers where each field came from.
//
// The reader walks the document against the descriptor of StudySpec, so a new field of the API needs no code here.
// It checks form alone; the coordinator checks meaning, and Study.Locate leads its findings back to the line.
package studyfile

import (
	"fmt"
	"io"
	"strings"
	"unicode"

	"go.yaml.in/yaml/v3"

	"github.com/tailsim/tailsim/internal/input/textfile"
	"github.com/tailsim/tailsim/internal/invalid"
	tailsimv1 "github.com/tailsim/tailsim/proto/tailsim/v1"
)

const (
	maxBytes = 4 << 20
	// maxExpansion is roughly how many bytes aliases may add, so that a small file cannot stand for a huge one.
	maxExpansion = 1 << 20
)

// Study is a spec and the origin of each of its fields.
type Study struct {
	Spec *tailsimv1.StudySpec
	// Warning, unless empty, is a doubt about the file that does not stop the study.
	Warning string
	// Traces holds, after LoadTraces, the values that the spec refers to, by their digest.
	Traces map[string][]float64
	// Remedies, unless nil, rewords what Locate reports, for a source in which the user cannot write fields.
	Remedies *strings.Replacer
	// origins maps field paths to places such as "study.yaml:3" or "--load". The empty path names the source.
	origins map[string]string
}

// New returns a study whose fields all come from the named source.
func New(source string, spec *tailsimv1.StudySpec) *Study {
	return &Study{Spec: spec, origins: map[string]string{"": source}}
}

// Read reads the study file with the given name from r. Bad input wraps an *invalid.Error.
func Read(name string, r io.Reader) (*Study, error) {
	study := New(name, &tailsimv1.StudySpec{})
	data, err := io.ReadAll(io.LimitReader(r, maxBytes+1))
	if err != nil {
		return nil, fmt.Errorf("reading %s: %w", name, err)
	}
	if len(data) > maxBytes {
		return nil, faultAt(name, "", "the file is larger than the limit of %d MiB for a study", maxBytes>>20)
	}
	text, guessed, err := textfile.Decode(data)
	if err != nil {
		return nil, faultAt(name, "", "%v", err)
	}
	d := newDecoder(study, len(text), func(line int) string { return fmt.Sprintf("%s:%d", name, line) })
	root, err := d.parse(text)
	if err != nil {
		return nil, err
	}
	if root == nil || isNull(root) {
		return nil, faultAt(name, "", "the file is empty; a study needs a queue, as those of `tailsim examples` have")
	}
	if root.Kind == yaml.ScalarNode && !strings.Contains(root.Value, ":") {
		return nil, faultAt(name, "", "this is not a study, which has fields such as queue; `tailsim examples` has files to start from, and `tailsim fit` reads traces")
	}
	spec := study.Spec.ProtoReflect()
	if err := d.message(root, spec, &place{message: spec.Descriptor()}); err != nil {
		return nil, err
	}
	if title := study.Spec.GetTitle(); guessed && strings.ContainsFunc(title, func(r rune) bool { return r > unicode.MaxASCII }) {
		study.Warning = fmt.Sprintf("%s: the file is not UTF-8, so its title was read as Windows-1252: %s. If that is wrong, save it as UTF-8.",
			study.origins["title"], quote(title))
	}
	return study, nil
}

// Attribute records that the field, whether set or not, is governed by origin.
func (s *Study) Attribute(field, origin string) { s.origins[field] = origin }

// Locate puts the line or flag at fault in front of bad input reported by a coordinator. Other errors pass unchanged.
func (s *Study) Locate(err error) error {
	fault, ok := invalid.From(err)
	if !ok {
		return err
	}
	if s.Remedies != nil {
		fault = &invalid.Error{Field: fault.Field, Problem: s.Remedies.Replace(fault.Problem)}
	}
	path := fault.Field
	for s.origins[path] == "" && path != "" {
		path = path[:max(0, strings.LastIndexAny(path, ".["))]
	}
	return fmt.Errorf("%s: %w", s.origins[path], fault)
}

func faultAt(origin, field, format string, args ...any) error {
	return fmt.Errorf("%s: %w", origin, invalid.Fieldf(field, format, args...))
}

// quote shows a user's text in a message, cut short if it is long.
func quote(text string) string {
	const longest = 40
	if runes := []rune(text); len(runes) > longest {
		text = string(runes[:longest]) + "..."
	}
	return fmt.Sprintf("%q", text)
}
