package studyfile

import (
	"fmt"
	"math"
	"math/big"
	"regexp"
	"strconv"
	"strings"
	"time"

	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/known/durationpb"

	"github.com/tailsim/tailsim/internal/invalid"
)

const (
	durationName = "google.protobuf.Duration"
	// longestNumber is far more characters than any float64 needs.
	longestNumber = 400
)

var (
	decimal      = regexp.MustCompile(`^[-+]?(\d+(_\d+)*(\.(\d+(_\d+)*)?)?|\.\d+)([eE][-+]?\d{1,4})?$`)
	leadingZero  = regexp.MustCompile(`^[-+]?0[\d_]+$`)
	dotThousands = regexp.MustCompile(`^[1-9]\d{0,2}(\.\d{3})+$`)
	withComma    = regexp.MustCompile(`^[-+]?[\d.]+,[\d,. ]+([eE][-+]?\d+|[a-z]+)?$`)
	notFinite    = regexp.MustCompile(`(?i)^[-+]?(\.?inf|infinity|infinite|unbounded|∞)$`)
	withUnit     = regexp.MustCompile(`(?i)^[\d.]+ ?([mµun]?s|[kmg]?(b|bps|bits?|bytes?|pps)(/s)?)$`)
	leadingDays  = regexp.MustCompile(`^(\d{1,4}(?:\.\d+)?)d(.*)$`)
)

// parseScalar reads a value by the type of its field, never by what YAML would guess.
func parseScalar(text string, field protoreflect.FieldDescriptor) (protoreflect.Value, error) {
	if field.Kind() == protoreflect.StringKind {
		return protoreflect.ValueOfString(strings.ToValidUTF8(text, "\ufffd")), nil
	}
	text = strings.ReplaceAll(strings.TrimSpace(text), "\u2212", "-")
	switch field.Kind() {
	case protoreflect.BoolKind:
		truth, err := parseBool(text)
		return protoreflect.ValueOfBool(truth), err
	case protoreflect.EnumKind:
		number, err := parseEnum(text, field.Enum())
		return protoreflect.ValueOfEnum(number), err
	case protoreflect.DoubleKind:
		x, err := parseFloat(text)
		return protoreflect.ValueOfFloat64(x), err
	case protoreflect.Uint32Kind:
		n, err := parseWhole(text, 0, math.MaxUint32)
		return protoreflect.ValueOfUint32(uint32(n.Uint64())), err
	case protoreflect.Uint64Kind:
		n, err := parseWhole(text, 0, math.MaxUint64)
		return protoreflect.ValueOfUint64(n.Uint64()), err
	case protoreflect.Int32Kind:
		n, err := parseWhole(text, math.MinInt32, math.MaxInt32)
		return protoreflect.ValueOfInt32(int32(n.Int64())), err
	case protoreflect.Int64Kind:
		n, err := parseWhole(text, math.MinInt64, math.MaxInt64)
		return protoreflect.ValueOfInt64(n.Int64()), err
	case protoreflect.MessageKind:
		span, err := parseDuration(text)
		return protoreflect.ValueOfMessage(durationpb.New(span).ProtoReflect()), err
	}
	return protoreflect.Value{}, fmt.Errorf("a field of type %s cannot be set in a study file", field.Kind())
}

func parseBool(text string) (bool, error) {
	switch strings.ToLower(text) {
	case "true", "yes", "on":
		return true, nil
	case "false", "no", "off":
		return false, nil
	}
	return false, fmt.Errorf("%s is neither true nor false; write one of the two", quote(text))
}

func parseFloat(text string) (float64, error) {
	switch {
	case withComma.MatchString(text):
		return 0, commaError(text)
	case notFinite.MatchString(text):
		return 0, fmt.Errorf("%s is not a finite number; give one, or leave out a limit to have none", quote(text))
	case strings.HasSuffix(text, "%"):
		return 0, fmt.Errorf("%s is a percentage; write a share, such as 0.05 for 5%%", quote(text))
	case withUnit.MatchString(text):
		return 0, fmt.Errorf("%s has a unit; write the number alone, with one unit of time and one of size throughout the study", quote(text))
	case leadingZero.MatchString(text):
		return 0, fmt.Errorf("%s has a leading zero, which some programs read as octal; remove it", quote(text))
	case len(text) > longestNumber || !decimal.MatchString(text):
		return 0, fmt.Errorf("%s is not a number; write one such as 31, 0.85 or 1e-6", quote(text))
	}
	x, err := strconv.ParseFloat(strings.ReplaceAll(text, "_", ""), 64)
	digits, _, _ := strings.Cut(strings.ToLower(text), "e")
	if err != nil || x == 0 && strings.ContainsAny(digits, "123456789") {
		return 0, fmt.Errorf("%s is out of range; keep its size between 1e-308 and 1e308", quote(text))
	}
	return x, nil
}

// parseWhole is exact, so that a 64-bit seed keeps every digit.
func parseWhole(text string, least int64, most uint64) (*big.Int, error) {
	zero := new(big.Int)
	if dotThousands.MatchString(text) {
		return zero, fmt.Errorf("the point in %s could mark thousands or decimals; write the whole number without it", quote(text))
	}
	if _, err := parseFloat(text); err != nil {
		return zero, err
	}
	exact, ok := new(big.Rat).SetString(strings.ReplaceAll(text, "_", ""))
	if !ok || !exact.IsInt() {
		return zero, fmt.Errorf("%s is not a whole number; write one such as 31 or 1e6", quote(text))
	}
	n := exact.Num()
	if n.Cmp(big.NewInt(least)) < 0 || n.Cmp(new(big.Int).SetUint64(most)) > 0 {
		return zero, fmt.Errorf("%s is out of range; give a whole number from %d to %d", quote(text), least, most)
	}
	return n, nil
}

func parseDuration(text string) (time.Duration, error) {
	const hoursPerDay = 24
	var days time.Duration
	rest := strings.ReplaceAll(text, " ", "")
	if parts := leadingDays.FindStringSubmatch(rest); parts != nil {
		hours, _ := time.ParseDuration(parts[1] + "h") // The pattern admits only valid ones.
		days, rest = hoursPerDay*hours, "0s"+parts[2]
	}
	span, err := time.ParseDuration(rest)
	if err != nil || span > math.MaxInt64-days {
		return 0, fmt.Errorf("%s is not a duration; write a number and its unit, such as 600s, 10m, 2h or 7d", quote(text))
	}
	return days + span, nil
}

// Choices returns the short names of an enum's values, such as lifo for DISCIPLINE_LIFO.
func Choices(enum protoreflect.EnumDescriptor) (names []string) {
	for i := 1; i < enum.Values().Len(); i++ {
		names = append(names, shortName(enum.Values().Get(i), enum))
	}
	return names
}

func shortName(value protoreflect.EnumValueDescriptor, enum protoreflect.EnumDescriptor) string {
	prefix := strings.TrimSuffix(string(enum.Values().Get(0).Name()), "UNSPECIFIED")
	return strings.ToLower(strings.TrimPrefix(string(value.Name()), prefix))
}

func parseEnum(text string, enum protoreflect.EnumDescriptor) (protoreflect.EnumNumber, error) {
	word := strings.NewReplacer("-", "_", " ", "_").Replace(text)
	for i := range enum.Values().Len() {
		value := enum.Values().Get(i)
		if strings.EqualFold(word, string(value.Name())) || strings.EqualFold(word, shortName(value, enum)) ||
			word == strconv.Itoa(int(value.Number())) {
			return value.Number(), nil
		}
	}
	return 0, fmt.Errorf("unknown value %s; %s", quote(text), invalid.Suggest(text, Choices(enum)))
}
