package track

import (
	"math/bits"

	statev1 "github.com/tailsim/tailsim/coordinator/internal/proto/tailsim/state/v1"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

// MostArrivals is the most that any count of them may be.
const MostArrivals = 1e18

// Unit returns a round's unit by its index. It shares the round's model, so neither may be changed.
func Unit(round *statev1.Round, index uint64) *pb.Unit {
	first, unit := round.GetFirstUnit(), new(pb.Unit)
	for field, value := range first.ProtoReflect().Range {
		unit.ProtoReflect().Set(field, value)
	}
	done := index * uint64(first.GetReplications())
	unit.FirstReplication, unit.Replications = first.GetFirstReplication()+done, uint32(min(uint64(first.GetReplications()), round.GetReplications()-done))
	// Multiples of the golden ratio fill a circle evenly.
	const golden = 0x9e3779b97f4a7c15
	later, _ := bits.Mul64(unit.GetFirstReplication()*golden, round.GetStagger())
	unit.Warmup += later
	return unit
}

// Work is the number of arrivals that a unit simulates, warm-up and gaps included; with a sampler, as expected.
func Work(unit *pb.Unit) uint64 {
	return saturatingProduct(uint64(unit.GetReplications()), ReplicationLength(unit))
}

// RoundWork is that of all a round's units.
func RoundWork(round *statev1.Round) uint64 {
	return saturatingProduct(round.GetReplications(), ReplicationLength(round.GetFirstUnit()))
}

// ReplicationLength is that of one of a unit's replications.
func ReplicationLength(unit *pb.Unit) uint64 {
	batches := uint64(unit.GetBatches())
	measured := batches * unit.GetBatchSize()
	if sampler := unit.GetSampler(); sampler != nil {
		measured = uint64(min(float64(measured)*sampler.GetEffortPerArrival(), MostArrivals))
	}
	return saturatingProduct(1+unit.GetRestarts(), unit.GetWarmup()+measured+(batches-1)*unit.GetBatchGap())
}

// saturatingProduct leaves room to add a few such products without overflow.
func saturatingProduct(a, b uint64) uint64 {
	const ceiling = 1 << 61
	if high, low := bits.Mul64(a, b); high == 0 && low < ceiling {
		return low
	}
	return ceiling
}
