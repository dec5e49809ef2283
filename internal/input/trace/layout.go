package trace

import (
	"bufio"
	"bytes"
	"regexp"
	"slices"
	"strings"

	"github.com/tailsim/tailsim/internal/input/textfile"
)

// layout is how the head of a file shows it to be arranged.
type layout struct {
	delimiter byte
	// above holds the rows before the data. The header, if there is one, is among them.
	above  []row
	header row
	// data holds the first rows of values.
	data []row
	// holdsValue says of each column whether most rows have a number or a time there.
	holdsValue []bool
	// width is the most cells that a row may have.
	width int
}

var declaredDelimiter = regexp.MustCompile(`^"?sep=([,;|\t])"?$`)

func findLayout(head []line, options Options) (*layout, error) {
	if len(head) > 0 {
		if declared := declaredDelimiter.FindSubmatch(head[0].text); declared != nil {
			return arrange(head[1:], declared[1][0])
		}
	}
	delimiter := findDelimiter(head)
	divided, err := arrange(head, delimiter)
	if delimiter != ',' && delimiter != blanks || err != nil {
		return divided, err
	}
	// "1,5" and "1 500" may each be one number, and a date and a time are one timestamp.
	whole, err := arrange(head, undivided)
	if err != nil || !mostly(whole.data, func(r row) bool { return isValue(r.cell(0)) }) || len(whole.data) < len(divided.data) {
		return divided, nil //nolint:nilerr // The file is then not one of a single column.
	}
	first := whole.data[0]
	_, isNumber := scanNumber(first.cell(0))
	switch {
	case !isNumber && delimiter == blanks, options.Decimal == Comma && delimiter == ',', whole.header.cells != nil && divided.header.cells == nil:
		return whole, nil
	case divided.header.cells == nil && options.Column == "" && delimiter == ',':
		return nil, faultAt(first.line, "%s may be one value or two columns; give %s, or %s",
			quote(first.cell(0)), options.spell("decimal", "comma"), options.spell("column", "1"))
	}
	return divided, nil
}

// findDelimiter goes by the later lines, which are data whatever stands above.
func findDelimiter(head []line) byte {
	head = slices.DeleteFunc(slices.Clone(head), func(l line) bool { return isComment(l.text) })
	for _, delimiter := range []byte{'\t', ';', '|', ',', blanks} {
		if mostly(head[len(head)/2:], func(l line) bool {
			cells, _ := split(nil, bytes.TrimRight(l.text, " "), delimiter)
			return len(cells) > 1 && (slices.ContainsFunc(cells, isValue) || row{cells: cells}.width() == 0)
		}) {
			return delimiter
		}
	}
	return undivided
}

func mostly[T any](items []T, holds func(T) bool) bool {
	count := 0
	for _, item := range items {
		if holds(item) {
			count++
		}
	}
	return 2*count > len(items)
}

func arrange(head []line, delimiter byte) (*layout, error) {
	rows := rowsOf(head, delimiter)
	l := &layout{delimiter: delimiter}
	withValues := slices.DeleteFunc(slices.Clone(rows), func(r row) bool { return !slices.ContainsFunc(r.cells, isValue) })
	later := withValues[len(withValues)/2:]
	for mostly(later, func(r row) bool { return r.width() > l.width }) {
		column := l.width
		l.holdsValue = append(l.holdsValue, mostly(later, func(r row) bool { return isValue(r.cell(column)) }))
		l.width++
	}
	start := slices.IndexFunc(rows, l.isData)
	if start < 0 || !slices.Contains(l.holdsValue, true) {
		return nil, errNoValues
	}
	// A spoilt first row is data, to be refused, and not a heading to be passed over.
	for start > 0 && l.resemblesData(rows[start-1]) {
		start--
	}
	l.above, l.data = rows[:start], rows[start:]
	if !l.findHeader() {
		l.adoptComment(head)
	}
	return l, nil
}

// rowsOf leaves a quote that is not closed for the reading proper to find.
func rowsOf(head []line, delimiter byte) (rows []row) {
	source := &lines{scanner: bufio.NewScanner(strings.NewReader("")), ahead: head}
	for {
		var r row
		ok, err := source.nextRow(&r, delimiter)
		if !ok && err == nil {
			return rows
		}
		rows = append(rows, r)
	}
}

func (l *layout) isData(r row) bool {
	for i, holds := range l.holdsValue {
		if holds && !isValue(r.cell(i)) {
			return false
		}
	}
	return true
}

var spoiltValue = regexp.MustCompile(`(?i)^(["<>~]?[-+−]?[.,]?\d\S*( \S{1,3})?|[-+]?(inf|infinity|nan)|n/?a|null|none|-+|\?|#\S+|\pL+ \d+[.,]\d+|[０-９].*)$`)

func (l *layout) resemblesData(r row) bool {
	// pandas heads its index with nothing, and unnamed columns with numbers.
	if len(r.cell(0)) == 0 && string(r.cell(1)) == "0" && l.holdsValue[0] {
		return false
	}
	for i, holds := range l.holdsValue {
		if holds && (isValue(r.cell(i)) || spoiltValue.Match(r.cell(i))) {
			return true
		}
	}
	return false
}

// findHeader takes the last row above the data that could head it, passing over a row of units.
func (l *layout) findHeader() bool {
	for _, r := range slices.Backward(l.above) {
		if !l.fits(r) {
			break
		}
		if l.header = r; !isUnits(r) {
			break
		}
	}
	l.width = max(l.width, l.header.width())
	return l.header.cells != nil
}

func (l *layout) fits(header row) bool {
	if l.delimiter == blanks {
		return header.width() == l.width
	}
	return len(header.cells) >= l.width
}

var unitName = regexp.MustCompile(`(?i)^[(\[]?([mnuµ]?s|secs?|seconds|b|bytes?|bits?|)[)\]]?$`)

func isUnits(r row) bool {
	return !slices.ContainsFunc(r.cells, func(cell []byte) bool { return !unitName.Match(cell) })
}

// adoptComment takes the header from the comment just above the data, where NumPy and gnuplot put it.
func (l *layout) adoptComment(head []line) {
	first := slices.IndexFunc(head, func(h line) bool { return h.number == l.data[0].line })
	if first < 1 || !isComment(head[first-1].text) {
		return
	}
	comment := row{line: head[first-1].number}
	comment.cells, _ = split(nil, bytes.TrimLeft(trim(head[first-1].text), "#%/"), l.delimiter)
	// Over a single column, more than a word is a remark.
	if comment.width() == l.width && !l.resemblesData(comment) && (l.width > 1 || !bytes.Contains(comment.cell(0), []byte(" "))) {
		l.header = comment
	}
}

// names returns the header as UTF-8, with a name, perhaps empty, for every column.
func (l *layout) names() []string {
	names := make([]string, l.width)
	for i := range names {
		text, _, _ := textfile.Decode(l.header.cell(i)) // Lines has refused what is not text.
		names[i] = string(trim(text))
	}
	return names
}
