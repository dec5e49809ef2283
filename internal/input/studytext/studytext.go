// Package studytext reads a study as people write it: a study file's text, or Kendall notation with its flags. The
// command defines its flags from here, so a line means the same, and gets the same messages, wherever it is typed.
//
// Nothing here opens a path, so a server can read the text of its callers.
package studytext

import (
	"bytes"
	"errors"
	"io"
	"regexp"
	"strings"

	"github.com/spf13/pflag"

	"github.com/tailsim/tailsim/internal/input/studyfile"
	"github.com/tailsim/tailsim/internal/input/textfile"
	"github.com/tailsim/tailsim/internal/invalid"
)

// maxLineBytes bounds the work of flags, each of which looks at what the earlier ones have set.
const maxLineBytes = 16 << 10

const lineForm = "write notation and flags alone, as in M/M/1 --load 0.9"

var (
	// notationStart is a law and a slash, or a flag. No study file begins so.
	notationStart = regexp.MustCompile(`^\s*(?:['"]?[\pL\d_-]+/|--\pL)`)
	fileName      = regexp.MustCompile(`^\s*[^\s:{#]+\.(?:ya?ml|json)\s*$`)
)

// Read returns the study in a text, which messages call by the given name. Bad input wraps an *invalid.Error.
func Read(name string, text []byte) (*studyfile.Study, error) {
	switch decoded, _, err := textfile.Decode(text); {
	case err == nil && fileName.Match(decoded):
		return nil, invalid.Fieldf("", "%.100q is the name of a file; give the text that it holds", bytes.TrimSpace(decoded))
	case err == nil && notationStart.Match(decoded):
		return readLine(string(decoded))
	}
	return studyfile.Read(name, bytes.NewReader(text))
}

// readLine reads what follows "tailsim run" or "tailsim size", less the flags that are no part of a study.
func readLine(line string) (*studyfile.Study, error) {
	if len(line) > maxLineBytes {
		return nil, invalid.Fieldf("", "notation with its flags is longer than the limit of %d KiB; write a study file", maxLineBytes>>10)
	}
	words, err := splitWords(line)
	if err != nil {
		return nil, err
	}
	set := pflag.NewFlagSet("", pflag.ContinueOnError)
	set.SetOutput(io.Discard)
	flags := AddFlags(set, true)
	switch err := set.Parse(words); {
	case err != nil:
		return nil, flagFault(set, err)
	case set.NArg() == 0:
		return nil, invalid.Fieldf("", "the notation is missing; %s", lineForm)
	case set.NArg() > 1:
		return nil, invalid.Fieldf("", "unexpected argument %q; %s", set.Arg(1), lineForm)
	}
	study, err := Notation(set.Arg(0))
	if err != nil {
		return nil, err
	}
	if err := flags.Apply(study); err != nil {
		return nil, err
	}
	return study, nil
}

func flagFault(set *pflag.FlagSet, err error) error {
	if unknown, ok := errors.AsType[*pflag.NotExistError](err); ok && unknown.GetSpecifiedShortnames() == "" {
		name := unknown.GetSpecifiedName()
		return invalid.Fieldf("", "a study has no flag --%s; %s", name, InPlaceOf(set, name))
	}
	return invalid.Fieldf("", "%s; %s", strings.TrimPrefix(err.Error(), "pflag: "), lineForm)
}
