package render

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/tailsim/tailsim/internal/metric"

	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

// metricKey sorts names of the form [OWNER/]STEM[_NUMBER], where the owner is a class, a flow or a node.
type metricKey struct {
	owner, stem string
	rank        int
	number      float64
}

func keyOf(name string) metricKey {
	var key metricKey
	key.owner, key.stem = splitOwner(name)
	if i := strings.LastIndex(key.stem, "_"); i >= 0 {
		if number, err := strconv.ParseFloat(key.stem[i+1:], 64); err == nil {
			key.stem, key.number = key.stem[:i], number
		}
	}
	key.rank = metric.Rank(key.stem)
	return key
}

// compareMetrics puts the whole system first, and then sets the owners of each metric side by side.
func compareMetrics(first, second string) int {
	a, b := keyOf(first), keyOf(second)
	return cmp.Or(cmp.Compare(min(len(a.owner), 1), min(len(b.owner), 1)), a.compareMetric(b), cmp.Compare(first, second))
}

func (a metricKey) compareMetric(b metricKey) int {
	return cmp.Or(cmp.Compare(a.rank, b.rank), cmp.Compare(a.stem, b.stem), cmp.Compare(a.number, b.number))
}

func inOrder[V any](byMetric map[string]V) []string {
	return slices.SortedFunc(maps.Keys(byMetric), compareMetrics)
}

// comparisonHeader heads the cells of comparison.
func comparisonHeader(confidence float64) []string {
	return []string{"Estimate", percent(confidence) + " interval", "Exact", "Verdict", "Note"}
}

// comparison sets a metric's estimate beside its exact value.
func comparison(m *pb.Metric) []string {
	estimate, interval, digits := "", "", checkDigits
	if m != nil && m.Estimate != nil {
		estimate, interval, digits = estimated(m.GetEstimate(), m.Lower, m.Upper)
	}
	if m.GetHeadline() == pb.IntervalMethod_INTERVAL_METHOD_UPPER_BOUND {
		estimate, interval = "none seen", "below "+significant(m.GetUpper(), 2)
	}
	note := ""
	if len(m.GetWarnings()) > 0 {
		note = strings.TrimSuffix(warnedCell+": "+m.GetMark(), ": ")
	}
	return []string{estimate, interval, exactCell(m, digits), verdictCell(m), note}
}

const warnedCell = "warning"

// estimated also returns how many digits an exact value needs to be compared with the estimate.
func estimated(value float64, lower, upper *float64) (estimate, interval string, digits int) {
	if lower == nil || upper == nil || !isFinite(value) {
		return significant(value, 3), "", checkDigits
	}
	s := scaleOf(value, *lower, *upper)
	return s.format(value), s.format(*lower) + " to " + s.format(*upper), max(checkDigits, s.digits)
}

func exactCell(m *pb.Metric, digits int) string {
	if m.GetExact() == nil {
		return ""
	}
	return exactValue(m.GetExact().GetValue(), m.GetExact().GetError(), digits)
}

func verdictCell(m *pb.Metric) string {
	againstBound := m.GetExact() == nil && m.GetBound() != nil
	switch {
	case m.GetVerdict() == pb.Verdict_VERDICT_AGREES && againstBound:
		return "within bound"
	case m.GetVerdict() == pb.Verdict_VERDICT_DISAGREES && againstBound:
		return "OUTSIDE BOUND"
	case m.GetVerdict() == pb.Verdict_VERDICT_DISAGREES:
		return "DISAGREES"
	}
	return enumWords(m.GetVerdict())
}

func boundCell(bound *pb.Bound) string {
	lower, upper := significant(bound.GetLower(), checkDigits), significant(bound.GetUpper(), checkDigits)
	switch {
	case bound == nil:
		return ""
	case !isFinite(bound.GetUpper()):
		return "at least " + lower
	case bound.GetLower() <= 0:
		return "at most " + upper
	}
	return lower + " to " + upper
}

// approximateDigits is all that a formula with no limit on its error deserves.
const approximateDigits = 3

// inexactRows lists a metric's bound and approximations, unless an exact value makes them needless.
func inexactRows(name string, m *pb.Metric) (rows [][]string) {
	if m.GetExact() != nil {
		return nil
	}
	if m.GetBound() != nil {
		rows = append(rows, []string{name, "bound", boundCell(m.GetBound()), m.GetBound().GetSolver()})
	}
	for _, approximation := range m.GetApproximations() {
		rows = append(rows, []string{name, "approximation", significant(approximation.GetValue(), approximateDigits), approximation.GetSolver()})
	}
	return rows
}

// Disagreements counts the metrics whose simulation contradicts an exact value or a proven bound.
func Disagreements(study *pb.Study) int {
	return verdicts(study.GetPoints())[pb.Verdict_VERDICT_DISAGREES]
}

func verdicts(points []*pb.Point) map[pb.Verdict]int {
	counts := map[pb.Verdict]int{}
	for _, point := range points {
		for _, m := range point.GetMetrics() {
			counts[m.GetVerdict()]++
		}
	}
	return counts
}
