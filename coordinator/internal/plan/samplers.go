package plan

import (
	"cmp"
	"math"
	"slices"

	"google.golang.org/protobuf/proto"

	"github.com/tailsim/tailsim/coordinator/internal/estimate"
	statev1 "github.com/tailsim/tailsim/coordinator/internal/proto/tailsim/state/v1"
	"github.com/tailsim/tailsim/internal/feature"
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

// dropOutdatedSamplers forgets those that format 1 planned, where they are now known to miss losses.
func (p *Point) dropOutdatedSamplers(f *statev1.Findings) {
	if len(f.GetRareTargets()) != 1 {
		return
	}
	target := f.GetRareTargets()[0]
	sampler := cmp.Or(target.GetChosen(), target.GetTrying())
	if sampler == nil || sampler.GetEvent() != nil || sampler.GetSplitting().GetTarget().GetCause() != nil {
		return
	}
	plans, _ := p.importance(rare.Event{})
	mixed := slices.ContainsFunc(plans, jumps)
	unseen := []feature.Name{feature.Police, feature.Averaging, feature.Shaper, feature.TokenBucket, feature.StartWindow, feature.BackPressure}
	if mixed && sampler.GetTilting() != nil || slices.ContainsFunc(unseen, feature.Of(p.Model).Has) {
		f.RareTargets = nil
	}
}

// samplerRound plans about the given effort for a rare target. As in plain runs, replications lengthen with the root of all effort spent.
func (a *Assessment) samplerRound(index int, sampler *pb.Sampler, effort, spent float64) *statev1.Round {
	p, f := a.Point, a.Findings
	warmup := float64(given(p.warmup, f.GetWarmup()))
	if plan, _ := translate.Plan(sampler); sampler.GetCrowd() != nil && p.warmup == nil {
		warmup = max(warmup, min(float64(p.Hazards.ServiceWarmup(p.Whole(), p.Precision/10/estimate.Sensitivity(plan, p.Whole()))), float64(p.Budget())/blockCount/mostGrowth))
	}
	if sampler.GetSplitting() != nil || f.RareTargets[index].GetRounds() > 0 {
		// The warm-ups cost this much anyway. An importance sampler's first trial stays short, since its cost is not yet known.
		effort = max(effort, blockCount*warmup)
	}
	each := max(32*math.Sqrt(effort+spent), lengthPerWarmup*warmup)
	replications := blockCount * uint64(math.Ceil(effort/(blockCount*each)))
	length := uint64(math.Ceil(effort / float64(replications) / sampler.GetEffortPerArrival()))
	f.RareTargets[index].Rounds++
	unit := p.baseUnit(f, samplerSeries+samplerRounds(f), max(p.warmupFor(f, length), uint64(warmup)), length)
	unit.Sampler = proto.CloneOf(sampler)
	least := float64(leastImportanceLimit)
	if sampler.GetSplitting() != nil {
		least = leastSplittingLimit
	}
	unit.Sampler.EffortLimit = uint64(min(max(effortMargin*float64(length)*sampler.GetEffortPerArrival(), least), mostArrivals))
	round := p.newRound(unit, replications)
	round.RareTarget, round.Fresh = uint32(index), spent == 0
	return round
}

func samplerRounds(f *statev1.Findings) (rounds uint64) {
	for _, target := range f.GetRareTargets() {
		rounds += uint64(target.GetRounds())
	}
	return rounds
}
