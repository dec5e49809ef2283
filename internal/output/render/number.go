package render

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
)

const (
	// Significant digits of an exact value beside an estimate, and on its own.
	checkDigits = 6
	solveDigits = 9
	maxDigits   = 12
	// Decimal exponents outside this range are written with e.
	leastPlain, mostPlain = -4, 8
)

func isFinite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

// exponent returns e such that 10^e <= |x| < 10^(e+1).
func exponent(x float64) int {
	_, after, _ := strings.Cut(strconv.FormatFloat(x, 'e', -1, 64), "e")
	e, _ := strconv.Atoi(after) // Zero if x is not finite.
	return e
}

// significant writes x to at most the given number of digits.
func significant(x float64, digits int) string {
	switch {
	case math.IsNaN(x):
		return "undefined"
	case math.IsInf(x, 1):
		return "infinite"
	}
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'e', digits-1, 64), 64) // It has just been formatted.
	if e := exponent(rounded); e < leastPlain || e > mostPlain {
		return strconv.FormatFloat(rounded, 'e', -1, 64)
	}
	return strconv.FormatFloat(rounded, 'f', -1, 64)
}

// scale writes an estimate and the ends of its interval alike, down to the second digit of the half-width.
type scale struct {
	exponent, digits int
	// loose is set when there is no width to go by.
	loose bool
}

func scaleOf(estimate, lower, upper float64) scale {
	half := (upper - lower) / 2
	if !isFinite(half) || !isFinite(estimate) || half <= math.Abs(estimate)*1e-12 {
		return scale{digits: checkDigits, loose: true}
	}
	e := exponent(estimate)
	if estimate == 0 {
		e = exponent(upper)
	}
	return scale{exponent: e, digits: min(maxDigits, max(2, e-exponent(half)+2))}
}

func (s scale) format(x float64) string {
	switch {
	case s.loose || x == 0 || !isFinite(x):
		return significant(x, s.digits)
	case s.exponent < leastPlain || s.exponent > mostPlain:
		return strconv.FormatFloat(x, 'e', max(0, s.digits-1+exponent(x)-s.exponent), 64)
	}
	return strconv.FormatFloat(x, 'f', max(0, s.digits-1-s.exponent), 64)
}

// exactValue writes a solver's value without the digits that its error leaves in doubt.
func exactValue(value, absoluteError float64, digits int) string {
	if absoluteError > 0 && isFinite(absoluteError) && value != 0 {
		digits = max(1, min(digits, exponent(value)-exponent(absoluteError)+1))
	}
	return significant(value, digits)
}

func percent(share float64) string { return significant(100*share, checkDigits) + "%" }

// grouped writes 1234567 as 1,234,567.
func grouped(n uint64) string {
	if n < 1000 {
		return strconv.FormatUint(n, 10)
	}
	return fmt.Sprintf("%s,%03d", grouped(n/1000), n%1000)
}

// counted writes "1 batch" or "20 batches".
func counted(n uint64, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return grouped(n) + " " + many
}

// roughly writes a large count as 12.3M.
func roughly(x float64) string {
	suffixes := []string{"", "k", "M", "G", "T"}
	for ; x >= 999.5 && len(suffixes) > 1; x /= 1000 {
		suffixes = suffixes[1:]
	}
	return significant(x, 3) + suffixes[0]
}

// span writes a duration in its two largest units.
func span(d time.Duration) string {
	const day = 24 * time.Hour
	switch {
	case d < time.Minute:
		return significant(d.Seconds(), 2) + "s"
	case d < time.Hour:
		return fmt.Sprintf("%dm%02ds", d/time.Minute, d%time.Minute/time.Second)
	case d < day:
		return fmt.Sprintf("%dh%02dm", d/time.Hour, d%time.Hour/time.Minute)
	}
	return fmt.Sprintf("%dd%02dh", d/day, d%day/time.Hour)
}
