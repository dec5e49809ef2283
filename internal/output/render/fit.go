package render

import (
	"encoding/json"
	"fmt"
	"io"
	"math"
	"strconv"

	"github.com/tailsim/tailsim/internal/input/fit"
	"github.com/tailsim/tailsim/internal/input/trace"
)

// Fitted is a trace with its analysis.
type Fitted struct {
	File string
	// Options are those with which the trace was read.
	Options  trace.Options
	Trace    *trace.Trace
	Analysis *fit.Analysis
}

const fitDigits = 4

func (f Fitted) headline() string {
	text := grouped(uint64(len(f.Trace.Values))) + " gaps"
	switch f.Trace.Kind {
	case trace.Timestamps:
		text += " between timestamps"
	case trace.Sizes:
		text = grouped(uint64(len(f.Trace.Values))) + " sizes"
	}
	if f.Trace.Column != "" {
		text += ", from column " + f.Trace.Column
	}
	return text
}

// facts returns labels with their texts.
func (f Fitted) facts() [][2]string {
	short := func(x float64) string { return significant(x, fitDigits) }
	interval := func(i fit.Interval) string {
		return fmt.Sprintf("%.2f, 95%% interval %.2f to %.2f", i.Estimate, i.Lower, i.Upper)
	}
	s, tail, dependence := f.Analysis.Summary, f.Analysis.Tail, f.Analysis.Dependence
	facts := [][2]string{
		{"Mean", significant(s.Mean, checkDigits)},
		{"Spread", fmt.Sprintf("standard deviation %s, squared variation %s, skewness %s", short(s.StandardDeviation), short(s.SquaredVariation), short(s.Skewness))},
		{"Range", fmt.Sprintf("least %s, median %s, 99%% %s, 99.9%% %s, greatest %s", short(s.Min), short(s.Median), short(s.P99), short(s.P999), short(s.Max))},
	}
	if tail != nil {
		text := fmt.Sprintf("%s (Hill, from the %s largest values).", interval(tail.Interval), grouped(uint64(tail.Largest)))
		if tail.Drifts {
			text += " Smaller values give another index, so the tail is no pure power in this range and the interval may miss."
		} else if tail.Upper < 2 {
			text += " A tail that goes on like this has no variance."
		}
		facts = append(facts, [2]string{"Tail index", text})
	}
	if dependence.Hurst != nil {
		facts = append(facts, [2]string{"Hurst", interval(*dependence.Hurst) + " (wavelets, on ranks; 0.5 is no long memory)."})
	}
	return facts
}

func (f Fitted) lagTable() (header []string, rows [][]string) {
	header, rows = []string{"Autocorrelation at lag"}, [][]string{{"of values"}, {"of ranks"}}
	for _, lag := range f.Analysis.Dependence.Lags {
		header = append(header, strconv.Itoa(lag.Lag))
		rows[0], rows[1] = append(rows[0], fmt.Sprintf("%+.3f", lag.Values)), append(rows[1], fmt.Sprintf("%+.3f", lag.Ranks))
	}
	return header, rows
}

func (f Fitted) fitTable() (header []string, rows [][]string) {
	for _, law := range f.Analysis.Fits {
		rows = append(rows, []string{
			law.Name, law.Method, strconv.FormatFloat(law.AIC-f.Analysis.Fits[0].AIC, 'f', 1, 64), significant(law.KolmogorovSmirnov, 2),
			significant(law.AndersonDarling, 3), significant(law.CramerVonMises, 3), significant(law.Law.Mean(), fitDigits),
		})
	}
	return []string{"Law (phases)", "Fitted by", "AIC over best", "KS", "AD", "CvM", "Mean"}, rows
}

const fitLegend = "Less is better. KS: Kolmogorov-Smirnov. AD: Anderson-Darling, which weighs the tails most. CvM: Cramer-von Mises."

// block is YAML for a study: the best law, and as comments the next best and the trace itself.
func (f Fitted) block() []string {
	const runnersUp = 2
	key := "arrival: "
	if f.Trace.Kind == trace.Sizes {
		key = "service: "
	}
	lines := []string{"queue:", "  " + key + fit.Paste(f.Analysis.Best)}
	if fits := f.Analysis.Fits; len(fits) > 1 {
		for _, next := range fits[1:min(len(fits), 1+runnersUp)] {
			lines = append(lines, "  # "+key+fit.Paste(next.Law))
		}
	}
	return append(lines, "  # "+key+f.empirical())
}

// empirical writes the distribution that stands for the trace itself.
func (f Fitted) empirical() string {
	quoted := strconv.Quote // YAML has Go's escapes.
	fields := "file: " + quoted(f.File)
	if f.Trace.Column != "" {
		fields += ", column: " + quoted(f.Trace.Column)
	}
	if f.Options.Kind != "" {
		fields += ", kind: " + string(f.Options.Kind)
	}
	if f.Options.Decimal != 0 {
		fields += ", decimal: " + f.Options.Decimal.String()
	}
	if f.Analysis.Dependence.Correlated {
		fields += ", replay: true"
	}
	return "{empirical: {" + fields + "}}"
}

func (f Fitted) warnings() []string {
	return append(append([]string{}, f.Trace.Notes...), f.Analysis.Warnings...)
}

// FitTable writes an analysis for a terminal.
func FitTable(w io.Writer, f Fitted, layout Layout) error {
	p := &page{width: layout.Width}
	p.paragraph("", f.File+": "+f.headline())
	p.gap()
	for _, fact := range f.facts() {
		p.paragraph(pad(fact[0], len("Tail index")+columnGap), fact[1])
	}
	if len(f.Analysis.Dependence.Lags) > 0 {
		p.gap()
		p.grid(f.lagTable())
	}
	if p.gap(); len(f.Analysis.Fits) > 0 {
		p.grid(f.fitTable())
		p.paragraph("", fitLegend)
	} else {
		p.paragraph("", "A few values repeat, so the law is those values with their shares.")
	}
	p.gap()
	for _, warning := range f.warnings() {
		p.paragraph("Warning: ", warning)
	}
	p.gap()
	p.line("# To paste into a study:")
	for _, line := range f.block() {
		p.line(line)
	}
	_, err := io.WriteString(w, p.text.String())
	return err
}

// FitJSON writes an analysis, with each law as the text that a study file takes.
func FitJSON(w io.Writer, f Fitted) error {
	type fitted struct {
		fit.Fit
		// Mean is null if it is infinite.
		Mean *float64 `json:"mean"`
		Text string   `json:"law"`
	}
	fits := []fitted{}
	for _, law := range f.Analysis.Fits {
		entry := fitted{Fit: law, Text: fit.Paste(law.Law)}
		if mean := law.Law.Mean(); !math.IsInf(mean, 1) {
			entry.Mean = &mean
		}
		fits = append(fits, entry)
	}
	document, err := json.MarshalIndent(struct {
		File   string     `json:"file"`
		Column string     `json:"column"`
		Kind   trace.Kind `json:"kind"`
		*fit.Analysis
		Fits     []fitted `json:"fits"`
		Best     string   `json:"best"`
		Warnings []string `json:"warnings"`
	}{f.File, f.Trace.Column, f.Trace.Kind, f.Analysis, fits, fit.Paste(f.Analysis.Best), f.warnings()}, "", "  ")
	if err != nil {
		return err
	}
	_, err = io.WriteString(w, escapeControls(string(document))+"\n")
	return err
}
