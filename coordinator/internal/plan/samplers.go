package plan

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"google.golang.org/protobuf/proto"

	"github.com/tailsim/tailsim/coordinator/internal/estimate"
	statev1 "github.com/tailsim/tailsim/coordinator/internal/proto/tailsim/state/v1"
	"github.com/tailsim/tailsim/internal/feature"
	"github.com/tailsim/tailsim/internal/invalid"
	"github.com/tailsim/tailsim/internal/metric"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
	"github.com/tailsim/tailsim/simcore/model"
	"github.com/tailsim/tailsim/simcore/rare"
)

// A batch is abandoned only far beyond its expected effort, since that biases the estimate. Splitting needs
// the limit, because one long service can set off more clones than could ever be run.
const (
	effortMargin         = 200
	leastSplittingLimit  = 1 << 22
	leastImportanceLimit = 1 << 34
)

// CheckMethod refuses a method that does not apply, and names one that does.
func (s Settings) CheckMethod(n *model.Network) error {
	switch {
	case s.forced() && !n.Traffic().CanLose:
		return invalid.Fieldf("method", "estimates rare losses, and this model loses nobody; use plain, or give a capacity")
	case s.method == pb.Method_METHOD_IMPORTANCE_SAMPLING:
		if _, err := importancePlan(n); err != nil {
			return invalid.Fieldf("method", "importance_sampling does not apply, because %v; use splitting, or auto", err)
		}
	case s.method == pb.Method_METHOD_SPLITTING:
		if _, err := rare.SplitNetwork(n, rare.Total); err != nil {
			return invalid.Fieldf("method", "splitting does not apply, because %v; use plain, or auto", err)
		}
	}
	return nil
}

// importancePlan never has to choose between tilting and big jumps: the one that misses a way to overflow would look the better.
func importancePlan(n *model.Network) (rare.Plan, error) {
	q, ok := n.Queue()
	if !ok {
		return nil, errors.New("it takes only a G/G/n/K queue with one class")
	}
	if mixture, err := rare.NewMixture(q); err == nil {
		return mixture, nil
	}
	return rare.NewTilting(q)
}

// needsJumps reports whether plain counts of the loss are too erratic for an interval, and big jumps would not be.
func (p *Point) needsJumps() bool {
	loss := p.Metric(model.LossProbability)
	if loss == nil || loss.TailIndex > 3 {
		return false
	}
	plan, err := p.importancePlan()
	return err == nil && jumps(plan) && !estimate.SeveralMustStick(plan, math.Inf(-1))
}

func jumps(plan rare.Plan) bool {
	switch plan.(type) {
	case rare.BigJump, rare.Mixture:
		return true
	}
	return false
}

// candidates lists, for each cause of a part's losses, the samplers that the study allows, likeliest first.
func (p *Point) candidates(losing *metric.Part) (byCause [][]rare.Plan) {
	var importance []rare.Plan
	// Importance sampling applies only to queues with one cause. Where it does not, splitting is left.
	if p.method != pb.Method_METHOD_SPLITTING {
		if plan, err := p.importancePlan(); err == nil {
			importance = []rare.Plan{plan}
		}
	}
	if p.method == pb.Method_METHOD_IMPORTANCE_SAMPLING && len(importance) > 0 {
		return [][]rare.Plan{importance}
	}
	// The whole's index less one is rare.Total.
	splittings, _ := rare.SplitByCause(p.Model, losing.Index-1)
	for _, splitting := range splittings {
		byCause = append(byCause, append(slices.Clone(importance), splitting))
	}
	return byCause
}

// dropOutdatedSamplers forgets those that format 1 planned, where they are now known to miss losses.
func (p *Point) dropOutdatedSamplers(f *statev1.Findings) {
	if len(f.GetRareTargets()) != 1 {
		return
	}
	target := f.GetRareTargets()[0]
	sampler, causes := cmp.Or(target.GetChosen(), target.GetTrying()), p.candidates(p.Metric(model.Metric(target.GetMetric())).Part)
	if sampler == nil || len(causes) == 0 || sampler.GetSplitting().GetTarget().GetCause() != nil {
		return
	}
	_, mixed := causes[0][0].(rare.Mixture)
	unseen := []feature.Name{feature.Police, feature.Averaging, feature.Shaper, feature.TokenBucket, feature.StartWindow, feature.BackPressure}
	if mixed && sampler.GetTilting() != nil || slices.ContainsFunc(unseen, feature.Of(p.Model).Has) {
		f.RareTargets = nil
	}
}

// samplerRound plans about the given effort for a rare target. As in plain runs, replications lengthen with the root of all effort spent.
func (a *Assessment) samplerRound(index int, sampler *pb.Sampler, effort, spent float64) *statev1.Round {
	p, f := a.Point, a.Findings
	warmup := float64(given(p.warmup, f.GetWarmup()))
	if sampler.GetSplitting() != nil || f.RareTargets[index].GetRounds() > 0 {
		// The warm-ups cost this much anyway. An importance sampler's first trial stays short, since its cost is not yet known.
		effort = max(effort, blockCount*warmup)
	}
	each := max(32*math.Sqrt(effort+spent), lengthPerWarmup*warmup)
	replications := blockCount * uint64(math.Ceil(effort/(blockCount*each)))
	length := uint64(math.Ceil(effort / float64(replications) / sampler.GetEffortPerArrival()))
	f.RareTargets[index].Rounds++
	unit := p.baseUnit(f, samplerSeries+samplerRounds(f), p.warmupFor(f, length), length)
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
