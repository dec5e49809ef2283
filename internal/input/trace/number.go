package trace

import (
	"bytes"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"unicode/utf8"
)

// number is the spelling of a number.
type number struct {
	// mark is the decimal mark that the spelling proves, if any.
	mark Mark
	// doubt is the separator of a spelling such as 1,234, which is a number with either mark.
	doubt Mark
	// plain says that strconv reads it as it is, once a decimal comma is a point.
	plain bool
}

func (m Mark) other() Mark { return Point + Comma - m }

func (m Mark) String() string {
	if m == Comma {
		return "comma"
	}
	return "point"
}

func isDigit(c byte) bool { return c-'0' < 10 }

func skipDigits(text []byte, at int) int {
	for at < len(text) && isDigit(text[at]) {
		at++
	}
	return at
}

func skipSign(text []byte, at int) int {
	if at < len(text) && (text[at] == '-' || text[at] == '+') {
		at++
	}
	return at
}

// scanNumber reports whether a cell is a number with one decimal mark or the other.
func scanNumber(cell []byte) (n number, ok bool) {
	start := skipSign(cell, 0)
	at := skipDigits(cell, start)
	whole, decimals := at-start, 0
	if at < len(cell) && (cell[at] == '.' || cell[at] == ',') {
		n.mark = Mark(cell[at])
		decimals = skipDigits(cell, at+1) - at - 1
		at += 1 + decimals
	}
	if at == len(cell) && decimals == 3 && whole >= 1 && whole <= 3 && cell[start] != '0' {
		n.mark, n.doubt = 0, n.mark
	}
	if at < len(cell) && cell[at]|0x20 == 'e' {
		if from := skipSign(cell, at+1); skipDigits(cell, from) > from {
			at = skipDigits(cell, from)
		}
	}
	if at < len(cell) {
		return scanGrouped(cell)
	}
	n.plain = true
	return n, whole+decimals > 0
}

var (
	ornaments = strings.NewReplacer("−", "-", " ", "", "'", "", "’", "", "_", "", "\u00a0", "", "\u202f", "", "\u2009", "", "\xa0", "")
	grouped   = sync.OnceValue(func() *regexp.Regexp {
		return regexp.MustCompile(`^[-+−]?(?:[1-9]\d{0,2}(?:(,\d{3})+(?:\.\d*)?|(\.\d{3})+(?:,\d*)?|(?:[ '’_\x{a0}\x{202f}\x{2009}]\d{3})+(?:([.,])\d*)?))$`)
	})
)

// scanGrouped reads numbers with separators between thousands, or with a typographer's minus sign.
func scanGrouped(cell []byte) (number, bool) {
	if bytes.Contains(cell, []byte("−")) {
		n, ok := scanNumber(bytes.ReplaceAll(cell, []byte("−"), []byte("-")))
		n.plain = false
		return n, ok
	}
	if !utf8.Valid(cell) {
		cell = bytes.ReplaceAll(cell, []byte("\xa0"), []byte(" ")) // The no-break space of legacy code pages.
	}
	switch parts := grouped().FindSubmatch(cell); {
	case parts == nil:
		return number{}, false
	case parts[1] != nil:
		return number{mark: Point}, true
	case parts[2] != nil:
		return number{mark: Comma}, true
	case parts[3] != nil:
		return number{mark: Mark(parts[3][0])}, true
	}
	return number{}, true
}

func isValue(cell []byte) bool {
	if _, ok := scanNumber(cell); ok {
		return true
	}
	_, ok := scanClock(cell)
	return ok
}

// numbers reads the cells of one column, which all have the same decimal mark.
type numbers struct {
	options Options
	// mark is zero until a cell proves it.
	mark Mark
	// assumed says that nothing proves the mark, but nothing speaks against a point either.
	assumed bool
	scratch []byte
}

// newNumbers takes the decimal mark from the options, else from the column's first cells, else from the other columns.
func newNumbers(l *layout, column int, kind Kind, options Options) *numbers {
	n := &numbers{options: options, mark: options.Decimal}
	wholes := false
	for _, r := range l.data {
		if spelling, ok := scanNumber(r.cell(column)); ok && n.mark == 0 {
			n.mark, wholes = spelling.mark, wholes || spelling.doubt == 0
		}
	}
	for _, r := range l.data {
		for i, holds := range l.holdsValue {
			if spelling, ok := scanNumber(r.cell(i)); holds && ok && n.mark == 0 && spelling.plain {
				n.mark = spelling.mark
			}
		}
	}
	// Among whole numbers such as 64, a 1.500 may well be fifteen hundred.
	n.assumed = n.mark == 0 && l.delimiter != ';' && kind != Sizes && !wholes
	return n
}

// standard returns a cell as strconv reads it. The result is valid until the next call.
func (n *numbers) standard(cell []byte) ([]byte, error) {
	spelling, ok := scanNumber(cell)
	if !ok {
		if before, _, found := bytes.Cut(cell, []byte("#")); found && len(trim(before)) > 0 {
			return n.standard(trim(before))
		}
		return nil, fmt.Errorf("%s is not a number; correct it, or put # before the line", quote(cell))
	}
	if n.mark == 0 {
		if n.mark = spelling.mark; spelling.doubt == Point && n.assumed {
			n.mark = Point
		} else if spelling.doubt != 0 {
			return nil, fmt.Errorf("the %v in %s may mark decimals or thousands; give %s or %s",
				spelling.doubt, quote(cell), n.options.spell("decimal", "point"), n.options.spell("decimal", "comma"))
		}
	}
	switch {
	case spelling.mark != 0 && spelling.mark != n.mark:
		return nil, fmt.Errorf("%s is written for a decimal %v, but this file is read with a decimal %v; write all numbers alike",
			quote(cell), spelling.mark, n.mark)
	case spelling.plain && n.mark != Comma && spelling.doubt != Comma:
		return cell, nil
	case !spelling.plain:
		cell = []byte(ornaments.Replace(string(cell)))
	}
	n.scratch = n.scratch[:0]
	for _, c := range cell {
		if Mark(c) == n.mark {
			n.scratch = append(n.scratch, '.')
		} else if Mark(c) != n.mark.other() {
			n.scratch = append(n.scratch, c)
		}
	}
	return n.scratch, nil
}

// These are the limits of a law's times.
const leastValue, greatestValue = 1e-100, 1e100

func (n *numbers) value(cell []byte) (float64, error) {
	text, err := n.standard(cell)
	if err != nil {
		return 0, err
	}
	x, err := strconv.ParseFloat(string(text), 64)
	switch {
	case x < 0:
		return 0, fmt.Errorf("%s is negative, which no gap or size is; correct it, or put # before the line", quote(cell))
	case x == 0 && err == nil:
		return 0, nil // And not -0.
	case err != nil || x > greatestValue || x < leastValue:
		return 0, fmt.Errorf("%s is out of range; give 0, or from %g to %g", quote(cell), leastValue, greatestValue)
	}
	return x, nil
}
