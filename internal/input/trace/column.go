package trace

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/tailsim/tailsim/internal/invalid"
)

// kindWords is in order of precedence: "time_delta" holds gaps, and "service time" sizes.
var kindWords = []struct {
	kind  Kind
	words []string
}{
	{Gaps, []string{"gap", "gaps", "iat", "iats", "inter", "interarrival", "interarrivals", "delta", "dt", "interval", "intervals"}},
	{Sizes, []string{"size", "sizes", "length", "len", "bytes", "bits", "octets", "service", "duration", "holding"}},
	{Timestamps, []string{"time", "times", "timestamp", "timestamps", "datetime", "epoch", "ts", "t"}},
}

var camelHump = regexp.MustCompile(`(\p{Ll})(\p{Lu})`)

func words(name string) []string {
	return strings.FieldsFunc(strings.ToLower(norm.NFKC.String(name)), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
}

// kindOf returns what a column's name says it holds, or nothing.
func kindOf(name string) Kind {
	parts := slices.Concat(words(name), words(camelHump.ReplaceAllString(name, "$1 $2")))
	for _, entry := range kindWords {
		if slices.ContainsFunc(parts, func(part string) bool { return slices.Contains(entry.words, part) }) {
			return entry.kind
		}
	}
	return ""
}

var bracketedUnit = regexp.MustCompile(`\s*[(\[].*[)\]]$`)

// spellings are ever looser ways to compare names.
var spellings = []func(string) string{
	func(name string) string { return name },
	func(name string) string { return strings.Join(words(name), "") },
	func(name string) string { return strings.Join(words(bracketedUnit.ReplaceAllString(name, "")), "") },
}

// chooseColumn returns the index of the column that the options name, or else of the only one that suits them.
func chooseColumn(names []string, holdsValue []bool, options Options) (int, error) {
	if options.Column != "" {
		return namedColumn(names, options)
	}
	wanted := []Kind{Gaps, Timestamps}
	if options.wantsSizes() {
		wanted = []Kind{Sizes}
	} else if options.Kind != "" {
		wanted = []Kind{options.Kind}
	}
	for _, kind := range wanted {
		suited := indices(len(names), func(i int) bool { return kindOf(names[i]) == kind })
		if len(suited) == 1 {
			return suited[0], nil
		} else if len(suited) > 1 {
			break
		}
	}
	candidates := indices(len(holdsValue), func(i int) bool { return holdsValue[i] })
	// An unnamed column among named ones is a row number.
	if named := slices.DeleteFunc(slices.Clone(candidates), func(i int) bool { return names[i] == "" }); len(named) > 0 {
		candidates = named
	}
	// A lone column of numbers is the one, unless a name shows that another was meant.
	if only := candidates[0]; len(candidates) == 1 && (kindOf(names[only]) != "" || !slices.ContainsFunc(names, func(name string) bool { return kindOf(name) != "" })) {
		return only, nil
	}
	var labels []string
	for _, i := range candidates {
		labels = append(labels, label(names, i))
	}
	return 0, fmt.Errorf("it has several columns (%s); choose one, as with %s", listed(labels), options.spell("column", labels[len(labels)-1]))
}

func namedColumn(names []string, options Options) (int, error) {
	for _, spelt := range spellings {
		wanted := spelt(options.Column)
		matches := indices(len(names), func(i int) bool { return wanted != "" && spelt(names[i]) == wanted })
		if len(matches) == 1 {
			return matches[0], nil
		} else if len(matches) > 1 {
			return 0, fmt.Errorf("columns %d and %d are both called %s; choose by position, as with %s",
				matches[0]+1, matches[1]+1, quote([]byte(options.Column)), options.spell("column", strconv.Itoa(matches[0]+1)))
		}
	}
	if position, err := strconv.Atoi(options.Column); err == nil && position >= 1 && position <= len(names) {
		return position - 1, nil
	}
	named := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return name == "" })
	if len(named) == 0 {
		return 0, fmt.Errorf("there is no column %s, and no header that fits the rows; give a position from 1 to %d, as with %s",
			quote([]byte(options.Column)), len(names), options.spell("column", "1"))
	}
	return 0, fmt.Errorf("there is no column %s; %s", quote([]byte(options.Column)), invalid.Suggest(options.Column, named[:min(len(named), mostListed)]))
}

const mostListed = 40

func listed(labels []string) string {
	if len(labels) > mostListed {
		labels = append(labels[:mostListed:mostListed], "...")
	}
	return strings.Join(labels, ", ")
}

// label returns what selects a column: its name if that is its own, and otherwise its position.
func label(names []string, i int) string {
	if names[i] == "" || slices.Index(names, names[i]) < i || slices.Contains(names[i+1:], names[i]) {
		return strconv.Itoa(i + 1)
	}
	return names[i]
}

func indices(n int, holds func(int) bool) (found []int) {
	for i := range n {
		if holds(i) {
			found = append(found, i)
		}
	}
	return found
}
