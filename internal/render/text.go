// Package render prints studies as tables, JSON and CSV, and shows their progress.
package render

import (
	"strings"
	"unicode"
)

// Plain makes text safe for a terminal: one line, with no control or direction-changing characters.
func Plain(text string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case unicode.IsSpace(r):
			return ' '
		case isControl(r):
			return unicode.ReplacementChar
		}
		return r
	}, text)
}

func isControl(r rune) bool {
	return unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r)
}
