package render

import (
	"encoding/csv"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

// csvColumns follow the swept fields. Every study has them all.
var csvColumns = []string{
	"metric", "number_from", "number_to", "estimate", "lower", "upper", "confidence", "interval", "exact", "exact_error",
	"solver", "verdict", "bound_lower", "bound_upper", "approximations", "model", "servers", "capacity", "waiting_room",
	"load", "size", "arrivals", "stop_reason", "notes",
}

// record holds the cells of one row by column.
type record map[string]string

// CSV writes a study with one row for each point and metric, and for each range of an occupancy.
func CSV(w io.Writer, study *pb.Study) error {
	swept := sweptFields(study)
	var header []string
	for _, field := range swept {
		header = append(header, textCell(field))
	}
	rows := [][]string{append(header, csvColumns...)}
	for _, point := range study.GetPoints() {
		shared := pointRecord(point)
		for _, own := range records(point) {
			var row []string
			for _, field := range swept {
				row = append(row, numberCell(point.GetParameters()[field]))
			}
			for _, column := range csvColumns {
				row = append(row, own[column]+shared[column])
			}
			rows = append(rows, row)
		}
	}
	return csv.NewWriter(w).WriteAll(rows)
}

func pointRecord(point *pb.Point) record {
	row := record{"stop_reason": enumWord(point.GetStopReason()), "size": countCell(point.Capacity) + countCell(point.Servers)}
	if model := point.GetModel(); model != nil {
		row["model"], row["load"] = textCell(model.GetKendall()), optionalCell(model.Load)
		if !isNetwork(model) {
			row["servers"], row["capacity"], row["waiting_room"] = limitCell(model.Servers), limitCell(model.Capacity), limitCell(model.WaitingRoom)
		}
	}
	if design := point.GetDesign(); design != nil {
		row["confidence"], row["arrivals"] = numberCell(design.GetConfidence()), strconv.FormatUint(point.GetArrivals(), 10)
	}
	return row
}

func records(point *pb.Point) (rows []record) {
	for _, name := range inOrder(point.GetMetrics()) {
		m := point.GetMetrics()[name]
		row := metricRecord(m)
		row["metric"], row["notes"] = textCell(name), notesCell(slices.Concat(point.GetWarnings(), m.GetWarnings())...)
		rows = append(rows, row)
	}
	for _, name := range inOrder(point.GetOmitted()) {
		rows = append(rows, record{"metric": textCell(name), "notes": notesCell(point.GetOmitted()[name])})
	}
	for _, owner := range occupants(point) {
		rows = append(rows, occupancyRecords(owner, occupancyOf(point, owner))...)
	}
	if len(rows) == 0 {
		return []record{{"notes": notesCell(point.GetSizing().GetExplanation(), point.GetUnsolved())}}
	}
	return rows
}

func occupancyRecords(owner string, levels []*pb.Occupancy) (rows []record) {
	for _, view := range views {
		for _, level := range levels {
			if share := view.share(level); share != nil {
				rows = append(rows, record{
					"metric":      textCell(joinSome("/", owner, view.metric)),
					"number_from": strconv.FormatUint(level.GetFirst(), 10), "number_to": strconv.FormatUint(level.GetLast(), 10),
					"estimate": optionalCell(share.Estimate), "lower": optionalCell(share.Lower), "upper": optionalCell(share.Upper),
					"exact": optionalCell(share.Exact),
				})
			}
		}
	}
	return rows
}

func metricRecord(m *pb.Metric) record {
	row := record{
		"estimate": optionalCell(m.Estimate), "lower": optionalCell(m.Lower), "upper": optionalCell(m.Upper),
		"interval": enumWord(m.GetHeadline()), "verdict": enumWord(m.GetVerdict()),
	}
	if bound := m.GetBound(); bound != nil {
		row["bound_lower"], row["bound_upper"] = numberCell(bound.GetLower()), numberCell(bound.GetUpper())
		row["solver"] = textCell(bound.GetSolver())
	}
	if exact := m.GetExact(); exact != nil {
		row["exact"], row["exact_error"] = numberCell(exact.GetValue()), numberCell(exact.GetError())
		row["solver"] = textCell(exact.GetSolver())
	}
	var approximations []string
	for _, approximation := range m.GetApproximations() {
		approximations = append(approximations, approximation.GetSolver()+": "+numberCell(approximation.GetValue()))
	}
	row["approximations"] = notesCell(approximations...)
	return row
}

// textCell keeps a spreadsheet from running text as a formula, also one that splits cells at semicolons.
func textCell(text string) string {
	parts := strings.Split(Plain(text), ";")
	for i, part := range parts {
		if strings.IndexAny(strings.TrimLeft(part, ` "`), "=+-@") == 0 {
			parts[i] = "'" + part
		}
	}
	return strings.Join(parts, ";")
}

func notesCell(notes ...string) string {
	return textCell(strings.Join(slices.DeleteFunc(notes, func(note string) bool { return note == "" }), " | "))
}

// numberCell keeps every digit, and writes infinity as both R and pandas read it.
func numberCell(x float64) string {
	if x == math.Trunc(x) && math.Abs(x) < 1<<53 {
		return strconv.FormatFloat(x, 'f', -1, 64)
	}
	return strings.TrimPrefix(strconv.FormatFloat(x, 'g', -1, 64), "+")
}

func optionalCell(x *float64) string {
	if x == nil {
		return ""
	}
	return numberCell(*x)
}

func countCell(n *uint32) string {
	if n == nil {
		return ""
	}
	return numberCell(float64(*n))
}

func limitCell(n *uint32) string {
	if n == nil {
		return numberCell(math.Inf(1))
	}
	return countCell(n)
}
