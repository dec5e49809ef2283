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
func (a *Assessment) choose(loss *metric.Metric) {
	p, targets := a.Point, a.Findings.GetRareTargets()
	var (
		measured  []*statev1.RareTarget
		logLosses []float64
	)
	for _, i := range a.causesOf(loss) {
		if best := bestTrial(targets[i]); best != nil && !targets[i].GetBounded() {
			measured, logLosses = append(measured, targets[i]), append(logLosses, best.GetLogLoss())
		} else if !targets[i].GetBounded() {
			measured = nil
			break
		}
	}
	if measured == nil {
		a.usePlainRuns(loss, "no rare-event method reached the event within the budget of its pilot run")
		return
	}
	// With the effort shared by Neyman's allocation, the roots of the costs add up, each times its cause's share.
	logLoss, spreads := floats.LogSumExp(logLosses), make([]float64, len(measured))
	for i, target := range measured {
		spreads[i] = math.Exp(logLosses[i]-logLoss) * math.Sqrt(bestTrial(target).GetCost())
	}
	cost, main := floats.Sum(spreads)*floats.Sum(spreads), measured[floats.MaxIdx(logLosses)]
	reason, worthwhile := a.reasonFor(loss, main, cost, logLoss)
	if a.usePlainRuns(loss, reason); !worthwhile {
		return
	}
	for _, i := range a.causesOf(loss) {
		targets[i].Bounded = !slices.Contains(measured, targets[i])
	}
	// Most of what the trials suggest, so that the next round rests on measured blocks.
	effort := cmp.Or(p.FixedArrivals(), min(max(a.effortFor(loss, cost)/4, episodesToStop*cost), ampleEffort, float64(p.Budget())/2))
	for i, target := range measured {
		best := bestTrial(target)
		target.Chosen, target.NextEffort = best.GetSampler(), effort*spreads[i]/floats.Sum(spreads)
		if len(measured) > 1 {
			target.NextEffort = max(target.GetNextEffort(), min(estimate.EpisodesToTrust*best.GetCost(), effort))
		}
		if logLoss < math.Log(estimate.SmallestLoss) {
			target.NextEffort = firstTrialEffort * best.GetSampler().GetEffortPerArrival() / 4
		}
	}
}

func (a *Assessment) reasonFor(loss *metric.Metric, main *statev1.RareTarget, cost, logLoss float64) (reason string, worthwhile bool) {
	p := a.Point
	// It could be read when it was tried.
	plan, _ := translate.Plan(bestTrial(main).GetSampler())
	_, tilted := plan.(rare.Tilting)
	_, crowded := plan.(rare.Crowd)
	importance, _ := p.importance(translate.Event(bestTrial(main).GetSampler()))
	rarity := "losses are rare"
	if !loss.IsLoss() {
		rarity = string(loss.Name) + " rests on rare events"
	}
	// A burst loses about a room's worth at most.
	countable := 4*episodesToStop*loss.Part.EpisodeSize*math.Exp(-logLoss) <= float64(p.Budget())
	switch gain, measured := a.Gain(loss, cost, logLoss); {
	case p.forced():
		return "the study asks for it", true
	case countable && !estimate.WeighsEveryService(plan) && slices.ContainsFunc(importance, func(plan rare.Plan) bool { return estimate.SeveralMustStick(plan, logLoss) }):
		return "several servers must be stuck at once, which rare-event methods sample poorly", false
	case jumps(plan) && p.needsJumps(loss):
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

func (a *Assessment) usePlainRuns(loss *metric.Metric, reason string) {
	for _, i := range a.causesOf(loss) {
		target := a.Findings.GetRareTargets()[i]
		target.Chosen, target.Bounded, target.Reason = nil, false, reason
	}
}
