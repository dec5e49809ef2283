package plan

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tailsim/tailsim/coordinator/internal/estimate"
	statev1 "github.com/tailsim/tailsim/coordinator/internal/proto/tailsim/state/v1"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

const (
	// episodesToStop keeps a coarse precision from being met by a few bursts.
	episodesToStop = 100
	// A round aims a little past the precision, so that the study seldom needs a further look: each
	// look is a chance to stop on an interval that is narrow by luck.
	overshoot = 1.15
	// mostGrowth limits how far one round trusts the spread seen so far.
	mostGrowth = 8
)

// need is the factor by which the runs behind a target must grow before it lets the study stop.
type need struct {
	estimate.Reading
	growth float64
}

// needs reads the targets, and records them unless the last round was only a trial.
func (a *Assessment) needs(last *statev1.Round) []need {
	p, targets := a.Point, a.Targets
	for _, name := range p.forcedMetrics() {
		if p.Decided == nil && !slices.Contains(targets, name) {
			targets = append(slices.Clone(targets), name)
		}
	}
	needs := make([]need, len(targets))
	for i, name := range targets {
		r := a.Read(a.Metric(name))
		if needs[i] = (need{r, a.Growth(r)}); !isTrial(last) {
			headline := a.Headline(r)
			a.Findings.Checkpoints = append(a.Findings.Checkpoints,
				&pb.Checkpoint{Arrivals: a.Spent, Metric: string(name), Estimate: r.Estimate, Lower: headline.Lower, Upper: headline.Upper})
		}
	}
	return needs
}

// Growth is the factor by which the runs behind a reading must grow for the precision, and for all that the budget allows to be put right.
func (a *Assessment) Growth(r estimate.Reading) float64 {
	p := a.Point
	if r.Settled || p.Decided != nil && p.Decided(a, r) {
		return 0
	}
	growth := 0.0
	for _, needed := range a.Growths(r) {
		if needed*float64(a.Spent) <= float64(p.Budget()) {
			growth = max(growth, needed)
		}
	}
	switch {
	case p.Decided == nil && r.Unseen && a.Scripted():
		return growth
	case r.Unseen || r.Broken:
		return math.Inf(1)
	}
	wanted := p.Precision * r.Estimate
	ratio := r.HalfWidth / max(wanted-r.Blur, wanted/2)
	if growth = max(growth, episodesToStop/r.Episodes); r.Misfit {
		// More arrivals mend the fit as well, so the interval narrows faster than as their root.
		growth = max(growth, ratio, ratio*ratio/4)
	} else {
		growth = max(growth, ratio*ratio)
	}
	if r.Quantile != nil && r.Rare == nil {
		growth = max(growth, episodesToStop/(1-r.Quantile.Probability)/a.Offered(r.Part))
	}
	if r.Dominated || r.Rare != nil && r.Rare.Degenerate() {
		// More arrivals usually dilute one outsize episode. If they do not while they are cheap, the study ends with a warning.
		growth = max(growth, min(max(4*ratio*ratio, 4*episodesToStop/r.Episodes, quickEffort/4/float64(a.Spent)), 2))
	}
	return growth
}

// BudgetOf is the arrivals up to which a target may go on.
func (a *Assessment) BudgetOf(r estimate.Reading) uint64 {
	causes := a.causesOf(a.Point.weighedFor(r.Metric))
	reached := slices.ContainsFunc(causes, func(i int) bool {
		target := a.Findings.GetRareTargets()[i]
		return bestTrial(target) != nil || len(target.GetTrials()) == 0
	})
	if r.Unseen && a.Point.maxArrivals == 0 && len(causes) > 0 && !reached {
		return unreachedMaxArrivals
	}
	return a.Point.Budget()
}

// grow plans the next round for the target that is furthest from its precision, and returns the arrivals that are expected to remain.
func (a *Assessment) grow(n need) (round *statev1.Round, remaining float64) {
	allowed := a.BudgetOf(n.Reading) - a.Spent
	if i, wanted := a.neediestCause(n); i >= 0 {
		sampler, spent := a.Findings.GetRareTargets()[i].GetChosen(), float64(a.weighings[i].Total.Effort)
		wanted = min(wanted, float64(allowed))
		return a.samplerRound(i, sampler, min(wanted, mostGrowth*spent), spent), wanted / sampler.GetEffortPerArrival()
	}
	wanted := min(float64(a.Arrivals)*(n.growth*overshoot-1), float64(allowed))
	return a.Point.levelRound(a.Findings, min(wanted, mostGrowth*float64(a.Arrivals)), allowed), wanted
}

// neediestCause returns the rare target that lacks most effort, and how much, or -1 if plain runs measure the metric.
// By Neyman's allocation, each cause's effort is in proportion to its standard error at unit effort.
func (a *Assessment) neediestCause(n need) (index int, lacking float64) {
	var (
		indexes []int
		spreads []float64
	)
	for _, i := range a.causesOf(a.Point.weighedFor(n.Metric)) {
		if w := a.weighings[i]; a.Findings.GetRareTargets()[i].GetChosen() == nil {
			continue
		} else if !w.Hit() {
			return i, math.Inf(1)
		} else if n.Rare != nil {
			indexes, spreads = append(indexes, i), append(spreads, n.Rare.Share(w)*math.Sqrt(w.Cost()))
		}
	}
	index, lacking = -1, math.Inf(-1)
	for j, i := range indexes {
		spent, variance := float64(a.weighings[i].Total.Effort), math.Pow(n.Rare.RelativeError(), 2)/(n.growth*overshoot)
		if lacks := max(spreads[j]*floats.Sum(spreads)/variance-spent, (overshoot-1)*spent*n.Rare.Share(a.weighings[i])); !(lacks <= lacking) {
			index, lacking = i, lacks
		}
	}
	if math.IsNaN(lacking) {
		return index, math.Inf(1)
	}
	return index, lacking
}
