package experiment

import (
	"math"

	"google.golang.org/protobuf/proto"

	statev1 "github.com/tailsim/tailsim/coordinator/internal/proto/tailsim/state/v1"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

const (
	// A round aims a little past the precision, so that the study seldom needs a further look: each
	// look is a chance to stop on an interval that is narrow by luck.
	overshoot = 1.15
	// mostGrowth limits how far one round trusts the spread seen so far.
	mostGrowth = 8
)

// advance takes a point through its pilots and its measuring rounds.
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
		return p.firstMeasurement(t, f), nil
	case p.fixedArrivals() != 0:
		return p.finish(t, f, pb.StopReason_STOP_REASON_DESIGN), nil
	}

	e := p.newEvidence(t, f)
	growth := 0.0
	for _, name := range p.targets {
		r := e.read(p.metric(name))
		f.Checkpoints = append(f.Checkpoints, r.checkpoint(e.arrivals))
		growth = max(growth, e.growth(r))
	}
	switch {
	case growth <= 1:
		return p.finish(t, f, pb.StopReason_STOP_REASON_PRECISION), nil
	case e.arrivals >= p.budget():
		return p.finish(t, f, pb.StopReason_STOP_REASON_MAX_ARRIVALS), nil
	}
	allowed := p.budget() - e.arrivals
	wanted := float64(e.arrivals) * (growth*overshoot - 1)
	f.Rounds++
	round := p.ladderRound(f, min(wanted, mostGrowth*float64(e.arrivals)), allowed)
	return run(t, f, round, min(wanted, float64(allowed))), nil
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
	f.Rounds, round.Fresh = 1, true
	return run(t, f, round, p.fixedArrivals())
}

// growth is the factor by which the study must grow before a target lets it stop.
func (e *evidence) growth(r reading) float64 {
	switch {
	case r.settled:
		return 0
	case e.limit != 0 && e.decide(r) != tooClose:
		return 0
	case r.unseen || r.broken:
		return math.Inf(1)
	}
	ratio := r.halfWidth / (e.precision * r.estimate)
	return max(ratio*ratio, episodesToStop/r.episodes)
}

// run starts a round, which with any that follow is expected to measure the given number of arrivals; zero if unknown.
func run(t *statev1.Track, f *statev1.Findings, round *statev1.Round, remaining float64) *statev1.Step {
	round.Findings = f
	if unit := round.GetFirstUnit(); remaining > 0 {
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
