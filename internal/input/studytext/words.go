package studytext

import (
	"strings"
	"unicode"

	"github.com/tailsim/tailsim/internal/invalid"
)

// splitWords cuts a line at the spaces outside quotes, as a shell does. It expands nothing, and a backslash only
// continues the line.
func splitWords(line string) (words []string, err error) {
	var word strings.Builder
	var quote rune
	begun := false
	for _, r := range strings.ReplaceAll(line, "\\\n", "") + " " {
		switch {
		case quote != 0 && r == quote:
			quote = 0
		case quote == 0 && (r == '\'' || r == '"'):
			quote, begun = r, true
		case quote != 0 || !unicode.IsSpace(r):
			word.WriteRune(r)
			begun = true
		case begun:
			words, begun = append(words, word.String()), false
			word.Reset()
		}
	}
	if quote != 0 {
		return nil, invalid.Fieldf("", "a quote is not closed; end it with %c", quote)
	}
	return words, nil
}
