package trace

import (
	"bytes"
	"fmt"
	"strings"
	"time"
)

// clock is the spelling of a time of day, with or without a date and a zone.
type clock struct {
	date []byte
	// time counts seconds from midnight, in UTC if the zone is an offset.
	time instant
	// zone is a name such as CET, "UTC" for any offset, or empty.
	zone []byte
}

var utc = []byte("UTC")

// scanClock reads [DATE[T]]h:mm[:ss[.fff]][ AM][ZONE], leaving the date as text.
func scanClock(cell []byte) (c clock, ok bool) {
	colon := bytes.IndexByte(cell, ':')
	start := colon
	for start > 0 && start > colon-2 && isDigit(cell[start-1]) {
		start--
	}
	if colon < 1 || start == colon || start > 0 && cell[start-1] != ' ' && cell[start-1]|0x20 != 't' {
		return c, false
	}
	if start > 0 {
		if c.date = bytes.TrimRight(cell[:start-1], " ,"); len(c.date) < len("1/2/06") || !isDigit(c.date[len(c.date)-1]) {
			return c, false
		}
	}
	hour := digitsValue(cell[start:colon])
	minute, rest, ok := sixtieths(cell[colon:])
	if !ok || hour > 23 {
		return c, false
	}
	second, rest, hasSeconds := sixtieths(rest)
	if hasSeconds && len(rest) > 1 && (rest[0] == '.' || rest[0] == ',') {
		end := skipDigits(rest, 1)
		kept := min(end-1, fractionDigits)
		c.time.fraction, rest = digitsValue(rest[1:1+kept])*powersOfTen[fractionDigits-kept], rest[end:]
	}
	// Alone, 12:30 may be hours and minutes or minutes and seconds.
	if !hasSeconds && start == 0 {
		return c, false
	}
	if rest = trim(rest); len(rest) >= 2 && rest[1]|0x20 == 'm' && (rest[0]|0x20 == 'a' || rest[0]|0x20 == 'p') && (len(rest) == 2 || rest[2] == ' ') {
		if hour %= 12; rest[0]|0x20 == 'p' {
			hour += 12
		}
		rest = trim(rest[2:])
	}
	var offset int64
	c.zone, offset, ok = scanZone(rest)
	c.time.whole = 3600*hour + 60*minute + second - offset
	return c, ok
}

// sixtieths reads a colon and two digits.
func sixtieths(text []byte) (value int64, rest []byte, ok bool) {
	if len(text) < 3 || text[0] != ':' || skipDigits(text, 1) != 3 || text[1] > '5' {
		return 0, text, false
	}
	return digitsValue(text[1:3]), text[3:], true
}

func digitsValue(digits []byte) (value int64) {
	for _, c := range digits {
		value = 10*value + int64(c-'0')
	}
	return value
}

func scanZone(text []byte) (zone []byte, offset int64, ok bool) {
	switch string(text) {
	case "":
		return nil, 0, true
	case "Z", "z", "UTC", "GMT":
		return utc, 0, true
	}
	if skipSign(text, 0) == 0 {
		return text, 0, text[0] >= 'A' && text[0] <= 'Z' && !bytes.ContainsAny(text, "0123456789,;|\t")
	}
	// Go writes the zone's name after the offset.
	digits, _, _ := bytes.Cut(text[1:], []byte(" "))
	if len(digits) != 2 && len(digits) != 4 && (len(digits) != 5 || digits[2] != ':') {
		return nil, 0, false
	}
	hours, minutes := digits[:2], bytes.TrimPrefix(digits[2:], []byte(":"))
	if offset = 3600*digitsValue(hours) + 60*digitsValue(minutes); text[0] == '-' {
		offset = -offset
	}
	return utc, offset, skipDigits(hours, 0) == 2 && skipDigits(minutes, 0) == len(minutes)
}

var (
	plainDates = []string{"2006-1-2", "2006/1/2", "2006.1.2", "20060102", "2.1.2006", "2.1.06", "Jan 2, 2006", "Jan 2 2006", "January 2, 2006",
		"2 Jan 2006", "2 January 2006", "2-Jan-2006", "2-Jan-06", "Mon, 2 Jan 2006"}
	dayFirstDates   = []string{"2/1/2006", "2/1/06", "2-1-2006"}
	monthFirstDates = []string{"1/2/2006", "1/2/06", "1-2-2006"}
)

// calendar reads the clock times of one column.
type calendar struct {
	started    bool
	date, zone string
	// midnights holds the start of the latest date, read day first and month first. A reading that has failed is out.
	midnights [2]int64
	out       [2]bool
	// elapsed is the seconds from the first date to the latest.
	elapsed int64
}

func (k *calendar) instant(cell []byte) (instant, error) {
	c, ok := scanClock(cell)
	switch {
	case !ok:
		return instant{}, fmt.Errorf("%s is not a time such as 2024-03-01 12:00:00.25; correct it, or put # before the line", quote(cell))
	case !k.started:
		k.zone = string(c.zone)
	case k.zone != string(c.zone), (k.date == "") != (len(c.date) == 0):
		return instant{}, fmt.Errorf("%s differs from the times above in its zone, or in having a date; write them all in UTC or with offsets such as +01:00", quote(cell))
	}
	if k.date != string(c.date) {
		if err := k.turnTo(string(c.date)); err != nil {
			return instant{}, err
		}
	}
	k.started = true
	c.time.whole += k.elapsed
	return c.time, nil
}

// turnTo accepts a date such as 1/2/2024 as long as both of its readings give the same gaps.
func (k *calendar) turnTo(date string) error {
	var steps []int64
	for i, layouts := range [][]string{dayFirstDates, monthFirstDates} {
		midnight, ok := parseDate(date, plainDates)
		if !ok {
			midnight, ok = parseDate(date, layouts)
		}
		if k.out[i] = k.out[i] || !ok; !k.out[i] {
			steps, k.midnights[i] = append(steps, midnight-k.midnights[i]), midnight
		}
	}
	switch {
	case len(steps) == 0:
		return fmt.Errorf("%s is not a date, or not written as those above; write it as 2024-03-01", quote([]byte(date)))
	case k.started && steps[0] != steps[len(steps)-1]:
		return fmt.Errorf("%s may have the day or the month first; write the dates as 2024-03-01", quote([]byte(date)))
	case k.started:
		k.elapsed += steps[0]
	}
	k.date = date
	return nil
}

func parseDate(date string, layouts []string) (midnight int64, ok bool) {
	date = strings.Join(strings.Fields(date), " ")
	for _, layout := range layouts {
		if day, err := time.Parse(layout, date); err == nil {
			return day.Unix(), true
		}
	}
	return 0, false
}
