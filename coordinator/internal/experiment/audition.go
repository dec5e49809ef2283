package experiment

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	statev1 "github.com/tailsim/tailsim/coordinator/internal/proto/tailsim/state/v1"
	"github.com/tailsim/tailsim/internal/translate"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
	"github.com/tailsim/tailsim/simcore/model"
	"github.com/tailsim/tailsim/simcore/rare"
)

// Efforts are in arrivals of the event kernel, some 30 million to the second.
const (
	// lanesAdvantage is about how many times faster lanes are.
	lanesAdvantage = 16
	// quickEffort is too little for any method to be worth a pilot, and ampleEffort for a second one to be.
	quickEffort, ampleEffort = 1 << 24, 1 << 27
	// A sampler's pilot grows from firstTrialEffort until it has trialEpisodes or has used trialEffort.
	firstTrialEffort, trialEffort = 1 << 10, 1 << 24
	trialEpisodes                 = 200
	// levelEffort is the least that a pilot of splitting spends for each threshold that it has.
	levelEffort     = 1 << 14
	mostTrialRounds = 2000
	// degeneratePenalty multiplies the cost of a sampler whose spread is probably understated.
	degeneratePenalty = 10
)

// wantsAudition reports whether rare-event methods should be tried for a loss whose plain runs must grow so much more.
func (e *evidence) wantsAudition(loss *metric, growth float64) bool {
	switch {
	case e.findings.GetAudition() != nil || e.method == pb.Method_METHOD_PLAIN || loss == nil || loss.certain:
		return false
	case e.forced():
		return true
	case e.fixedArrivals() != 0:
		return false
	}
	return e.needsBigJump() || float64(e.arrivals)*growth/e.plainSpeed() > quickEffort
}

// needsBigJump reports whether plain counts of the loss are too erratic for an interval, and a big jump would not be.
func (p *point) needsBigJump() bool { return p.whole().tails.length <= 3 && p.subject.jumpsApply() }

// auditioned is the loss that rare-event methods are tried on, or nil.
func (e *evidence) auditioned() *metric {
	return e.metric(model.Metric(e.findings.GetAudition().GetMetric()))
}

func (p *point) plainSpeed() float64 {
	if p.lanes(p.measures) {
		return lanesAdvantage
	}
	return 1
}

// audition takes the choice of a method one round further. It returns nil when plain runs are to carry on.
func (e *evidence) audition(t *statev1.Track, loss *metric) (*statev1.Round, error) {
	f := e.findings
	if f.GetAudition() == nil {
		f.Audition = &statev1.Audition{Metric: string(loss.name)}
		if first := e.untried(f.GetAudition()); first != nil {
			return e.try(first, firstTrialEffort), nil
		}
		f.Audition.Reason = "no rare-event method applies to these losses"
		return nil, nil
	}
	a := f.GetAudition()
	w, err := weigh(a.GetTrying(), t.GetRareBlocks())
	if err != nil {
		return nil, err
	}
	a.Effort += w.total.Effort
	f.PilotArrivals += w.total.Effort
	a.Trying.EffortPerArrival = max(float64(w.total.Effort)/float64(w.total.Arrivals), 1)
	if round := e.longerTrial(w); round != nil {
		return round, nil
	}

	trial := &statev1.Trial{Sampler: a.GetTrying(), Cost: math.Inf(1), RelativeError: math.Inf(1)}
	if w.total.WeightedLosses.Count > 0 && w.total.Abandoned == 0 {
		trial.Cost, trial.LogLoss, trial.RelativeError = w.cost(), w.logLoss(), w.relativeError()
		if w.degenerate() || w.episodes() < episodesToTrust {
			trial.Cost *= degeneratePenalty
		}
	}
	a.Trials, a.Trying, a.Effort = append(a.Trials, trial), nil, 0
	best := bestTrial(a.GetTrials())
	if next := e.untried(a); next != nil && !w.underflows() && (e.effortFor(best.GetCost()) > ampleEffort || w.degenerate()) {
		return e.try(next, firstTrialEffort), nil
	}
	return e.choose(best), nil
}

func (e *evidence) try(sampler *pb.Sampler, effort float64) *statev1.Round {
	if splitting := sampler.GetSplitting(); splitting != nil {
		effort = max(effort, levelEffort*float64(1+len(splitting.GetThresholds()))*math.Sqrt(sampler.GetEffortPerArrival()))
	}
	e.findings.Audition.Trying = sampler
	round := e.samplerRound(e.findings, sampler, effort, 0)
	round.Fresh = true
	return round
}

// longerTrial returns a further pilot of the same sampler, or nil if the last one has shown what there is to know.
func (e *evidence) longerTrial(w *weighing) *statev1.Round {
	a, last := e.findings.GetAudition(), float64(w.total.Effort)
	budget := min(trialEffort, float64(e.budget())/4)
	if w.total.Abandoned > 0 || w.underflows() || a.GetRounds() >= mostTrialRounds {
		return nil
	}
	if splitting, ok := w.plan.(rare.Splitting); ok {
		refined, reached := splitting.Refined(w.total.OccupancyArrivals)
		top := e.auditioned().part.capacity
		if splitting.Target != nil {
			top = splitting.Target.Top
		}
		gained := splitting.LogScale() - refined.LogScale()
		if float64(a.GetEffort()) < max(float64(e.budget()), e.fixedArrivals())/4 && (reached < top || gained > 2) {
			next := translate.PlanMessage(refined)
			next.EffortPerArrival = a.GetTrying().GetEffortPerArrival()
			if gained < 1 {
				return e.try(next, 4*last)
			}
			return e.try(next, 0)
		}
	}
	if w.episodes() >= trialEpisodes && !w.degenerate() || 2*float64(a.GetEffort()) >= budget {
		return nil
	}
	return e.try(a.GetTrying(), min(8*last, budget-float64(a.GetEffort())))
}

// bestTrial is the cheapest, unless another shows that it misses losses: a poor sampler errs low, and looks precise.
func bestTrial(trials []*statev1.Trial) *statev1.Trial {
	credible := slices.DeleteFunc(slices.Clone(trials), func(t *statev1.Trial) bool {
		return slices.ContainsFunc(trials, func(other *statev1.Trial) bool {
			return other.GetLogLoss()-t.GetLogLoss() > 4*math.Hypot(other.GetRelativeError(), t.GetRelativeError())
		})
	})
	return slices.MinFunc(credible, func(a, b *statev1.Trial) int { return cmp.Compare(a.GetCost(), b.GetCost()) })
}

// effortFor is the effort that the precision takes at a given cost, for an interval of two standard errors.
func (p *point) effortFor(cost float64) float64 { return cost * 4 / (p.precision * p.precision) }

// choose records the outcome, and returns the first measuring round if a sampler won.
func (e *evidence) choose(best *statev1.Trial) *statev1.Round {
	a, name := e.findings.GetAudition(), samplerName(best.GetSampler())
	gain, measured := e.gain(best.GetCost(), best.GetLogLoss())
	switch {
	case math.IsInf(best.GetCost(), 1):
		a.Reason = "no rare-event method reached a loss within the budget of its pilot run"
		return nil
	case e.forced():
		a.Reason = "the study asks for it"
	case best.GetSampler().GetBigJump() != nil && e.needsBigJump():
		a.Reason = "under this heavy-tailed service a plain count of losses is too erratic for an interval"
	case measured && gain < 2*e.plainSpeed(), gain < 1:
		a.Reason = fmt.Sprintf("a pilot run of %s showed that it would save no time", name)
		return nil
	case best.GetSampler().GetTilting() != nil:
		a.Reason = "losses are rare, and they come from a sustained surge"
	case best.GetSampler().GetBigJump() != nil:
		a.Reason = "losses are rare, and with heavy-tailed service they come from very long services"
	case len(a.GetTrials()) > 1:
		a.Reason = "losses are rare, and it did better than importance sampling in pilot runs"
	default:
		a.Reason = "losses are rare, and importance sampling does not apply to this model"
	}
	a.Chosen = best.GetSampler()
	// Most of what the pilot suggests, so that the next round rests on measured blocks.
	effort := cmp.Or(e.fixedArrivals(), min(max(e.effortFor(best.GetCost())/4, episodesToStop*best.GetCost()), ampleEffort, float64(e.budget())/2))
	if best.GetLogLoss() < math.Log(smallestLoss) {
		effort = firstTrialEffort * a.GetChosen().GetEffortPerArrival() / 4
	}
	round := e.samplerRound(e.findings, a.GetChosen(), effort, 0)
	round.Fresh = true
	return round
}

// gain compares a sampler's cost with that of plain runs. Where they saw too few losses to measure theirs,
// it is taken as 1/loss, which it would be if losses never came in bursts.
func (e *evidence) gain(cost, logLoss float64) (gain float64, measured bool) {
	loss := e.auditioned()
	if plain := e.readSample(loss, loss.sample(e.blocks)); plain.episodes >= episodesToTrust && plain.standardError > 0 {
		return float64(e.arrivals) / plain.episodes / cost, true
	}
	return min(math.Exp(-logLoss-math.Log(cost)), math.MaxFloat64), false
}

// methodReason explains the method of a queue that can lose customers.
func (e *evidence) methodReason() string {
	switch a := e.findings.GetAudition(); {
	case !e.whole().canLose:
		return ""
	case a.GetChosen() != nil && e.weighed == nil, a != nil && a.GetReason() == "":
		return "a rare-event method has not measured anything so far"
	case a != nil:
		return a.GetReason()
	case e.lap > 0:
		return "a trace is replayed"
	case e.method == pb.Method_METHOD_PLAIN:
		return "the study asks for it"
	case e.fixedArrivals() != 0:
		return "the length of the study is fixed"
	case !slices.ContainsFunc(e.targets, func(name model.Metric) bool { return e.metric(name).isLoss() }):
		return "the loss probability is not a target"
	}
	return "plain runs reach the precision quickly"
}
