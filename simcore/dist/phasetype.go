package dist

import (
	"cmp"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// PhaseType is the time until a Markov chain leaves its phases. It starts in phase i with chance Start[i].
// Generator[i][j] is the rate from phase i to j, and Generator[i][i] is minus the total rate out of
// phase i, so the rate of leaving for good is minus the row's sum. The chain may have cycles.
type PhaseType struct {
	Start     []float64
	Generator [][]float64
}

// mostVisits bounds the work of drawing one variate.
const mostVisits = 100_000

// Validate checks the parameters.
func (d PhaseType) Validate() error {
	n := len(d.Generator)
	if err := cmp.Or(checkCount("generator", n, MaxPhases, "phases"), checkProbabilities("start", d.Start, n, "phases")); err != nil {
		return err
	}
	for i := range n {
		if err := d.checkRow(i); err != nil {
			return err
		}
	}
	for i, visits := range d.factor(0).solve(d.totalRates()) {
		if !(visits <= mostVisits) {
			return problem(indexed("generator", i), "from this phase the time never ends, or takes over %d changes of phase; "+
				"make a row that it leads to add up to less than 0", mostVisits)
		}
	}
	return nil
}

func (d PhaseType) checkRow(i int) error {
	field, rates := indexed("generator", i)+".rates", d.Generator[i]
	if len(rates) != len(d.Generator) {
		return problem(field, "%d rates in a generator of %d rows; give one for each phase", len(rates), len(d.Generator))
	}
	if checkScale(field, -rates[i]) != nil {
		return problem(indexed(field, i), "%v is on the diagonal, which holds minus the total rate out of the phase; give a number from %g to %g",
			rates[i], -largestScale, -smallestScale)
	}
	for j, rate := range rates {
		if j != i && checkTime(field, rate) != nil {
			return checkTime(indexed(field, j), rate)
		}
	}
	if sum := floats.SumCompensated(rates); sum > -sumTolerance*rates[i] {
		return problem(field, "the row adds up to %.6g; lower the diagonal so that it adds up to 0 or less", sum)
	}
	return nil
}

// ExitRates returns each phase's rate of leaving for good. It is exactly zero where a row adds up to zero but for rounding.
func (d PhaseType) ExitRates() []float64 {
	const rounding = 0x1p-50
	exits := make([]float64, len(d.Generator))
	for i, rates := range d.Generator {
		if exit := -floats.SumCompensated(rates); exit > -rounding*rates[i] {
			exits[i] = exit
		}
	}
	return exits
}

// Mean is E[X].
func (d PhaseType) Mean() float64 { return d.Moment(1) }

// Moment is k! Start (-Generator)^-k 1.
func (d PhaseType) Moment(k int) float64 { return floats.Dot(d.Start, d.phaseMoments(k)) }

// TailIndex is the order from which moments are infinite.
func (d PhaseType) TailIndex() float64 { return lightTail }

// Survival is P(X > x).
func (d PhaseType) Survival(x float64) float64 {
	return clamp01(floats.Sum(transientOf(d).at(x)[:len(d.Start)]))
}

// CDF is P(X <= x).
func (d PhaseType) CDF(x float64) float64 { return clamp01(transientOf(d).at(x)[len(d.Start)]) }

// Quantile is the smallest x with CDF(x) >= p.
func (d PhaseType) Quantile(p float64) float64 { return invert(d, p, 1-p) }

// Scaled is the law of factor * X.
func (d PhaseType) Scaled(factor float64) Distribution {
	scaled := PhaseType{Start: d.Start}
	for _, rates := range d.Generator {
		scaled.Generator = append(scaled.Generator, over(rates, factor))
	}
	return scaled
}

// Sampler follows the chain from phase to phase.
func (d PhaseType) Sampler() Sampler { return newPhaseSampler(d) }

// String names the family and its parameters.
func (d PhaseType) String() string {
	return fmt.Sprintf("phase_type(%d phases, mean %.6g)", len(d.Start), d.Mean())
}

func (d PhaseType) family() string { return "Ph" }

func (d PhaseType) inverseSurvival(q float64) float64 { return invert(d, 1-q, q) }

func (d PhaseType) laplace(s float64) (value, complement float64) {
	system := d.factor(s)
	return floats.Dot(d.Start, system.solve(d.ExitRates())),
		floats.Dot(d.Start, system.solve(slices.Repeat([]float64{s}, len(d.Start))))
}

func (d PhaseType) phaseType() (PhaseType, bool) { return d, true }

func (d PhaseType) density() (pdf func(float64) float64, landmarks []float64) {
	chain, exits := transientOf(d), d.ExitRates()
	return func(x float64) float64 { return floats.Dot(chain.at(x)[:len(exits)], exits) },
		octaves(1/slices.Max(d.totalRates()), slices.Max(d.phaseMoments(1)))
}

// phaseMoments returns E[X^k] from each phase.
func (d PhaseType) phaseMoments(k int) []float64 {
	system, moments := d.factor(0), slices.Repeat([]float64{1}, len(d.Start))
	for j := 1; j <= k; j++ {
		moments = system.solve(times(moments, float64(j)))
	}
	return moments
}

func (d PhaseType) totalRates() []float64 {
	rates := make([]float64, len(d.Generator))
	for i := range rates {
		rates[i] = -d.Generator[i][i]
	}
	return rates
}

// series returns phases of the given rates that start in the first and go on from phase i with chance onward[i].
func series(rates, onward []float64) PhaseType {
	law := PhaseType{Start: make([]float64, len(rates)), Generator: make([][]float64, len(rates))}
	law.Start[0] = 1
	for i, rate := range rates {
		law.Generator[i] = make([]float64, len(rates))
		law.Generator[i][i] = -rate
		if i < len(onward) {
			law.Generator[i][i+1] = onward[i] * rate
		}
	}
	return law
}
