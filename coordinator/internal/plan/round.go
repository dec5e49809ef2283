package plan

import (
	"github.com/tailsim/tailsim/coordinator/internal/estimate"
	statev1 "github.com/tailsim/tailsim/coordinator/internal/proto/tailsim/state/v1"
	"github.com/tailsim/tailsim/coordinator/internal/track"
	"github.com/tailsim/tailsim/internal/translate"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
	"github.com/tailsim/tailsim/simcore/model"
	"github.com/tailsim/tailsim/simcore/stream"
)

const (
	blockCount = estimate.BlockCount
	// eventUnitArrivals is about half a second's work for the event kernel, whose units can hold any number of replications.
	eventUnitArrivals = 1 << 24
	// fewestLanes is the number of replications below which idle lanes make the event kernel faster.
	fewestLanes = 4
	// Summaries stay below about a megabyte.
	mostTallies, mostMeasuredTallies, mostPartTallies = 1000, 64, 10_000
)

// A replication's number is its point (with independent points), its series and its place in that series.
// A series is a level of the plain runs, a pilot, or a round of a rare-event sampler.
const (
	seriesShift   = 40
	pointShift    = 52
	pilotSeries   = 64
	samplerSeries = 128
)

// tallyLimit is the most batches in one unit.
func (p *Point) tallyLimit(measure []pb.Measure) uint32 {
	if len(measure) > 0 {
		return uint32(max(mostMeasuredTallies/min(len(p.Parts), model.MaxMeasuredParts), 1))
	}
	return uint32(min(max(mostPartTallies/len(p.Parts), 1), mostTallies))
}

// baseUnit is a unit of one batch per replication, with no costlier measures, at the start of a series.
func (p *Point) baseUnit(f *statev1.Findings, series, warmup, batchSize uint64) *pb.Unit {
	first := series << seriesShift
	if p.independentPoints {
		first |= uint64(p.Index) << pointShift
	}
	unit := &pb.Unit{Seed: p.Seed, FirstReplication: first, Warmup: warmup, Batches: 1, BatchSize: batchSize, Stays: f.GetStays(), Backlog: f.GetBacklog()}
	translate.SetModel(unit, p.Model)
	return unit
}

func (p *Point) measuringUnit(f *statev1.Findings, series, warmup, batchSize uint64) *pb.Unit {
	unit := p.baseUnit(f, series, warmup, batchSize)
	unit.Measure, unit.TailTimes, unit.Origins = p.measure, p.Measures.TailTimes, f.GetOrigins()
	return unit
}

// newRound picks the kernel for replications like those of unit, and cuts them into units.
func (p *Point) newRound(unit *pb.Unit, replications uint64) *statev1.Round {
	perUnit := min(replications, stream.Width, uint64(max(p.tallyLimit(unit.GetMeasure())/unit.GetBatches(), 1)))
	lanes := p.kernel == pb.Kernel_KERNEL_LANES || perUnit >= fewestLanes && p.lanesApply(translate.Measures(unit.GetMeasure(), unit.GetTailTimes()))
	if unit.Kernel = pb.Kernel_KERNEL_LANES; !lanes || unit.GetSampler() != nil || unit.GetRestarts() > 0 {
		unit.Kernel = pb.Kernel_KERNEL_EVENT
		perUnit = min(perUnit, max(1, eventUnitArrivals/track.ReplicationLength(unit)/uint64(1+len(unit.GetNetwork().GetNodes()))))
	}
	unit.Replications = uint32(perUnit)
	return &statev1.Round{FirstUnit: unit, Replications: replications, Units: divideUp(replications, perUnit), Blocks: blockCount}
}

func divideUp(a, b uint64) uint64 { return (a + b - 1) / b }
