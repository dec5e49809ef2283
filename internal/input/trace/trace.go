// Package trace reads one column of measured traffic from a table, however it was saved, or from a packet capture.
//
// It keeps only the values, so a file may be far larger than memory. What could be read in two ways is refused,
// with its line and the option that settles it.
package trace

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"

	"github.com/tailsim/tailsim/internal/invalid"
	"github.com/tailsim/tailsim/internal/series"
)

// Kind says what a column holds.
type Kind string

// The kinds. Gaps and sizes are taken as they are; timestamps give the gaps between them.
const (
	Gaps       Kind = "gaps"
	Timestamps Kind = "timestamps"
	Sizes      Kind = "sizes"
)

// Mark is a decimal separator.
type Mark byte

// The marks.
const (
	Point Mark = '.'
	Comma Mark = ','
)

// Options settle what a file leaves open. All may be left out.
type Options struct {
	// Column is a name in the header, or a position from 1.
	Column  string
	Kind    Kind
	Decimal Mark
	// Service says that the values are wanted as service times, so that the default column is that of the sizes.
	Service bool
	// Spell writes an option as the user would give it. The default is "--name value".
	Spell func(name, value string) string
}

func (o Options) spell(name, value string) string {
	if o.Spell == nil {
		return "--" + name + " " + value
	}
	return o.Spell(name, value)
}

func (o Options) wantsSizes() bool { return o.Kind == Sizes || o.Kind == "" && o.Service }

// Trace is a column of a file.
type Trace struct {
	// Values are finite and not negative, and one at least is positive. Gaps between clock times are in seconds.
	Values []float64
	// Column is the column's name, or its position if it has none. It is empty for a bare list of numbers.
	Column string
	Kind   Kind
	// FromSecondRow says that the first row gave no value, as with timestamps: a gap belongs to the row that ends it.
	FromSecondRow bool
	// Notes are doubts that do not stop the reading.
	Notes []string
}

// Open reads the trace in a file.
func Open(path string, options Options) (*Trace, error) {
	file, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, invalid.Fieldf("", "%s: no such file", path)
	} else if err != nil {
		return nil, invalid.Fieldf("", "%v", err)
	}
	defer file.Close()
	if info, err := file.Stat(); err == nil && info.IsDir() {
		return nil, invalid.Fieldf("", "%s is a folder; name a trace in it", path)
	}
	return Read(path, file, options)
}

// Read reads the trace with the given name from r. Every error is an *invalid.Error that starts with the name.
func Read(name string, r io.Reader, options Options) (*Trace, error) {
	trace, err := read(r, options)
	if at, ok := errors.AsType[*lineError](err); ok {
		return nil, invalid.Fieldf("", "%s:%d: %s", name, at.line, at.problem)
	} else if err != nil {
		return nil, invalid.Fieldf("", "%s: %v", name, err)
	}
	return trace, nil
}

func read(r io.Reader, options Options) (trace *Trace, err error) {
	const bufferSize = 64 << 10
	input := bufio.NewReaderSize(r, bufferSize)
	if startsWith(input, "\x1f\x8b") {
		unpacked, err := gzip.NewReader(input)
		if err != nil {
			return nil, err
		}
		input = bufio.NewReaderSize(unpacked, bufferSize)
	}
	switch {
	case startsWith(input, pcapMarks...), startsWith(input, pcapngMark) && isPcapng(input):
		trace, err = readCapture(input, options)
	case startsWith(input, "PK\x03\x04", "\xd0\xcf\x11\xe0"):
		return nil, errors.New("this is a workbook or an archive; save the sheet as CSV")
	default:
		trace, err = readTable(input, options)
	}
	switch {
	case err != nil:
		return nil, err
	case len(trace.Values) == 0 && trace.Kind == Timestamps:
		return nil, errors.New("a gap needs two timestamps, and there are fewer")
	case len(trace.Values) == 0:
		return nil, errNoValues
	case slices.Max(trace.Values) == 0 && trace.Kind == Timestamps:
		return nil, errors.New("all the timestamps are equal; save them with all their digits")
	case slices.Max(trace.Values) == 0:
		return nil, errors.New("every value is 0; save them with all their digits, or choose another column")
	}
	return trace, nil
}

var (
	errNoValues = errors.New("there are no numbers or times in it; a trace has a row for each packet or customer")
	errTooMany  = fmt.Errorf("there are more than the limit of %d million values; use a part of the trace", series.MaxValues/1_000_000)
)

func startsWith(input *bufio.Reader, marks ...string) bool {
	return slices.ContainsFunc(marks, func(mark string) bool {
		start, _ := input.Peek(len(mark)) // A failure comes again with the first read.
		return string(start) == mark
	})
}

type lineError struct {
	line    int
	problem string
}

func (e *lineError) Error() string { return fmt.Sprintf("line %d: %s", e.line, e.problem) }

func faultAt(line int, format string, args ...any) error {
	return &lineError{line, fmt.Sprintf(format, args...)}
}

// quote shows a cell in a message, cut short if it is long.
func quote(cell []byte) string {
	const longest = 40
	if runes := bytes.Runes(cell); len(runes) > longest {
		return fmt.Sprintf("%q", string(runes[:longest])+"...")
	}
	return fmt.Sprintf("%q", cell)
}
