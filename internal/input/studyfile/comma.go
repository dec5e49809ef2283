package studyfile

import (
	"fmt"
	"regexp"
	"strings"

	"go.yaml.in/yaml/v3"
)

// Between brackets YAML splits 0,85 into 0 and 85 without complaint. Only the spacing shows what was meant.

var (
	beforeComma = regexp.MustCompile(`^[-+]?\d+$`)
	afterComma  = regexp.MustCompile(`^\d+([eE][-+]?\d+|[a-z%]+)?$`)
)

func commaError(number string) error {
	whole, rest, _ := strings.Cut(number, ",")
	const thousandsGroup = 3
	if strings.ContainsAny(rest, ", ") || strings.Contains(number, ".") || len(rest) == thousandsGroup && whole != "0" {
		return fmt.Errorf("%s has a comma; write decimals with a point, thousands with no separator and lists in [ ]", quote(number))
	}
	return fmt.Errorf("%s has a decimal comma; write %s", quote(number), quote(whole+"."+rest))
}

// touches reports whether nothing but a comma stands between two unquoted values.
func touches(a, b *yaml.Node) bool {
	return a.Kind == yaml.ScalarNode && a.Style == 0 && b.Style == 0 && a.Line == b.Line && b.Column == a.Column+len(a.Value)+1
}

func couldBeOneNumber(a, b *yaml.Node) bool {
	return touches(a, b) && beforeComma.MatchString(a.Value) && afterComma.MatchString(b.Value)
}

// splitValue recognises {load: 0,85} at the mapping's i-th node, and returns the number as it was typed.
func splitValue(mapping *yaml.Node, i int) (number string, split bool) {
	if i+3 >= len(mapping.Content) {
		return "", false
	}
	value, nextKey := mapping.Content[i+1], mapping.Content[i+2]
	if !couldBeOneNumber(value, nextKey) || !isBlank(mapping.Content[i+3]) {
		return "", false
	}
	return value.Value + "," + nextKey.Value, true
}

// splitElement recognises [0,8, 0,9], where commas with and without a space are mixed, and with zeroPairs also
// [0,85] and [0,8,0,9]. It returns the first half of the first such number, or nil, and the number as it was typed.
func splitElement(list *yaml.Node, zeroPairs bool) (first *yaml.Node, number string) {
	if list.Kind != yaml.SequenceNode {
		return nil, ""
	}
	items := list.Content
	var spaced, threeTouch bool
	zeroPairs = zeroPairs && len(items)%2 == 0
	for i := 0; i+1 < len(items); i++ {
		a, b := items[i], items[i+1]
		if !touches(a, b) {
			spaced = true
			continue
		}
		threeTouch = threeTouch || i > 0 && touches(items[i-1], a)
		zeroPairs = zeroPairs && (i%2 == 1 || a.Value == "0")
		if first == nil && couldBeOneNumber(a, b) {
			first, number = a, a.Value+","+b.Value
		}
	}
	if spaced && !threeTouch || !spaced && zeroPairs {
		return first, number
	}
	return nil, ""
}
