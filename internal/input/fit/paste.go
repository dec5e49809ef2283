package fit

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/tailsim/tailsim/simcore/dist"
)

// Paste writes a law of this package as a study file has it: one line of YAML.
func Paste(law dist.Distribution) string {
	switch d := law.(type) {
	case dist.Deterministic:
		return fmt.Sprintf("{deterministic: {value: %v}}", d.Value)
	case dist.Discrete:
		return fmt.Sprintf("{discrete: {values: %s, probabilities: %s}}", list(d.Values, -1), list(d.Probabilities, digits))
	case dist.Exponential:
		return family("exponential", "mean: %s", d.Mean())
	case dist.Erlang:
		return family("erlang", "phases: %s, mean: %s", float64(d.Phases), d.Mean())
	case dist.Gamma:
		return family("gamma", shapeAndScale, d.Shape, d.Scale)
	case dist.Weibull:
		return family("weibull", shapeAndScale, d.Shape, d.Scale)
	case dist.Lomax:
		return family("lomax", shapeAndScale, d.Shape, d.Scale)
	case dist.Pareto:
		return family("pareto", shapeAndScale, d.Shape, d.Scale)
	case dist.Lognormal:
		return family("lognormal", "mu: %s, sigma: %s", d.Mu, d.Sigma)
	case dist.Uniform:
		return fmt.Sprintf("{uniform: {min: %v, max: %v}}", d.Min, d.Max)
	case dist.Hyperexponential:
		return fmt.Sprintf("{hyperexponential: {probabilities: %s, rates: %s}}", list(d.Probabilities, digits), list(d.Rates, digits))
	}
	chain, _ := dist.AsPhaseType(law) // Every other fit is one.
	var rows []string
	for _, row := range chain.Generator {
		rows = append(rows, "{rates: "+list(row, digits)+"}")
	}
	return fmt.Sprintf("{phase_type: {start: %s, generator: [%s]}}", list(chain.Start, digits), strings.Join(rows, ", "))
}

const (
	digits        = 6
	shapeAndScale = "shape: %s, scale: %s"
)

func family(name, fields string, values ...float64) string {
	for _, x := range values {
		fields = strings.Replace(fields, "%s", strconv.FormatFloat(x, 'g', digits, 64), 1)
	}
	return "{" + name + ": {" + fields + "}}"
}

func list(xs []float64, digits int) string {
	texts := make([]string, len(xs))
	for i, x := range xs {
		texts[i] = strconv.FormatFloat(x, 'g', digits, 64)
	}
	return "[" + strings.Join(texts, ", ") + "]"
}
