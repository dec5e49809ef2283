package plan

import (
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tailsim/tailsim/coordinator/internal/diagnose"
	statev1 "github.com/tailsim/tailsim/coordinator/internal/proto/tailsim/state/v1"
	"github.com/tailsim/tailsim/coordinator/internal/track"
	"github.com/tailsim/tailsim/internal/feature"
	"github.com/tailsim/tailsim/internal/metric"
	"github.com/tailsim/tailsim/simcore/model"
	"github.com/tailsim/tailsim/simcore/tally"
)

const (
	// A pilot's batches grow fourfold, and stay a little off the powers of two, so that no cycle of a model fits them twice running.
	firstPilotBatch, pilotGrowth, offBeat = 64, 4, 3
	pilotBlocks                           = diagnose.PilotReplications * diagnose.PilotBatches
	// pilotsPerRun is the most that pilots may cost, in runs of the length that a study fixes. Two stages are always allowed.
	pilotsPerRun, leastPilotBudget = 4, 2 * pilotBlocks * firstPilotBatch * (1 + pilotGrowth)
	// After so many arrivals of the general kernel, a pilot takes a start that is on its way to the other for one that has got there.
	// After patientPilot, it takes a backlog that has only grown for unstable, and, unless a budget was given,
	// starts that rest apart for two states.
	briefPilot, patientPilot = 1 << 21, 1 << 24
	// From a persistence of slow, a longer run adds less than another run would. From frozen, it adds next to nothing.
	slow, frozen = 0.25, 0.9
	// mostWatchedParts keeps a pilot's many batches small. A larger network is watched by its whole and its state.
	mostWatchedParts = 32
)

func (p *Point) pilotBudget() float64 {
	budget := float64(p.Budget()) / 2
	if p.FixedArrivals() != 0 {
		budget = pilotsPerRun * p.FixedArrivals()
	}
	if p.warmup != nil {
		// It only has to tell whether the warm-up that was given is enough.
		budget = min(budget, max(briefPilot*p.speed(model.Measures{}), pilotBlocks*float64(*p.warmup)))
	}
	return max(budget, leastPilotBudget)
}

// affords reports whether the budget allows a pilot from so many further starts.
func (p *Point) affords(f *statev1.Findings, batchSize uint64, starts float64) bool {
	return float64(f.GetPilotArrivals())+starts*pilotBlocks*float64(batchSize) <= p.pilotBudget()
}

// leastWarmup is what the model alone asks for, with the cause.
func (p *Point) leastWarmup() (warmup uint64, cause string, affordable bool) {
	const cheap = 1 << 17
	limit := p.pilotBudget() / blockCount
	if p.FixedArrivals() == 0 {
		limit /= lengthPerWarmup
	}
	warmup, cause = p.Hazards.ServiceWarmup(p.Whole(), p.Precision/10), "the work of long services"
	for _, part := range p.Parts[1:] {
		// A flow's sojourns count as it leaves, so its long ones must have had time to end, however few of the customers it has.
		if !p.Model.Single && part.Index <= min(len(p.Model.Flows), mostWatchedParts) {
			own := p.Hazards.ServiceWarmup(part, p.Precision/10)
			if float64(own) <= min(cheap, limit) || slices.ContainsFunc(p.Targets, func(name model.Metric) bool { return p.Metric(name).Part == part }) {
				warmup = max(warmup, own)
			}
		}
	}
	if silences := p.Hazards.SilenceWarmup(); silences > warmup {
		warmup, cause = silences, "the number of sources in a long silence"
	}
	if credit := p.Hazards.CreditWarmup(firstLevelLength); credit > warmup {
		warmup, cause = credit, "a bucket that a source's long spells may drain"
	}
	if replay := p.Hazards.ReplayWarmup(); replay > warmup {
		warmup, cause = replay, "the longest backlog of the trace"
	}
	return warmup, cause, float64(warmup) <= max(limit, float64(given(p.warmup, 0)))
}

// firstPilot is long enough to hold the warm-up that the model asks for.
func (p *Point) firstPilot(f *statev1.Findings) *statev1.Round {
	batch := uint64(firstPilotBatch)
	warmup, _, affordable := p.leastWarmup()
	for affordable && batch*diagnose.PilotBatches < warmup && 2*pilotBlocks*float64(batch*pilotGrowth) <= p.pilotBudget() {
		batch *= pilotGrowth
	}
	return p.pilotRound(f, batch-offBeat, 0)
}

// pilotRound plans the usual start, or with a backlog the opposite one, whose batches are kept beside the other's.
func (p *Point) pilotRound(f *statev1.Findings, batchSize uint64, backlog uint32) *statev1.Round {
	unit := p.baseUnit(f, pilotSeries+uint64(bits.Len64(batchSize)), 0, batchSize)
	unit.Batches, unit.WholeOnly, unit.Watch, unit.Backlog = diagnose.PilotBatches, len(p.Parts) > mostWatchedParts, true, backlog
	round := p.newRound(unit, diagnose.PilotReplications)
	round.Blocks, round.Contiguous, round.Fresh, round.Appends = pilotBlocks, true, backlog == 0, backlog > 0
	f.Pilot = true
	f.PilotArrivals += track.RoundWork(round)
	return round
}

// afterPilot returns a further pilot round if one is needed and affordable, and otherwise records what the pilots have shown.
func (p *Point) afterPilot(t *statev1.Track, f *statev1.Findings) *statev1.Round {
	unit, blocks := t.GetRound().GetFirstUnit(), track.Filled(t.GetBlocks())
	if !unit.GetWatch() {
		// It was planned under format 1, whose pilots had one start.
		return p.firstPilot(f)
	}
	usual, opposite := blocks[:pilotBlocks], blocks[pilotBlocks:]
	if len(opposite) == 0 {
		opposite = nil
	}
	pilot, batchSize := p.Hazards.NewPilot(usual, opposite), unit.GetBatchSize()
	drifting, spent, batches := pilot.Drifting(), float64(f.GetPilotArrivals())/p.speed(model.Measures{}), 0
	// Where no backlog can ever form, there is no other start to compare with.
	if opposite == nil && !p.Whole().NeverFull && (drifting == "" || spent >= briefPilot/2 && pilot.StateDrifts() && p.affords(f, batchSize, 1)) {
		return p.pilotRound(f, batchSize, p.backlog(usual))
	}
	f.Stays = p.stays(usual)
	if drifting == "" {
		batches = pilot.Forgotten()
	}
	if batches == 0 && spent >= briefPilot && pilot.Returning() {
		batches = diagnose.PilotBatches / 2
	}
	if batches == 0 && drifting != "" && opposite != nil {
		if reversed := p.Hazards.NewPilot(opposite, usual); reversed.Returning() {
			pilot, batches, f.Backlog = reversed, diagnose.PilotBatches/2, unit.GetBacklog()
		}
	}
	longer := (batchSize+offBeat)*pilotGrowth - offBeat
	last := !p.affords(f, longer, 2)
	// In short batches, an ordinary queue's memory can pass for one that lasts.
	unsure := spent < briefPilot/8 && !p.lanesApply(model.Measures{}) && pilot.Persistence() > slow && pilot.Persistence() <= frozen
	if batches > 0 && f.GetBacklog() == 0 && !last && (unsure || spent < patientPilot/2 && pilot.Untested(batchSize)) {
		return p.pilotRound(f, longer, 0)
	}
	if batches > 0 {
		p.endPilot(f, pilot, uint64(batches)*batchSize)
		p.planChecks(f, pilot, unit.GetBacklog())
		f.Controls = p.planControls(f, usual)
		return nil
	}
	what, atRest := pilot.Unsettled()
	switch growing := pilot.Growing(); {
	case growing != "" && spent >= patientPilot/2:
		f.Doubt, what = statev1.Doubt_DOUBT_UNSTABLE, growing
	case atRest && (last || spent >= patientPilot && p.maxArrivals == 0):
		f.Doubt = statev1.Doubt_DOUBT_TWO_STATES
	case !last:
		f.Doubted = what
		return p.pilotRound(f, longer, 0)
	}
	f.Pilot, f.Warmup, f.Unsettled, f.Doubted = false, diagnose.PilotBatches*batchSize, true, what
	return nil
}

func (p *Point) endPilot(f *statev1.Findings, pilot *diagnose.Pilot, warmup uint64) {
	f.Pilot, f.Warmup, f.Doubted = false, warmup, ""
	if least, cause, affordable := p.leastWarmup(); affordable {
		f.Warmup = max(warmup, least)
	} else if least > warmup {
		f.Unsettled, f.Doubted = true, cause
	}
	switch persistence, used := pilot.Persistence(), given(p.warmup, f.GetWarmup()); {
	case p.Hazards.Lap > 0 || p.lanesApply(model.Measures{}):
		// A replay goes on from where it was, and a lone renewal source remembers nothing.
	case persistence > frozen:
		f.ShortRun = max(used/4, 16)
	case persistence > slow || p.Hazards.LongMemory(firstLevelLength):
		f.ShortRun = max(2*used, firstPilotBatch)
	}
	// Starting a source costs about as much as an arrival.
	for i := 0; f.GetShortRun() > 0 && i < len(p.Model.Flows); i++ {
		f.ShortRun = max(f.GetShortRun(), uint64(p.Model.Flows[i].Population))
	}
}

// planChecks has the measured runs look for what the pilot's few replications could have missed.
func (p *Point) planChecks(f *statev1.Findings, pilot *diagnose.Pilot, backlog uint32) {
	// The fast paths take only the usual start, and their queues' waits rise with the work that they start with.
	q, single := p.Model.Queue()
	if f.Beats = pilot.Beats(); single && q.Renewal() || f.GetBacklog() > 0 || p.hand != nil {
		return
	}
	if pilot.Forgotten() > 0 && !pilot.Coupled() && f.GetShortRun() == 0 {
		f.OtherBacklog = backlog
	}
	f.Alternate = f.GetOtherBacklog() > 0 || p.Hazards.StandsIn()
}

// backlog is well above what the usual start has met at any node, and no higher, since it must drain before the starts can agree.
func (p *Point) backlog(usual []tally.Tally) uint32 {
	const least, spreads = 16, 4
	nodes, shared, most := p.Parts[:1], float64(len(p.Model.Nodes)), 0.0
	if !p.Model.Single && len(usual[0].Parts) > 0 {
		nodes, shared = p.Parts[1+len(p.Model.Flows):], 1
	}
	for i := 0; i < len(nodes) && p.Whole().Elapsed != nil; i++ {
		var backlogs []float64
		for batches := range slices.Chunk(usual, diagnose.PilotBatches) {
			late := batches[diagnose.PilotBatches/2:]
			mean := func(sum metric.Sum) float64 {
				return floats.Sum(nodes[i].Column(late, sum)) / floats.Sum(p.Whole().Column(late, p.Whole().Elapsed)) / shared
			}
			backlogs = append(backlogs, mean(metric.Stayed)+spreads*(mean(metric.Waited)+math.Sqrt(mean(metric.Service))))
		}
		if slices.Sort(backlogs); backlogs[len(backlogs)/2] > most {
			most = backlogs[len(backlogs)/2]
		}
	}
	return uint32(min(least+most, model.MaxCapacity))
}

// stays tells the next runs where closed flows spend their time.
func (p *Point) stays(usual []tally.Tally) (stays []float64) {
	if !feature.Of(p.Model).Has(feature.Population) || !p.Model.Single && len(usual[0].Parts) == 0 {
		return nil
	}
	var late tally.Tally
	for i := range usual {
		if i%diagnose.PilotBatches >= diagnose.PilotBatches/2 {
			late.Merge(&usual[i])
		}
	}
	for node := range p.Model.Nodes {
		at := &late
		if !p.Model.Single {
			at = &late.Parts[len(p.Model.Flows)+node]
		}
		stay := metric.Stayed(at) / at.Service * metric.Admitted(at) / metric.Arrivals(at)
		if !(stay > 0 && stay < math.MaxFloat64) {
			stay = 1
		}
		stays = append(stays, stay)
	}
	return stays
}
