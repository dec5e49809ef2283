package textfile

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"slices"

	"golang.org/x/text/transform"
)

// MaxLine is the most bytes that Lines accepts in a line.
const MaxLine = 1 << 20

// Lines is Decode for files too large to hold: it scans r line by line, without line ends and byte-order marks.
// Lines in a legacy code page keep their bytes, for the caller to Decode the few that it reads as words.
func Lines(r *bufio.Reader) *bufio.Scanner {
	var text io.Reader = r
	start, _ := r.Peek(4) // A short file has fewer, and a failure comes again with the first line.
	if wide, _ := wideEncoding(start); wide != nil {
		text = transform.NewReader(r, wide.NewDecoder())
	}
	scanner := bufio.NewScanner(text)
	scanner.Buffer(make([]byte, 64<<10), MaxLine+len("\r\r\n"))
	scanner.Split(splitLine)
	return scanner
}

func splitLine(data []byte, atEOF bool) (advance int, line []byte, err error) {
	end := 0
	for end < len(data) && (data[end] > '\r' || data[end] != '\n' && data[end] != '\r' && data[end] != 0) {
		end++
	}
	line, rest := data[:end], data[end:]
	switch {
	case len(rest) > 0 && rest[0] == 0:
		return 0, nil, ErrBinary
	case end > MaxLine:
		return 0, nil, fmt.Errorf("the line is longer than the limit of %d MiB; put each value on a line of its own", MaxLine>>20)
	case len(rest) > 0 && rest[0] == '\n':
		advance = end + 1
	case len(data) == 0, !atEOF && len(rest) < len("\r\r\n"):
		return 0, nil, nil
	case len(rest) == 0:
		advance, line = end, line[:len(bytes.TrimRight(line, dosEndOfFile))]
	case bytes.HasPrefix(rest, []byte("\r\r\n")):
		advance = end + 3
	case bytes.HasPrefix(rest, []byte("\r\n")):
		advance = end + 2
	default:
		advance = end + 1
	}
	// Files that were joined keep their marks.
	for bytes.HasPrefix(line, []byte(byteOrderMark)) {
		line = line[len(byteOrderMark):]
	}
	return advance, slices.Clip(line), nil
}
