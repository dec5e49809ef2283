package dist

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/floats"
)

// MaxPhases is the most phases that a law given phase by phase may have.
const MaxPhases = 500

const (
	// Scales and rates within these limits leave room to square and multiply them.
	smallestScale, largestScale = 1e-100, 1e100
	smallestShape, largestShape = 0.01, 1e6
	// sumTolerance allows for floating-point rounding in a sum that should be exact.
	sumTolerance = 1e-9
)

func problem(field, format string, args ...any) error {
	return &ParameterError{Field: field, Problem: fmt.Sprintf(format, args...)}
}

func indexed(field string, i int) string { return fmt.Sprintf("%s[%d]", field, i) }

func checkRange(field string, x, low, high float64) error {
	if x >= low && x <= high {
		return nil
	}
	return problem(field, "%v is out of range; give a number from %g to %g", x, low, high)
}

func checkScale(field string, x float64) error {
	if x <= 0 {
		return problem(field, "%v is not positive; give a number above 0", x)
	}
	return checkRange(field, x, smallestScale, largestScale)
}

func checkShape(x float64) error {
	return checkRange("shape", x, smallestShape, largestShape)
}

func checkTime(field string, x float64) error { return checkRange(field, x, 0, largestScale) }

func checkBounds(low, high float64) error {
	if err := cmp.Or(checkTime("min", low), checkScale("max", high)); err != nil {
		return err
	}
	if high <= low {
		return problem("max", "%v is not above min, %v; raise it, or use deterministic for a constant time", high, low)
	}
	return nil
}

func checkCount(field string, n, limit int, noun string) error {
	if n < 1 || n > limit {
		return problem(field, "%d %s given; give from 1 to %d", n, noun, limit)
	}
	return nil
}

func checkEach(field string, xs []float64, check func(string, float64) error) error {
	for i, x := range xs {
		if check(field, x) != nil {
			return check(indexed(field, i), x)
		}
	}
	return nil
}

func checkChance(field string, p float64) error { return checkRange(field, p, 0, 1) }

// checkProbabilities requires n probabilities, one for each of the items, that add up to 1.
func checkProbabilities(field string, ps []float64, n int, items string) error {
	if len(ps) != n {
		return problem(field, "%d probabilities for %d %s; give one for each", len(ps), n, items)
	}
	if err := checkEach(field, ps, checkChance); err != nil {
		return err
	}
	if sum := floats.SumCompensated(ps); math.Abs(sum-1) > sumTolerance {
		return problem(field, "the probabilities add up to %.10g; make them add up to 1", sum)
	}
	return nil
}

// list prints the first few numbers of xs.
func list(xs []float64) string {
	const shown = 6
	var words []string
	for _, x := range xs[:min(len(xs), shown)] {
		words = append(words, fmt.Sprintf("%.6g", x))
	}
	if len(xs) > shown {
		words = append(words, fmt.Sprintf("and %d more", len(xs)-shown))
	}
	return "[" + strings.Join(words, ", ") + "]"
}
