package experiment

import (
	"math/bits"

	statev1 "github.com/tailsim/tailsim/coordinator/internal/proto/tailsim/state/v1"
	"github.com/tailsim/tailsim/internal/translate"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
	"github.com/tailsim/tailsim/simcore/model"
	"github.com/tailsim/tailsim/simcore/stream"
)

const (
	// blockCount blocks each sum an equal share of a point's replications. They are independent and alike however
	// the study grows, and they are all that is kept of it.
	blockCount = 64
	// eventUnitArrivals is about half a second's work for the event kernel, whose units can hold any number of replications.
	eventUnitArrivals = 1 << 24
	// fewestLanes is the number of replications below which idle lanes make the event kernel faster.
	fewestLanes = 4
	// Summaries stay below about a megabyte.
	mostTallies, mostMeasuredTallies, mostPartTallies = 1000, 64, 10_000
)

// A replication's number is its point (with independent points), its series and its place in that series.
// A series is a rung of the ladder, a pilot, or a round of a rare-event sampler.
const (
	seriesShift   = 40
	pointShift    = 52
	pilotSeries   = 64
	samplerSeries = 128
)

// tallyLimit is the most batches in one unit.
func (p *point) tallyLimit(measure []pb.Measure) uint32 {
	parts := p.parts[len(p.parts)-1].index + 1
	if len(measure) > 0 {
		return uint32(max(mostMeasuredTallies/min(parts, model.MaxMeasuredParts), 1))
	}
	return uint32(min(max(mostPartTallies/parts, 1), mostTallies))
}

// baseUnit is a unit of one batch per replication, with no costlier measures, at the start of a series.
func (p *point) baseUnit(series, warmup, batchSize uint64) *pb.Unit {
	first := series << seriesShift
	if p.independentPoints {
		first |= uint64(p.index) << pointShift
	}
	unit := &pb.Unit{Seed: p.seed, FirstReplication: first, Warmup: warmup, Batches: 1, BatchSize: batchSize}
	p.subject.ship(unit)
	return unit
}

func (p *point) measuringUnit(series, warmup, batchSize uint64) *pb.Unit {
	unit := p.baseUnit(series, warmup, batchSize)
	unit.Measure, unit.TailTimes = p.measure, p.measures.TailTimes
	return unit
}

// newRound picks the kernel for replications like those of unit, and cuts them into units.
func (p *point) newRound(unit *pb.Unit, replications uint64) *statev1.Round {
	perUnit := min(replications, stream.Width, uint64(max(p.tallyLimit(unit.GetMeasure())/unit.GetBatches(), 1)))
	unit.Kernel = pb.Kernel_KERNEL_LANES
	if unit.GetSampler() != nil || p.kernel != pb.Kernel_KERNEL_LANES && (perUnit < fewestLanes || !p.lanes(translate.Measures(unit.GetMeasure(), unit.GetTailTimes()))) {
		unit.Kernel = pb.Kernel_KERNEL_EVENT
		perUnit = min(perUnit, max(1, eventUnitArrivals/replicationLength(unit)/uint64(1+len(unit.GetNetwork().GetNodes()))))
	}
	unit.Replications = uint32(perUnit)
	return &statev1.Round{FirstUnit: unit, Replications: replications, Units: divideUp(replications, perUnit), Blocks: blockCount}
}

func (p *point) lanes(measures model.Measures) bool {
	return p.kernel != pb.Kernel_KERNEL_EVENT && p.subject.lanesApply(measures)
}

// Unit returns a round's unit by its index. It shares the round's model, so neither may be changed.
func Unit(round *statev1.Round, index uint64) *pb.Unit {
	first := round.GetFirstUnit()
	done := index * uint64(first.GetReplications())
	return &pb.Unit{
		Queue: first.GetQueue(), Network: first.GetNetwork(), WholeOnly: first.GetWholeOnly(), Seed: first.GetSeed(), Kernel: first.GetKernel(),
		FirstReplication: first.GetFirstReplication() + done,
		Replications:     uint32(min(uint64(first.GetReplications()), round.GetReplications()-done)),
		Warmup:           first.GetWarmup(), Batches: first.GetBatches(), BatchSize: first.GetBatchSize(), BatchGap: first.GetBatchGap(),
		Measure: first.GetMeasure(), TailTimes: first.GetTailTimes(), Sampler: first.GetSampler(),
	}
}

// Work is the number of arrivals that a unit simulates, warm-up and gaps included; with a sampler, as expected.
func Work(unit *pb.Unit) uint64 {
	return saturatingProduct(uint64(unit.GetReplications()), replicationLength(unit))
}

func roundWork(round *statev1.Round) uint64 {
	return saturatingProduct(round.GetReplications(), replicationLength(round.GetFirstUnit()))
}

func replicationLength(unit *pb.Unit) uint64 {
	batches := uint64(unit.GetBatches())
	measured := batches * unit.GetBatchSize()
	if sampler := unit.GetSampler(); sampler != nil {
		measured = uint64(min(float64(measured)*sampler.GetEffortPerArrival(), mostArrivals))
	}
	return unit.GetWarmup() + measured + (batches-1)*unit.GetBatchGap()
}

func divideUp(a, b uint64) uint64 { return (a + b - 1) / b }

// saturatingProduct leaves room to add a few such products without overflow.
func saturatingProduct(a, b uint64) uint64 {
	const ceiling = 1 << 61
	if high, low := bits.Mul64(a, b); high == 0 && low < ceiling {
		return low
	}
	return ceiling
}
