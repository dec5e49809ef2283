package chart

import (
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/plot/vg"
)

// scale maps values to positions along an axis.
type scale struct {
	Axis
	// least and most bound the scale proper, in decades if it is logarithmic. They are equal if no value lies on it.
	least, most float64
	// below and above label the strips for values beyond the scale. They are empty if there are none.
	below, above string
	start, end   vg.Length
}

const (
	stripWidth vg.Length = 18
	// inset keeps markers clear of the frame.
	inset vg.Length = 11
)

func newScale(axis Axis, values []float64) *scale {
	s := &scale{Axis: axis, least: math.Inf(1), most: math.Inf(-1)}
	for _, x := range values {
		switch {
		case axis.holds(x):
			s.least, s.most = min(s.least, s.level(x)), max(s.most, s.level(x))
		case x > 0:
			s.above = "∞"
		case !axis.Log:
			s.below = "−∞"
		case x < 0:
			s.below = "≤0"
		case s.below == "":
			s.below = "0"
		}
	}
	s.widen()
	return s
}

// widen gives a range to values that are all alike, so that rounding errors are not magnified.
func (s *scale) widen() {
	const alike = 1e-9
	switch size := max(math.Abs(s.least), math.Abs(s.most)); {
	case s.least > s.most:
		s.least, s.most = 0, 0
	case s.most-s.least > max(alike*size, 1e-305):
	case s.Log:
		s.least, s.most = s.least-0.5, s.most+0.5
	case s.Whole || size < 1e-300:
		s.least, s.most = s.least-min(1, math.Abs(s.least)), s.most+max(1, size/10)
	default:
		s.least, s.most = s.least-size/10, s.most+size/10
	}
}

func (s *scale) level(x float64) float64 {
	if s.Log {
		return math.Log10(x)
	}
	// The difference of two levels must not overflow.
	const largest = math.MaxFloat64 / 4
	return max(-largest, min(x, largest))
}

// proper returns the ends of the scale without its strips.
func (s *scale) proper() (start, end vg.Length) {
	start, end = s.start, s.end
	if s.below != "" {
		start += stripWidth
	}
	if s.above != "" {
		end -= stripWidth
	}
	return start, end
}

func (s *scale) at(x float64) vg.Length {
	switch {
	case s.holds(x):
		return s.atLevel(s.level(x))
	case x > 0:
		return s.end - stripWidth/2
	}
	return s.start + stripWidth/2
}

func (s *scale) atLevel(level float64) vg.Length {
	start, end := s.proper()
	return start + inset + (end-start-2*inset)*vg.Length((level-s.least)/(s.most-s.least))
}

// tick is a place on the scale. A minor one has no label.
type tick struct {
	level float64
	label label
}

// ticks returns about the given number of labelled ticks, and the minor ones between.
func (s *scale) ticks(wanted int) []tick {
	// Ticks may use most of the inset, so that data ending at 0.98 still gets the tick at 1.
	slack := (s.most - s.least) * 0.04
	least, most := s.least-slack, s.most+slack
	switch {
	case least == most:
		return nil
	case !s.Log:
		return linearTicks(least, most, wanted, s.Whole)
	case most-least > 0.9 || least < -300 || most > 300:
		return decadeTicks(least, most, wanted)
	}
	ticks := linearTicks(math.Pow(10, least), math.Pow(10, most), wanted, false)
	for i := range ticks {
		ticks[i].level = math.Log10(ticks[i].level)
	}
	return ticks
}

// roundStep returns the smallest of 1, 2 and 5 times a power of ten that is at least x, and that power's exponent.
func roundStep(x float64) (step float64, exponent int) {
	exponent = int(math.Floor(math.Log10(x)))
	for _, factor := range []float64{1, 2, 5} {
		if step = factor * math.Pow10(exponent); step >= x {
			return step, exponent
		}
	}
	return math.Pow10(exponent + 1), exponent + 1
}

func linearTicks(least, most float64, wanted int, whole bool) (ticks []tick) {
	step, exponent := roundStep((most - least) / float64(wanted))
	if whole && step < 1 {
		step, exponent = 1, 0
	}
	top := int(math.Floor(math.Log10(max(math.Abs(least), math.Abs(most)))))
	for i := math.Ceil(least / step); i*step <= most; i++ {
		ticks = append(ticks, tick{i * step, numberLabel(i*step, exponent, top)})
	}
	return ticks
}

// numberLabel writes x down to the digit of 10^last, on an axis whose largest value has its first digit at 10^top.
func numberLabel(x float64, last, top int) label {
	const leastPlain, mostPlain = -3, 5
	switch {
	case x == 0:
		return label{text: "0"}
	case top >= leastPlain && top <= mostPlain:
		return label{text: minus(strconv.FormatFloat(x, 'f', max(0, -last), 64))}
	}
	mantissa, power, _ := strings.Cut(strconv.FormatFloat(x, 'e', max(1, top-last), 64), "e")
	exponent, _ := strconv.Atoi(power) // It has just been formatted.
	return powerLabel(strings.TrimSuffix(strings.TrimRight(mantissa, "0"), "."), exponent)
}

func powerLabel(mantissa string, exponent int) label {
	l := label{text: "10", raised: minus(strconv.Itoa(exponent))}
	if mantissa != "1" {
		l.text = minus(mantissa) + "×10"
	}
	return l
}

func minus(number string) string { return strings.ReplaceAll(number, "-", "−") }

// decadeTicks takes its range in decades.
func decadeTicks(least, most float64, wanted int) (ticks []tick) {
	step, _ := roundStep(max(1, (most-least)/float64(wanted+1)))
	few := most-least < 2
	plain := least >= -3 && most < 5
	for exponent := int(math.Floor(least)); float64(exponent) <= most; exponent++ {
		for factor := 1; factor < 10; factor++ {
			t := tick{level: float64(exponent) + math.Log10(float64(factor))}
			labelled := factor == 1 && exponent%int(step) == 0 || few && (factor == 2 || factor == 5)
			switch {
			case t.level < least || t.level > most:
				continue
			case labelled && plain:
				t.label = numberLabel(float64(factor)*math.Pow10(exponent), exponent, 0)
			case labelled:
				t.label = powerLabel(strconv.Itoa(factor), exponent)
			case step > 5, step > 1 && factor > 1:
				continue
			}
			ticks = append(ticks, t)
		}
	}
	return ticks
}
