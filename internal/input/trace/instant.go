package trace

import (
	"bytes"
	"strconv"
)

// instant is a timestamp in fixed point. A float64 would keep only a quarter of a microsecond of a time since 1970.
type instant struct {
	// whole is rounded down, and fraction counts units of 1e-18.
	whole, fraction int64
}

const (
	fractionDigits = 18
	one            = 1e18
)

func (t instant) before(u instant) bool {
	return t.whole < u.whole || t.whole == u.whole && t.fraction < u.fraction
}

// since requires that t is not before u.
func (t instant) since(u instant) float64 {
	whole, fraction := uint64(t.whole-u.whole), t.fraction-u.fraction
	if fraction < 0 {
		whole, fraction = whole-1, fraction+one
	}
	// Whole nanoseconds are rounded once, and so give the very number that the gap written out would.
	const nano, exactWholes = 1e9, 9e6
	if fraction%nano == 0 && whole < exactWholes {
		return float64(whole*nano+uint64(fraction/nano)) / nano
	}
	return float64(whole) + float64(fraction)/one
}

// parseInstant reads a number in the form of strconv. It fails for one beyond 9e18.
func parseInstant(text []byte) (t instant, ok bool) {
	digits, exponent := text[skipSign(text, 0):], 0
	point := skipDigits(digits, 0)
	if end := skipDigits(digits, min(point+1, len(digits))); end < len(digits) || point < len(digits) && digits[point] != '.' {
		at := bytes.IndexAny(digits, "eE")
		var err error
		if exponent, err = strconv.Atoi(string(digits[at+1:])); err != nil || exponent > 100 || exponent < -400 {
			return t, false
		}
		digits = digits[:at]
	}
	// place is the power of ten of the next digit.
	place := point + exponent - 1
	for _, c := range digits {
		switch digit := int64(c - '0'); {
		case c == '.':
			continue
		case digit == 0 || place < -fractionDigits:
		case place > fractionDigits || place == fractionDigits && digit == 9:
			return t, false
		case place >= 0:
			t.whole += digit * powersOfTen[place]
		default:
			t.fraction += digit * powersOfTen[fractionDigits+place]
		}
		place--
	}
	if text[0] == '-' {
		if t.whole = -t.whole; t.fraction > 0 {
			t = instant{t.whole - 1, one - t.fraction}
		}
	}
	return t, true
}

var powersOfTen = [...]int64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18}
