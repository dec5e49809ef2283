package bench

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"strings"
)

// WriteTable prints the report for people.
func (r Report) WriteTable(w io.Writer) error {
	var text strings.Builder
	fmt.Fprintf(&text, "tailsim %s on one core of %s, with %s code\n\n", r.Version, r.Platform, r.InstructionSet)
	fmt.Fprintf(&text, "%-22s%-18s%20s%12s\n", "Model", "Path", "Million arrivals/s", "Times loop")
	for _, rate := range r.Rates {
		path := rate.Path
		if rate.Occupancy {
			path += ", occupancy"
		}
		fmt.Fprintf(&text, "%-22s%-18s%20.1f%12.2f\n", rate.Model, path, rate.ArrivalsPerSecond/1e6, rate.Ratio)
	}
	text.WriteString("\nRates are by CPU time. The loop is a plain simulation of its one model, written in Go.\n")
	_, err := io.WriteString(w, text.String())
	return err
}

// WriteJSON prints the report as one object.
func (r Report) WriteJSON(w io.Writer) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(r)
}

// WriteCSV prints a header and a row for each rate.
func (r Report) WriteCSV(w io.Writer) error {
	rows := [][]string{{"model", "path", "occupancy", "instruction_set", "arrivals_per_second", "ratio"}}
	for _, rate := range r.Rates {
		rows = append(rows, []string{
			rate.Model, rate.Path, fmt.Sprint(rate.Occupancy), r.InstructionSet,
			fmt.Sprintf("%.0f", rate.ArrivalsPerSecond), fmt.Sprintf("%.4g", rate.Ratio),
		})
	}
	return csv.NewWriter(w).WriteAll(rows)
}
