package plan

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tailsim/tailsim/coordinator/internal/estimate"
	statev1 "github.com/tailsim/tailsim/coordinator/internal/proto/tailsim/state/v1"
	"github.com/tailsim/tailsim/internal/metric"
	"github.com/tailsim/tailsim/internal/translate"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
	"github.com/tailsim/tailsim/simcore/model"
	"github.com/tailsim/tailsim/simcore/rare"
)

// Efforts are in arrivals of the event kernel, some 20 million to the second.
const (
	// quickEffort is too little for any method to be worth a trial, and ampleEffort for a second one to be.
	quickEffort, ampleEffort = 1 << 24, 1 << 27
	// A sampler's trial grows from firstTrialEffort until it has trialEpisodes or has used trialEffort.
	firstTrialEffort, trialEffort = 1 << 10, 1 << 24
	trialEpisodes                 = 200
	// levelEffort is the least that a trial of splitting spends for each threshold that it has. One that has
	// spent stuckEffort without climbing is given up.
	levelEffort, stuckEffort = 1 << 14, 1 << 25
	mostTrialRounds          = 2000
	// degeneratePenalty multiplies the cost of a sampler whose spread is probably understated.
	degeneratePenalty = 10
	// splittingPrice is about what one of its steps costs in those of importance sampling.
	splittingPrice = 4
	// A cause is left at its bound once that is below this share of the precision.
	negligibleCause = 0.02
	// A quantile's sampler aims at a delay that is so many times as long.
	aimBeyond = 1.3
)

func isTrial(round *statev1.Round) bool {
	targets := round.GetFindings().GetRareTargets()
	return round.GetFirstUnit().GetSampler() != nil && int(round.GetRareTarget()) < len(targets) && targets[round.GetRareTarget()].GetTrying() != nil
}

// nextTrial takes the choice of samplers one round further, up to the first round in which each one measures. It returns nil when there is none to choose.
func (a *Assessment) nextTrial(last *statev1.Round, needs []need) *statev1.Round {
	f := a.Findings
	if i := int(last.GetRareTarget()); isTrial(last) && i < len(f.GetRareTargets()) {
		a.afterTrial(i)
	}
	for _, n := range needs {
		m := a.Point.weighedFor(n.Metric)
		if m == nil {
			continue
		}
		if a.causesOf(m) == nil && a.wantsSamplers(m, n) {
			a.addRareTargets(m)
		}
		if a.Contradicted(n.Reading) && !a.Point.forced() {
			a.usePlainRuns(m, "a rare-event method found less than the plain runs did")
			return a.Point.levelRound(f, float64(a.Arrivals), max(a.Point.Budget()-min(a.Spent, a.Point.Budget()), 1))
		}
		if round := a.nextTrialOf(m); round != nil {
			return round
		}
	}
	return nil
}

// causesOf takes a metric that may be nil.
func (a *Assessment) causesOf(m *metric.Metric) (indexes []int) {
	for i, target := range a.Findings.GetRareTargets() {
		if m != nil && target.GetMetric() == string(m.Name) {
			indexes = append(indexes, i)
		}
	}
	return indexes
}

// wantsSamplers reports whether rare-event methods should be tried for the metric that serves a need.
func (a *Assessment) wantsSamplers(m *metric.Metric, n need) bool {
	// A delay that more customers have than this is slow to measure for some other reason than being rare.
	const rareDelay = 0.02
	p := a.Point
	switch {
	case p.method == pb.Method_METHOD_PLAIN || m.Certain || n.Settled && !m.IsLoss():
		return false
	case slices.Contains(p.forcedMetrics(), m.Name):
		return true
	case p.FixedArrivals() != 0 || p.forced():
		return false
	case p.needsJumps(m):
		return true
	}
	if work := float64(a.Arrivals) * max(n.growth, slices.Max(a.Growths(n.Reading))); work <= min(quickEffort*p.speed(p.Measures), float64(p.Budget())) || n.growth == 0 {
		return false
	} else if m.IsLoss() {
		return true
	}
	share := n.Estimate
	if m.Quantile != nil {
		share = 1 - m.Quantile.Probability
	} else if m.Event.IsMean() {
		share = a.ReadPlain(a.Metric(model.WaitProbability.Of(m.Part.Name))).Estimate
	}
	candidates, _ := p.importanceFor(m, p.someLongDelay())
	return share < rareDelay || slices.ContainsFunc(candidates, func(c candidate) bool { return jumps(c.plan) })
}

func (a *Assessment) addRareTargets(m *metric.Metric) {
	f, time := a.Findings, 0.0
	if m.Quantile != nil {
		time = aimBeyond * a.Extrapolate(m, a.Point.someLongDelay())
	}
	causes, _ := a.Point.candidates(m, time)
	for _, samplers := range causes {
		target := &statev1.RareTarget{Metric: string(m.Name)}
		try(target, samplers[0], firstTrialEffort)
		f.RareTargets, a.weighings = append(f.RareTargets, target), append(a.weighings, nil)
	}
	if len(causes) == 0 && m.IsRareChance() {
		f.RareTargets = append(f.RareTargets, &statev1.RareTarget{Metric: string(m.Name), Reason: "no rare-event method applies to " + string(m.Name)})
		a.weighings = append(a.weighings, nil)
	}
}

func try(target *statev1.RareTarget, sampler *pb.Sampler, effort float64) {
	if splitting := sampler.GetSplitting(); splitting != nil {
		effort = max(effort, levelEffort*float64(1+len(splitting.GetThresholds()))*math.Sqrt(sampler.GetEffortPerArrival()))
	}
	target.Trying, target.NextEffort = sampler, effort
}

// nextTrialOf goes on with the cause that may be the largest, so that the others can be left as soon as they are known to be far smaller.
func (a *Assessment) nextTrialOf(m *metric.Metric) *statev1.Round {
	targets, causes := a.Findings.GetRareTargets(), a.causesOf(m)
	next, logValues := -1, []float64{math.Inf(-1)}
	for _, i := range causes {
		if best := bestTrial(targets[i]); targets[i].GetTrying() == nil && best != nil && !targets[i].GetBounded() {
			logValues = append(logValues, best.GetLogLoss())
		}
	}
	for _, i := range causes {
		switch target := targets[i]; {
		case target.GetTrying() == nil:
		case target.GetLogBound() < floats.LogSumExp(logValues)+math.Log(negligibleCause*a.Precision):
			target.Trying, target.Bounded = nil, true
		case next < 0 || target.GetLogBound() > targets[next].GetLogBound():
			next = i
		}
	}
	if next >= 0 {
		return a.samplerRound(next, targets[next].GetTrying(), targets[next].GetNextEffort(), 0)
	}
	if len(causes) > 0 && targets[causes[0]].GetReason() == "" {
		a.choose(m)
	}
	for _, i := range causes {
		if target := targets[i]; target.GetChosen() != nil && target.GetNextEffort() > 0 {
			effort := target.GetNextEffort()
			target.NextEffort = 0
			return a.samplerRound(i, target.GetChosen(), effort, 0)
		}
	}
	return nil
}

// afterTrial plans a longer trial of the same sampler or one of the next, or ends a rare target's trials.
func (a *Assessment) afterTrial(index int) {
	target, w := a.Findings.GetRareTargets()[index], a.weighings[index]
	target.Effort += w.Total.Effort
	a.Findings.PilotArrivals += w.Total.Effort
	target.Trying.EffortPerArrival = max(float64(w.Total.Effort)/float64(w.Total.Arrivals), 1)
	m := a.Metric(model.Metric(target.GetMetric()))
	if a.reaim(target, w, m) || a.longerTrial(target, w, m) {
		return
	}
	trial := &statev1.Trial{Sampler: target.GetTrying(), Cost: math.Inf(1), RelativeError: math.Inf(1)}
	if w.Hit() && w.Total.Abandoned == 0 {
		trial.Cost, trial.LogLoss, trial.RelativeError = w.Cost(), w.LogValue(), w.RelativeError()
		if trial.GetSampler().GetSplitting() != nil && bestTrial(target) != nil {
			trial.Cost *= splittingPrice
		}
		if misses(w) || w.Episodes() < estimate.EpisodesToTrust {
			trial.Cost *= degeneratePenalty
		}
	}
	target.Trials, target.Trying, target.Effort, target.NextEffort = append(target.Trials, trial), nil, 0, 0
	causes := a.causesOf(m)
	// A cause that could not be reached keeps its bound, provided that some other is measured.
	target.Bounded = len(causes) > 1 && !w.Hit() && w.Total.Abandoned == 0
	// Once the long services have been weighed, no other sampler is as sure to meet them all.
	if w.Underflows() || trial.GetSampler().GetSplitting() != nil || estimate.WeighsEveryService(w.Plan) && w.Episodes() >= estimate.EpisodesToTrust {
		return
	}
	byCause, _ := a.Point.candidates(m, w.Event.Time)
	if len(byCause) != len(causes) || len(target.GetTrials()) >= len(byCause[slices.Index(causes, index)]) {
		return
	}
	next, ample := byCause[slices.Index(causes, index)][len(target.GetTrials())], float64(ampleEffort)
	if next.GetSplitting() != nil {
		ample *= splittingPrice
	}
	if best := bestTrial(target); best == nil || a.effortFor(m, best.GetCost()) > ample || w.Degenerate() {
		try(target, next, firstTrialEffort)
	}
}

// misses reports whether a trial's weights show that its sampler misses some way to the event. In a short trial, the longest of the long services always stand out.
func misses(w *estimate.Weighing) bool { return w.Degenerate() && !estimate.WeighsEveryService(w.Plan) }

// reaim starts a quantile's trial afresh if its sampler aims at a delay that is too short, or needlessly long.
func (a *Assessment) reaim(target *statev1.RareTarget, w *estimate.Weighing, m *metric.Metric) bool {
	const tooNear, tooFar, mostStep, roughEpisodes, mostRounds = 1.05, 2.5, 8, 10, 200
	if m.Quantile == nil || w.Episodes() < roughEpisodes || target.GetRounds() > mostRounds {
		return false
	}
	quantile, aim := w.Quantile(m), w.Event.Time
	if quantile == 0 || aim > tooNear*quantile && aim < tooFar*quantile {
		return false
	}
	byCause, _ := a.Point.candidates(m, min(max(aimBeyond*quantile, aim/mostStep), aim*mostStep))
	if len(byCause) != 1 || len(target.GetTrials()) >= len(byCause[0]) {
		return false
	}
	try(target, byCause[0][len(target.GetTrials())], firstTrialEffort)
	return true
}

// longerTrial reports false if the last trial has shown what there is to know of its sampler.
func (a *Assessment) longerTrial(target *statev1.RareTarget, w *estimate.Weighing, m *metric.Metric) bool {
	p, last, spent := a.Point, float64(w.Total.Effort), float64(target.GetEffort())
	if w.Total.Abandoned > 0 || w.Underflows() || samplerRounds(a.Findings) >= mostTrialRounds {
		return false
	}
	if splitting, ok := w.Plan.(rare.Splitting); ok {
		refined, reached := splitting.Refined(w.Total.OccupancyArrivals)
		top := m.Part.Capacity
		if splitting.Target != nil {
			top = splitting.Target.Top
		}
		target.LogBound = logBound(w, refined, m.Part)
		gained := splitting.LogScale() - refined.LogScale()
		if spent < max(float64(p.Budget()), p.FixedArrivals())/4 && (reached < top && (gained >= 1 || last < stuckEffort) || gained > 2) {
			next := translate.PlanMessage(refined, w.Event)
			if next.EffortPerArrival = target.GetTrying().GetEffortPerArrival(); gained >= 1 {
				last = 0
			}
			try(target, next, 4*last)
			return true
		}
	}
	budget := min(trialEffort, float64(p.Budget())/4)
	if w.Episodes() >= trialEpisodes && !misses(w) || 2*spent >= budget {
		return false
	}
	try(target, target.GetTrying(), min(8*last, budget-spent))
	return true
}

// logBound is that of the loss from a cause whose splitting is still climbing. Unseen losses lie above the highest threshold, which
// about one step in ten reaches at its weight; and as for any event never seen, there are no more than 3 episodes' worth in the run.
func logBound(w *estimate.Weighing, refined rare.Splitting, losing *metric.Part) float64 {
	const margin = 10
	steps := max(float64(w.Total.Arrivals), w.Offered) / max(w.Offered, 1)
	unseen := min(refined.LogScale()+math.Log(margin*steps), w.Plan.LogScale()+math.Log(3*margin*losing.EpisodeSize/max(w.Offered, 1)))
	if !w.Hit() {
		return min(unseen, 0)
	}
	return min(max(unseen, w.LogValue()+math.Log(margin)), 0)
}

// bestTrial is the cheapest that met a loss, or nil, unless another shows that it misses some: a poor sampler errs low, and looks precise.
func bestTrial(target *statev1.RareTarget) *statev1.Trial {
	credible := slices.DeleteFunc(slices.Clone(target.GetTrials()), func(t *statev1.Trial) bool {
		return math.IsInf(t.GetCost(), 1) || slices.ContainsFunc(target.GetTrials(), func(other *statev1.Trial) bool {
			return other.GetLogLoss()-t.GetLogLoss() > 4*math.Hypot(other.GetRelativeError(), t.GetRelativeError())
		})
	})
	if len(credible) == 0 {
		return nil
	}
	return slices.MinFunc(credible, func(a, b *statev1.Trial) int { return cmp.Compare(a.GetCost(), b.GetCost()) })
}

// effortFor is the effort that the precision takes at a given cost, for an interval of two standard errors.
// A far quantile moves far less than the share above it.
func (a *Assessment) effortFor(m *metric.Metric, cost float64) float64 {
	const leverage = 8
	if m.Quantile != nil {
		cost /= leverage * leverage
	}
	return cost * 4 / (a.Precision * a.Precision)
}
