package diagnose

import (
	"fmt"
	"math"
	"slices"

	"github.com/tailsim/tailsim/coordinator/internal/estimate"
)

// longer names the setting that gives a reading a longer run.
func (d *Diagnostics) longer(r estimate.Reading) string {
	switch {
	case d.Limit == ByHand:
		return "Raise batch_size."
	case d.Limit == ByArrivals:
		return "Raise arrivals."
	case !slices.Contains(d.Targets, r.Name):
		return "Name it in targets."
	}
	return d.MoreBudget()
}

// MoreBudget names the setting that lets a run to a precision go on.
func (r Run) MoreBudget() string {
	return map[Limit]string{
		ByPrecision: "Ask for a finer precision.", ByBudget: "Raise max_arrivals.", ByTime: "Raise max_duration, or add workers.",
		ByUser: "Run the study to its end.", ByArrivals: "Raise arrivals.", ByHand: "Raise batch_size.",
	}[r.Limit]
}

// asLongAs names the setting that gives a reading's run so many times the arrivals.
func (d *Diagnostics) asLongAs(r estimate.Reading, growth float64) string {
	const margin = 2
	arrivals := margin * growth * float64(d.Spent)
	digit := math.Pow(10, math.Floor(math.Log10(arrivals)))
	switch arrivals = math.Ceil(arrivals/digit) * digit; {
	case d.Limit == ByHand:
		return fmt.Sprintf("Make batch_size %.0f times as large.", math.Ceil(growth))
	case d.Limit == ByArrivals:
		return fmt.Sprintf("Set arrivals to %.0e or more.", arrivals)
	case growth*float64(d.Spent) <= float64(d.Budget):
		return d.longer(r)
	case slices.Contains(d.Targets, r.Name):
		return fmt.Sprintf("Set max_arrivals to %.0e or more.", arrivals)
	}
	return fmt.Sprintf("Name it in targets, and set max_arrivals to %.0e or more.", arrivals)
}

// forRareEvents names what keeps a metric from the rare-event methods.
func (d *Diagnostics) forRareEvents(r estimate.Reading) string {
	if d.Limit == ByHand || d.Limit == ByArrivals {
		return "give a precision in place of a fixed length, and have it among the targets."
	}
	if !slices.Contains(d.Targets, r.Name) && !d.RareEventsUnused {
		return "name it in targets."
	}
	return "use the method auto."
}
