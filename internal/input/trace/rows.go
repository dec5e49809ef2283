package trace

import (
	"bufio"
	"bytes"
	"regexp"
	"slices"

	"github.com/tailsim/tailsim/internal/input/textfile"
)

// line is a line of the file that is not blank.
type line struct {
	number int
	text   []byte
}

// lines reads a file whose head can be looked at first.
type lines struct {
	scanner *bufio.Scanner
	scanned int
	ahead   []line
}

// lookAhead holds back the first lines, up to a count of those that are not comments.
func (l *lines) lookAhead(count int) []line {
	const mostBytes = 8 << 20
	var head []line
	for size := 0; count > 0 && size < mostBytes; {
		next, ok := l.next()
		if !ok {
			break
		}
		if !isComment(next.text) {
			count--
		}
		head, size = append(head, line{next.number, slices.Clone(next.text)}), size+len(next.text)
	}
	l.ahead = head
	return head
}

// next returns a line that is valid until the next call.
func (l *lines) next() (line, bool) {
	if len(l.ahead) > 0 {
		first := l.ahead[0]
		l.ahead = l.ahead[1:]
		return first, true
	}
	for l.scanner.Scan() {
		l.scanned++
		if text := l.scanner.Bytes(); len(trim(text)) > 0 {
			return line{l.scanned, text}, true
		}
	}
	return line{}, false
}

func (l *lines) err() error {
	if err := l.scanner.Err(); err != nil {
		return faultAt(l.scanned+1, "%v", err)
	}
	return nil
}

// row is the cells of a line, or of several if a quoted cell holds line ends.
type row struct {
	line  int
	cells [][]byte
}

// nextRow skips comments and rows of empty cells. It reuses the cells of r.
func (l *lines) nextRow(r *row, delimiter byte) (bool, error) {
	for {
		first, ok := l.next()
		if !ok {
			return false, l.err()
		}
		if isComment(first.text) {
			continue
		}
		var open bool
		r.line = first.number
		if r.cells, open = split(r.cells[:0], first.text, delimiter); open {
			text, err := l.closeQuote(first, delimiter)
			if err != nil {
				return false, err
			}
			r.cells, _ = split(r.cells[:0], text, delimiter)
		}
		if r.width() > 0 {
			return true, nil
		}
	}
}

// closeQuote joins lines until no quoted cell is open. The limit keeps a stray quote from swallowing the data.
func (l *lines) closeQuote(first line, delimiter byte) ([]byte, error) {
	const mostLines = 20
	text := slices.Clone(first.text)
	for range mostLines {
		more, ok := l.next()
		if !ok || len(text) > textfile.MaxLine {
			break
		}
		text = append(append(text, ' '), more.text...)
		if _, open := split(nil, text, delimiter); !open {
			return text, nil
		}
	}
	return nil, faultAt(first.number, "a quotation mark is not closed; close or remove it")
}

// width counts the cells up to the last that is not empty.
func (r row) width() int {
	n := len(r.cells)
	for n > 0 && len(r.cells[n-1]) == 0 {
		n--
	}
	return n
}

func (r row) cell(i int) []byte {
	if i < len(r.cells) {
		return r.cells[i]
	}
	return nil
}

const (
	// undivided is the delimiter of a file with one column. No text holds it.
	undivided byte = 0
	// blanks stands for any run of spaces and tabs.
	blanks byte = ' '
)

// split appends the trimmed and unquoted cells of text, and reports whether the last quote is still open.
func split(cells [][]byte, text []byte, delimiter byte) (_ [][]byte, open bool) {
	for {
		for len(text) > 0 && (text[0] == ' ' || text[0] == '\t' && delimiter != '\t') {
			text = text[1:]
		}
		from := 0
		if len(text) > 0 && text[0] == '"' {
			if from = closingQuote(text); from < 0 {
				return append(cells, text), true
			}
		}
		end := bytes.IndexByte(text[from:], delimiter)
		if delimiter == blanks {
			end = bytes.IndexAny(text[from:], " \t")
		}
		if end < 0 {
			return append(cells, unquoted(text)), false
		}
		cells, text = append(cells, unquoted(text[:from+end])), text[from+end+1:]
	}
}

func closingQuote(text []byte) int {
	for at := 1; ; at += 2 {
		next := bytes.IndexByte(text[at:], '"')
		if next < 0 {
			return -1
		}
		if at += next; at+1 == len(text) || text[at+1] != '"' {
			return at
		}
	}
}

// unquoted also undoes the ways in which spreadsheets keep a number as text: '1.5 and ="1.5".
func unquoted(cell []byte) []byte {
	if cell = trim(cell); len(cell) < 2 || cell[0] >= '0' && cell[0] != '=' {
		return cell
	}
	if bytes.HasPrefix(cell, []byte(`="`)) {
		cell = cell[1:]
	}
	switch last := len(cell) - 1; {
	case cell[0] == '"' && cell[last] == '"' && last > 0:
		return unquoted(bytes.Trim(cell, `"`))
	case cell[0] == '\'':
		return trim(bytes.Trim(cell, "'"))
	}
	return cell
}

func trim(text []byte) []byte {
	if n := len(text); n == 0 || text[0]-'!' < '~'-' ' && text[n-1]-'!' < '~'-' ' {
		return text
	}
	return bytes.Trim(text, " \t\v\f\u00a0\u202f\u2009\u200b\u3000\ufeff")
}

// spreadsheetError matches what a spreadsheet writes in place of a value, which must not pass for a comment.
var spreadsheetError = regexp.MustCompile(`^#(N/?A|NV|NAME\?|[A-Z/0]+!)($|[,;\t])`)

func isComment(text []byte) bool {
	text = trim(text)
	return len(text) > 0 && (text[0] == '#' && !spreadsheetError.Match(text) || text[0] == '%' || bytes.HasPrefix(text, []byte("//")) ||
		bytes.HasPrefix(text, []byte("```")))
}
