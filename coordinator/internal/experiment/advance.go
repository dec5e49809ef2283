package experiment

import (
	"math"
	"slices"

	"google.golang.org/protobuf/proto"

	statev1 "github.com/tailsim/tailsim/coordinator/internal/proto/tailsim/state/v1"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
	"github.com/tailsim/tailsim/simcore/model"
)

const (
	// A round aims a little past the precision, so that the study seldom needs a further look: each
	// look is a chance to stop on an interval that is narrow by luck.
	overshoot = 1.15
	// mostGrowth limits how far one round trusts the spread seen so far.
	mostGrowth = 8
)

// advance takes a point through its warm-up pilots, a first plain round, the choice of a method for the loss,
// and then rounds of whichever kind is further from its precision.
func (p *point) advance(t *statev1.Track) (*statev1.Step, error) {
	f := &statev1.Findings{}
	proto.Merge(f, t.GetRound().GetFindings())
	switch {
	case t.GetRound() == nil:
		return run(t, f, p.pilotRound(f, firstPilotBatch), 0), nil
	case f.GetPilot():
		if longer := p.afterPilot(f, t); longer != nil {
			return run(t, f, longer, 0), nil
		}
		p.allowForReplay(f)
		return p.firstMeasurement(t, f), nil
	}

	e := p.newEvidence(t, f)
	trying := f.GetAudition().GetTrying() != nil
	loss, lossGrowth, otherGrowth := e.growths(!trying)
	if trying || e.wantsAudition(loss, lossGrowth) {
		if round, err := e.audition(t, loss); err != nil {
			return nil, err
		} else if round != nil {
			return run(t, f, round, 0), nil
		}
	}
	switch {
	case p.fixedArrivals() != 0:
		return p.finish(t, f, pb.StopReason_STOP_REASON_DESIGN), nil
	case max(lossGrowth, otherGrowth) <= 1:
		return p.finish(t, f, pb.StopReason_STOP_REASON_PRECISION), nil
	case e.spent() >= p.budget():
		return p.finish(t, f, pb.StopReason_STOP_REASON_MAX_ARRIVALS), nil
	}
	return e.grow(t, lossGrowth, otherGrowth), nil
}

func (p *point) firstMeasurement(t *statev1.Track, f *statev1.Findings) *statev1.Step {
	var round *statev1.Round
	switch {
	case p.hand != nil:
		round = p.handRound(f)
	case p.arrivals != 0:
		round = p.fixedRound(f)
	default:
		round = p.ladderRound(f, 1, p.budget())
	}
	round.Fresh = true
	return run(t, f, round, p.fixedArrivals())
}

// growths returns the factors by which the study must grow for one loss and for the other targets. That
// loss is the one that a rare-event method has been tried on, or else the one furthest from its precision.
func (e *evidence) growths(checkpoint bool) (loss *metric, lossGrowth, otherGrowth float64) {
	targets := e.targets
	if e.forced() && e.limit == 0 && !slices.ContainsFunc(targets, func(name model.Metric) bool { return e.metric(name).isLoss() }) {
		targets = append(slices.Clone(targets), model.LossProbability)
	}
	readings, growths := make([]reading, len(targets)), make([]float64, len(targets))
	loss = e.auditioned()
	for i, name := range targets {
		readings[i] = e.read(e.metric(name))
		growths[i] = e.growth(readings[i])
		if checkpoint {
			e.findings.Checkpoints = append(e.findings.Checkpoints, readings[i].checkpoint(e.spent()))
		}
		if e.auditioned() == nil && readings[i].isLoss() && (loss == nil || growths[i] > lossGrowth) {
			loss, lossGrowth = e.metric(name), growths[i]
		}
	}
	for i, r := range readings {
		if r.weighed != nil || loss != nil && r.name == loss.name {
			lossGrowth = max(lossGrowth, growths[i])
		} else {
			otherGrowth = max(otherGrowth, growths[i])
		}
	}
	return loss, lossGrowth, otherGrowth
}

// growth is the factor by which the study must grow before a target lets it stop.
func (e *evidence) growth(r reading) float64 {
	switch {
	case r.settled:
		return 0
	case e.limit != 0 && e.decide(r) != tooClose:
		return 0
	case e.needsLaps():
		return e.lapGrowth()
	case e.limit == 0 && r.unseen && e.scripted():
		return 0
	case r.unseen || r.broken:
		return math.Inf(1)
	}
	ratio := r.halfWidth / (e.precision * r.estimate)
	growth := max(ratio*ratio, episodesToStop/r.episodes)
	if r.dominated || r.weighed != nil && r.weighed.degenerate() {
		// More arrivals usually dilute one outsize episode. If not, the study ends with a warning.
		growth = max(growth, min(4*ratio*ratio, 2))
	}
	if phases := e.phaseGrowth(r); phases*float64(e.spent()) <= float64(e.budget()) {
		growth = max(growth, phases)
	}
	return growth
}

// grow plans the next round of a study that runs to a precision.
func (e *evidence) grow(t *statev1.Track, lossGrowth, otherGrowth float64) *statev1.Step {
	allowed := e.budget() - e.spent()
	sampler := e.findings.GetAudition().GetChosen()
	if sampler != nil && lossGrowth >= otherGrowth {
		spent := float64(e.spent() - e.arrivals)
		wanted := min(spent*(lossGrowth*overshoot-1), float64(allowed))
		round := e.samplerRound(e.findings, sampler, min(wanted, mostGrowth*spent), spent)
		return run(t, e.findings, round, wanted/sampler.GetEffortPerArrival())
	}
	if sampler == nil {
		otherGrowth = max(otherGrowth, lossGrowth)
	}
	wanted := min(float64(e.arrivals)*(otherGrowth*overshoot-1), float64(allowed))
	return run(t, e.findings, e.ladderRound(e.findings, min(wanted, mostGrowth*float64(e.arrivals)), allowed), wanted)
}

// run starts a round, which with any that follow is expected to measure the given number of arrivals; zero if unknown.
func run(t *statev1.Track, f *statev1.Findings, round *statev1.Round, remaining float64) *statev1.Step {
	round.Findings = f
	unit := round.GetFirstUnit()
	if !f.GetPilot() && f.GetAudition().GetTrying() == nil {
		f.Rounds++
		if unit.GetSampler() == nil {
			f.Design = &pb.Design{Batches: unit.GetBatches(), BatchSize: unit.GetBatchSize(), BatchGap: unit.GetBatchGap(), Warmup: unit.GetWarmup()}
		}
	}
	if remaining > 0 {
		overhead := float64(replicationLength(unit)) / (float64(unit.GetBatches()) * float64(unit.GetBatchSize()))
		round.Expected = t.GetSimulated() + max(roundWork(round), uint64(min(remaining*overhead, mostArrivals)))
	}
	return &statev1.Step{Decision: &statev1.Step_Round{Round: round}}
}

func (p *point) finish(t *statev1.Track, f *statev1.Findings, reason pb.StopReason) *statev1.Step {
	return end(p.report(t, f, reason))
}

func end(result *pb.Point) *statev1.Step {
	return &statev1.Step{Decision: &statev1.Step_Result{Result: result}}
}
