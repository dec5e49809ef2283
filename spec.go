package tailsim

import (
	"os"
	"path/filepath"

	"github.com/tailsim/tailsim/internal/input/studyfile"
	"github.com/tailsim/tailsim/internal/input/studytext"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

// Spec is a question: a model, the fields to sweep, and how to run it. A study file is this message in YAML or JSON.
type Spec = pb.StudySpec

// Traces holds measured values by the digest under which a spec refers to them.
type Traces map[string][]float64

// ParseStudy returns the spec in a text: a study file in YAML or JSON, or Kendall notation with the flags that change
// a study, such as "Pareto/D/1/31 --shape 2.5 --load 0.85". Flags are quoted as in a shell, and may give a goal as
// they do to "tailsim size".
//
// It checks form alone, so code can complete the spec; [Validate] checks meaning. It opens no file, and nor does any
// call on the spec, so a study that names a trace file needs [ReadStudy].
func ParseStudy(text []byte) (*Spec, error) {
	study, err := studytext.Read("<text>", text)
	if err != nil {
		return nil, explain(err)
	}
	return study.Spec, nil
}

// ReadStudy returns the spec in a study file, and the values of the trace files that it names, which lie relative to
// it. Pass them on with [WithTraces]. Of the options, only [WithWarnings] has an effect here.
func ReadStudy(path string, options ...Option) (*Spec, Traces, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, nil, err
	}
	defer file.Close()
	study, err := studyfile.Read(path, file)
	if err != nil {
		return nil, nil, explain(err)
	}
	folder, _ := filepath.Split(path)
	warnings, err := study.LoadTraces(folder)
	if err != nil {
		return nil, nil, explain(err)
	}
	if study.Warning != "" {
		warnings = append(warnings, study.Warning)
	}
	if s := newSettings(options); s.warn != nil {
		s.warn(warnings)
	}
	return study.Spec, study.Traces, nil
}
