package experiment

import (
	"math"
	"slices"

	"google.golang.org/protobuf/proto"

	statev1 "github.com/tailsim/tailsim/coordinator/internal/proto/tailsim/state/v1"
	"github.com/tailsim/tailsim/internal/invalid"
	"github.com/tailsim/tailsim/internal/translate"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
	"github.com/tailsim/tailsim/simcore/rare"
)

// A batch is abandoned only far beyond its expected effort, since that biases the estimate. Splitting needs
// the limit, because one long service can set off more clones than could ever be run.
const (
	effortMargin         = 200
	leastSplittingLimit  = 1 << 22
	leastImportanceLimit = 1 << 34
)

// forced reports whether the study names a rare-event method.
func (s settings) forced() bool {
	return s.method == pb.Method_METHOD_IMPORTANCE_SAMPLING || s.method == pb.Method_METHOD_SPLITTING
}

// checkMethod refuses a method that does not apply, and names one that does.
func (s settings) checkMethod(subject subject) error {
	switch {
	case s.forced() && !subject.parts()[0].canLose:
		return invalid.Fieldf("method", "estimates rare losses, and this model loses nobody; use plain, or give a capacity")
	case s.method == pb.Method_METHOD_IMPORTANCE_SAMPLING:
		if _, err := subject.importancePlans(); err != nil {
			return invalid.Fieldf("method", "importance_sampling does not apply, because %v; use splitting, or auto", err)
		}
	}
	return nil
}

// samplers lists those that the study allows for the losses of a part, likeliest first.
func (p *point) samplers(losing *part) []*pb.Sampler {
	var plans []rare.Plan
	if p.method != pb.Method_METHOD_SPLITTING {
		// Where none applies, splitting is left.
		plans, _ = p.subject.importancePlans()
	}
	if p.method != pb.Method_METHOD_IMPORTANCE_SAMPLING || len(plans) == 0 {
		if splitting, err := p.subject.splitting(losing); err == nil {
			plans = append(plans, splitting)
		}
	}
	samplers := make([]*pb.Sampler, len(plans))
	for i, plan := range plans {
		samplers[i] = translate.PlanMessage(plan)
		samplers[i].EffortPerArrival = 1
	}
	return samplers
}

func samplerName(s *pb.Sampler) string {
	switch {
	case s.GetTilting() != nil:
		return "exponential tilting"
	case s.GetBigJump() != nil:
		return "big jump"
	}
	return "multilevel splitting"
}

func samplerMethod(s *pb.Sampler) pb.Method {
	if s.GetSplitting() != nil {
		return pb.Method_METHOD_SPLITTING
	}
	return pb.Method_METHOD_IMPORTANCE_SAMPLING
}

// untried returns the first sampler of a kind that the audition has not seen, or nil.
func (e *evidence) untried(a *statev1.Audition) *pb.Sampler {
	for _, sampler := range e.samplers(e.auditioned().part) {
		if !slices.ContainsFunc(a.GetTrials(), func(t *statev1.Trial) bool { return samplerName(t.GetSampler()) == samplerName(sampler) }) {
			return sampler
		}
	}
	return nil
}

// samplerRound plans about the given effort. As on the ladder, replications lengthen with the root of all effort spent.
func (p *point) samplerRound(f *statev1.Findings, sampler *pb.Sampler, effort, spent float64) *statev1.Round {
	each := max(32*math.Sqrt(effort+spent), lengthPerWarmup*float64(given(p.warmup, f.GetWarmup())))
	replications := blockCount * uint64(math.Ceil(effort/(blockCount*each)))
	length := uint64(math.Ceil(effort / float64(replications) / sampler.GetEffortPerArrival()))

	f.Audition.Rounds++
	unit := p.baseUnit(samplerSeries+uint64(f.GetAudition().GetRounds()), p.warmupFor(f, length), length)
	unit.Sampler = proto.CloneOf(sampler)
	least := float64(leastImportanceLimit)
	if sampler.GetSplitting() != nil {
		least = leastSplittingLimit
	}
	unit.Sampler.EffortLimit = uint64(min(max(effortMargin*float64(length)*sampler.GetEffortPerArrival(), least), mostArrivals))
	return p.newRound(unit, replications)
}
