package fit

import (
	"fmt"
	"math"
	"slices"

	"github.com/tailsim/tailsim/simcore/dist"
)

// mostPhases keeps a phase-type fit short enough to paste, and quick for the solvers.
const mostPhases = 16

// momentFits returns the phase-type laws with the first two and the first three moments of the values.
func momentFits(s Summary) (fits []candidate) {
	if s.SquaredVariation < 1.0/mostPhases {
		return nil
	}
	two, errTwo := dist.MatchTwoMoments(s.Moments[0], s.Moments[1])
	three, errThree := dist.MatchThreeMoments(s.Moments[0], s.Moments[1], s.Moments[2])
	for i, law := range []dist.Distribution{two, three} {
		if []error{errTwo, errThree}[i] != nil {
			continue
		}
		if chain, ok := dist.AsPhaseType(law); ok && len(chain.Start) <= mostPhases {
			fits = append(fits, candidate{
				fmt.Sprintf("phase-type (%d)", len(chain.Start)), fmt.Sprintf("%d moments", i+2), law, i + 2, slopeOf(tailsOf(law)), tailsOf(law),
			})
		}
	}
	return fits
}

// slopeOf returns the log-density as a central difference of the logarithm of the smaller tail, which is nearly straight.
func slopeOf(tails tails) func(point) float64 {
	const step = 1e-4
	return func(p point) float64 {
		belowLeft, left := tails(p.x * (1 - step))
		belowRight, right := tails(p.x * (1 + step))
		if belowRight < left {
			left, right = belowRight, belowLeft
		}
		return (math.Log(left)+math.Log(right))/2 + math.Log(math.Log(left/right)/(2*step*p.x))
	}
}

// branch is one Erlang law of a mixture.
type branch struct{ chance, phases, rate float64 }

type mixture []branch

// mixtures returns the hyperexponential law and the mixture of Erlang laws with the least AIC.
func mixtures(ps points) (fits []candidate) {
	const mostExponentials, mostErlangs = 10, 4
	if m := bestMixture(ps, mostExponentials, func(int) int { return 1 }); m != nil {
		fits = append(fits, m.candidate())
	}
	if m := bestMixture(ps, mostErlangs, func(branches int) int { return mostPhases / branches }); m.phases() > len(m) {
		fits = append(fits, m.candidate())
	}
	return fits
}

// bestMixture adds branches until two in a row have not lowered the AIC.
func bestMixture(ps points, mostBranches int, phasesEach func(branches int) int) (best mixture) {
	least, misses := math.Inf(1), 0
	for branches := 2; branches <= mostBranches && misses < 2; branches++ {
		misses++
		for _, start := range starts(ps, branches) {
			m, likelihood := start.maximise(ps, float64(phasesEach(branches)))
			if aic := 2*float64(m.parameters()) - 2*likelihood; aic < least && len(m) > 1 {
				best, least, misses = m, aic, 0
			}
		}
	}
	return best
}

// starts returns two first guesses: means at even steps of rank, and at even steps of the logarithm out to the tail.
func starts(ps points, branches int) []mixture {
	byRank, byScale := make(mixture, branches), make(mixture, branches)
	total := ps.sum(func(point) float64 { return 1 })
	quantile := func(share float64) point {
		rest := share * total
		return ps[slices.IndexFunc(ps, func(p point) bool { rest -= p.weight; return rest <= 0 })]
	}
	low, high := quantile(0.25).log, ps[len(ps)-1].log-1
	for i := range branches {
		place := float64(i) / float64(branches-1)
		byRank[i] = branch{1 / float64(branches), 1, 1 / quantile((float64(i)+0.5)/float64(branches)).x}
		byScale[i] = branch{1 / float64(branches), 1, math.Exp(-low - place*(high-low))}
	}
	return []mixture{byRank, byScale}
}

// maximise is the EM algorithm of Thümmler, Buchholz and Telek, "A novel approach for phase-type fitting with the EM
// algorithm", but each step also chooses the branches' numbers of phases. Every step keeps the mean of the values.
func (m mixture) maximise(ps points, phasesEach float64) (_ mixture, likelihood float64) {
	const mostSteps, leastGain = 400, 1e-3
	likelihood = math.Inf(-1)
	for range mostSteps {
		next, reached := m.step(ps, phasesEach)
		gain := reached - likelihood
		if m, likelihood = next, reached; !(gain > leastGain) {
			break
		}
	}
	return m, likelihood
}

// step returns a likelier mixture, and the log-likelihood of this one.
func (m mixture) step(ps points, phasesEach float64) (next mixture, likelihood float64) {
	sums := make([]struct{ weight, x, log float64 }, len(m))
	share, shares, total := m.sharer(), make([]float64, len(m)), 0.0
	for _, p := range ps {
		likelihood, total = likelihood+p.weight*share(p, shares), total+p.weight
		for i, s := range shares {
			sums[i].weight += s * p.weight
			sums[i].x += s * p.weight * p.x
			sums[i].log += s * p.weight * p.log
		}
	}
	for _, sum := range sums {
		const leastWeight = 1e-9
		if sum.weight < leastWeight {
			continue
		}
		mean, phases := sum.x/sum.weight, 1.0
		if phasesEach > 1 {
			phases = erlangPhases(math.Log(mean)-sum.log/sum.weight, phasesEach)
		}
		next = append(next, branch{sum.weight / total, phases, phases / mean})
	}
	return next, likelihood
}

// sharer returns a function that gives the log-density at a point, and sets each branch's share in it.
func (m mixture) sharer() func(p point, shares []float64) float64 {
	constants := make([]float64, len(m))
	for i, b := range m {
		constants[i] = math.Log(b.chance) + gammaLogDensity(b.phases, b.rate)(point{})
	}
	return func(p point, shares []float64) float64 {
		greatest, total := math.Inf(-1), 0.0
		for i, b := range m {
			if shares[i] = constants[i] + (b.phases-1)*p.log - b.rate*p.x; shares[i] > greatest {
				greatest = shares[i]
			}
		}
		for i, log := range shares {
			const negligible = -40
			if shares[i] = 0; log-greatest > negligible {
				shares[i] = math.Exp(log - greatest)
			}
			total += shares[i]
		}
		for i := range shares {
			shares[i] /= total
		}
		return greatest + math.Log(total)
	}
}

func (m mixture) phases() (total int) {
	for _, b := range m {
		total += int(b.phases)
	}
	return total
}

func (m mixture) parameters() int {
	if m.phases() == len(m) {
		return 2*len(m) - 1
	}
	return 3*len(m) - 1
}

func (m mixture) candidate() candidate {
	share, shares := m.sharer(), make([]float64, len(m))
	c := candidate{method: "EM", parameters: m.parameters(), tails: m.tails, logDensity: func(p point) float64 { return share(p, shares) }}
	if m.phases() > len(m) {
		c.name, c.law = fmt.Sprintf("hyper-Erlang (%d)", m.phases()), m.chain()
		return c
	}
	var law dist.Hyperexponential
	for _, b := range m {
		law.Probabilities, law.Rates = append(law.Probabilities, b.chance), append(law.Rates, b.rate)
	}
	c.name, c.law = fmt.Sprintf("hyperexponential (%d)", len(m)), law
	return c
}

func (m mixture) tails(x float64) (below, above float64) {
	for _, b := range m {
		branchBelow, branchAbove := tailsOf(dist.Gamma{Shape: b.phases, Scale: 1 / b.rate})(x)
		below, above = below+b.chance*branchBelow, above+b.chance*branchAbove
	}
	return below, above
}

func (m mixture) chain() dist.PhaseType {
	n := m.phases()
	chain := dist.PhaseType{Start: make([]float64, n)}
	for _, b := range m {
		chain.Start[len(chain.Generator)] = b.chance
		for left := int(b.phases); left > 0; left-- {
			row, i := make([]float64, n), len(chain.Generator)
			if row[i] = -b.rate; left > 1 {
				row[i+1] = b.rate
			}
			chain.Generator = append(chain.Generator, row)
		}
	}
	return chain
}
