package trace

import (
	"bufio"
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/tailsim/tailsim/internal/input/textfile"
	"github.com/tailsim/tailsim/internal/series"
)

// headRows is how many rows decide the layout.
const headRows = 1000

// table gathers one column, row by row.
type table struct {
	*layout
	trace   Trace
	options Options
	column  int
	numbers *numbers
	// calendar is nil unless the column holds clock times.
	calendar *calendar
	rows     int
	latest   instant
}

func readTable(input *bufio.Reader, options Options) (*Trace, error) {
	source := &lines{scanner: textfile.Lines(input)}
	head := source.lookAhead(headRows)
	if err := source.err(); err != nil {
		return nil, err
	}
	t, err := newTable(head, options)
	if err != nil {
		return nil, err
	}
	source.ahead = head[slices.IndexFunc(head, func(l line) bool { return l.number == t.data[0].line }):]
	for r := new(row); ; {
		if ok, err := source.nextRow(r, t.delimiter); err != nil {
			return nil, err
		} else if !ok {
			return &t.trace, t.settleKind()
		}
		if err := t.add(*r); err != nil {
			return nil, faultAt(r.line, "%v", err)
		}
	}
}

func newTable(head []line, options Options) (*table, error) {
	l, err := findLayout(head, options)
	if err != nil {
		return nil, err
	}
	names := l.names()
	t := &table{layout: l, options: options}
	if t.column, err = chooseColumn(names, l.holdsValue, options); err != nil {
		return nil, err
	}
	if names[t.column] != "" || len(names) > 1 {
		t.trace.Column = label(names, t.column)
	}
	t.trace.Kind = cmp.Or(options.Kind, kindOf(names[t.column]))
	if mostly(l.data, func(r row) bool { _, ok := scanClock(r.cell(t.column)); return ok }) {
		t.calendar, t.trace.Kind = &calendar{}, cmp.Or(t.trace.Kind, Timestamps)
	}
	t.numbers = newNumbers(l, t.column, t.trace.Kind, options)
	return t, nil
}

var summaryWords = []string{"total", "totals", "grand total", "sum", "subtotal", "mean", "average", "count"}

func (t *table) add(r row) error {
	cell := r.cell(t.column)
	if first := r.cells[0]; len(first) > 0 && !isDigit(first[0]) && len(first) <= len("grand total:") {
		if slices.Contains(summaryWords, strings.TrimSuffix(strings.ToLower(string(first)), ":")) {
			return fmt.Errorf("%s starts a row that sums up the others; remove it, or put # before it", quote(first))
		}
	}
	// Files that were joined repeat their header.
	if len(cell) > 0 && !isDigit(cell[0]) && slices.EqualFunc(r.cells, t.header.cells, bytes.Equal) {
		return nil
	}
	if err := t.checkWidth(r); err != nil {
		return err
	}
	t.rows++
	switch {
	case len(t.trace.Values) == series.MaxValues:
		return errTooMany
	case t.rows == 1 && t.trace.Kind == Gaps && isMissing(cell):
		t.trace.FromSecondRow = true
		t.trace.Notes = append(t.trace.Notes, fmt.Sprintf("Line %d has no gap, and was taken for the first packet, before which there is none.", r.line))
		return nil
	case len(cell) == 0:
		return fmt.Errorf("column %s is empty here; fill it in, or put # before the line", cmp.Or(t.trace.Column, "1"))
	case t.trace.Kind == Timestamps:
		return t.addTimestamp(cell)
	}
	x, err := t.value(cell)
	t.trace.Values = append(t.trace.Values, x)
	return err
}

func isMissing(cell []byte) bool {
	return slices.Contains([]string{"", "na", "nan", "nat"}, strings.ToLower(string(cell)))
}

// checkWidth refuses rows whose cells may have slipped into other columns.
func (t *table) checkWidth(r row) error {
	width := r.width()
	if width > t.width && isComment(r.cells[t.width]) {
		return nil
	}
	if width > t.width || len(r.cells) < len(t.holdsValue) || t.delimiter == blanks && width < t.width {
		return fmt.Errorf("the row has %d cells where others have %d; correct it, or put quotes round a cell that holds the separator", width, t.width)
	}
	return nil
}

// value reads a gap or a size. One written as a clock time, such as 0:00:01.5, is in seconds.
func (t *table) value(cell []byte) (float64, error) {
	if t.calendar == nil {
		return t.numbers.value(cell)
	}
	c, ok := scanClock(cell)
	if !ok || len(c.date)+len(c.zone) > 0 {
		return 0, fmt.Errorf("%s is not a length of time such as 0:00:01.5; for moments in time, give %s", quote(cell), t.options.spell("kind", string(Timestamps)))
	}
	return c.time.since(instant{}), nil
}

func (t *table) addTimestamp(cell []byte) error {
	now, err := t.instant(cell)
	switch {
	case err != nil:
		return err
	case t.rows == 1:
		t.trace.FromSecondRow = true
		t.noteEpoch(now)
	case now.before(t.latest):
		return fmt.Errorf("%s is earlier than the timestamp before it; sort the rows by time or, if these are gaps, give %s",
			quote(cell), t.options.spell("kind", string(Gaps)))
	default:
		t.trace.Values = append(t.trace.Values, now.since(t.latest))
	}
	t.latest = now
	return nil
}

func (t *table) instant(cell []byte) (instant, error) {
	if t.calendar != nil {
		return t.calendar.instant(cell)
	}
	text, err := t.numbers.standard(cell)
	if err != nil {
		return instant{}, err
	}
	now, ok := parseInstant(text)
	if !ok {
		return now, fmt.Errorf("%s is out of range for a timestamp, which is below 9e18", quote(cell))
	}
	return now, nil
}

func (t *table) noteEpoch(first instant) {
	const year2001, year2096, day2001, day2096 = 1e9, 4e9, 36892, 71590
	if t.calendar == nil && first.whole >= day2001 && first.whole < day2096 {
		t.trace.Notes = append(t.trace.Notes, "If these timestamps are a spreadsheet's dates, which count days, the gaps are in days too.")
	}
	for i, unit := range []string{"milliseconds", "microseconds", "nanoseconds"} {
		if seconds := first.whole / powersOfTen[3*(i+1)]; seconds >= year2001 && seconds < year2096 {
			t.trace.Notes = append(t.trace.Notes, fmt.Sprintf("The timestamps look like %s since 1970. The gaps are in the same unit, not in seconds.", unit))
		}
	}
}

// settleKind takes a column whose name tells nothing as it is, unless it climbs as timestamps do.
func (t *table) settleKind() error {
	if t.trace.Kind != "" {
		return nil
	}
	if t.trace.Kind = Gaps; t.options.Service {
		t.trace.Kind = Sizes
	}
	rises, falls := 0, 0
	for i := 1; i < len(t.trace.Values); i++ {
		if step := t.trace.Values[i] - t.trace.Values[i-1]; step > 0 {
			rises++
		} else if step < 0 {
			falls++
		}
	}
	const leastSteps, oddsOfOrder = 4, 9
	if max(rises, falls) < leastSteps || max(rises, falls) < oddsOfOrder*min(rises, falls) {
		return nil
	}
	return faultAt(t.data[0].line, "the values from here on are in order, so they may be timestamps or sorted %s; give %s or %s",
		t.trace.Kind, t.options.spell("kind", string(Timestamps)), t.options.spell("kind", string(t.trace.Kind)))
}
