package plan

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tailsim/tailsim/coordinator/internal/estimate"
	statev1 "github.com/tailsim/tailsim/coordinator/internal/proto/tailsim/state/v1"
	"github.com/tailsim/tailsim/internal/metric"
	"github.com/tailsim/tailsim/internal/translate"
	"github.com/tailsim/tailsim/simcore/rare"
)

// choose decides between a metric's samplers and plain runs, once the trials of all its causes are over.
func (a *Assessment) choose(m *metric.Metric) {
	p, targets := a.Point, a.Findings.GetRareTargets()
	var (
		measured  []*statev1.RareTarget
		logValues []float64
	)
	for _, i := range a.causesOf(m) {
		if best := bestTrial(targets[i]); best != nil && !targets[i].GetBounded() {
			measured, logValues = append(measured, targets[i]), append(logValues, best.GetLogLoss())
		} else if !targets[i].GetBounded() {
			measured = nil
			break
		}
	}
	if measured == nil {
		a.usePlainRuns(m, "no rare-event method reached the event within the budget of its pilot run")
		return
	}
	// With the effort shared by Neyman's allocation, the roots of the costs add up, each times its cause's share.
	logValue, spreads := floats.LogSumExp(logValues), make([]float64, len(measured))
	for i, target := range measured {
		spreads[i] = math.Exp(logValues[i]-logValue) * math.Sqrt(bestTrial(target).GetCost())
	}
	cost, main := floats.Sum(spreads)*floats.Sum(spreads), measured[floats.MaxIdx(logValues)]
	reason, worthwhile := a.reasonFor(m, main, cost, logValue)
	if a.usePlainRuns(m, reason); !worthwhile {
		return
	}
	for _, i := range a.causesOf(m) {
		targets[i].Bounded = !slices.Contains(measured, targets[i])
	}
	// Most of what the trials suggest, so that the next round rests on measured blocks.
	effort := cmp.Or(p.FixedArrivals(), min(max(a.effortFor(m, cost)/4, episodesToStop*cost), ampleEffort, float64(p.Budget())/2))
	for i, target := range measured {
		best := bestTrial(target)
		target.Chosen, target.NextEffort = best.GetSampler(), effort*spreads[i]/floats.Sum(spreads)
		if len(measured) > 1 {
			target.NextEffort = max(target.GetNextEffort(), min(estimate.EpisodesToTrust*best.GetCost(), effort))
		}
		if logValue < math.Log(estimate.SmallestLoss) {
			target.NextEffort = firstTrialEffort * best.GetSampler().GetEffortPerArrival() / 4
		}
	}
}

func (a *Assessment) reasonFor(m *metric.Metric, main *statev1.RareTarget, cost, logValue float64) (reason string, worthwhile bool) {
	p := a.Point
	// It could be read when it was tried.
	plan, _ := translate.Plan(bestTrial(main).GetSampler())
	_, tilted := plan.(rare.Tilting)
	_, crowded := plan.(rare.Crowd)
	importance, _ := p.importance(translate.Event(bestTrial(main).GetSampler()))
	rarity := "losses are rare"
	if !m.IsLoss() {
		rarity = string(m.Name) + " rests on rare events"
	}
	// A burst loses about a room's worth at most.
	countable := 4*episodesToStop*m.Part.EpisodeSize*math.Exp(-logValue) <= float64(p.Budget())
	switch gain, measured := a.Gain(m, cost, logValue); {
	case p.forced():
		return "the study asks for it", true
	case countable && !estimate.WeighsEveryService(plan) && slices.ContainsFunc(importance, func(plan rare.Plan) bool { return estimate.SeveralMustStick(plan, logValue) }):
		return "several servers must be stuck at once, which rare-event methods sample poorly", false
	case jumps(plan) && p.needsJumps(m):
		return "under this heavy-tailed service plain runs are too erratic for an interval", true
	case measured && gain < 2*p.speed(p.Measures), gain < 1:
		return fmt.Sprintf("a pilot run of %s showed that it would save no time", estimate.SamplerName(plan)), false
	case tilted || crowded:
		return rarity + ", and they come from a sustained surge", true
	case jumps(plan):
		return rarity + ", and with heavy-tailed service they may come from very long services", true
	case len(main.GetTrials()) > 1:
		return rarity + ", and it did better than importance sampling in pilot runs", true
	}
	return rarity + ", and importance sampling does not apply to this model", true
}

func (a *Assessment) usePlainRuns(m *metric.Metric, reason string) {
	for _, i := range a.causesOf(m) {
		target := a.Findings.GetRareTargets()[i]
		target.Chosen, target.Bounded, target.Reason = nil, false, reason
	}
}
