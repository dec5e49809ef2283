package translate

import (
	"slices"

	"github.com/tailsim/tailsim/internal/invalid"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
	"github.com/tailsim/tailsim/simcore"
	"github.com/tailsim/tailsim/simcore/model"
)

// Job returns the simulation that a unit describes.
func Job(unit *pb.Unit) (simcore.Job, error) {
	queue, err := Queue(unit.GetQueue())
	if err != nil {
		return simcore.Job{}, invalid.Under("queue", err)
	}
	return simcore.Job{
		Queue:            queue,
		Seed:             unit.GetSeed(),
		FirstReplication: unit.GetFirstReplication(),
		Replications:     int(unit.GetReplications()),
		Warmup:           unit.GetWarmup(),
		Batches:          int(unit.GetBatches()),
		BatchSize:        unit.GetBatchSize(),
		BatchGap:         unit.GetBatchGap(),
		Measures:         Measures(unit.GetMeasure(), unit.GetTailTimes()),
	}, nil
}

// Measures returns the outputs that a list of measures selects.
func Measures(list []pb.Measure, tailTimes []float64) model.Measures {
	return model.Measures{
		Occupancy: slices.Contains(list, pb.Measure_MEASURE_OCCUPANCY),
		Delays:    slices.Contains(list, pb.Measure_MEASURE_QUANTILES),
		Processes: slices.Contains(list, pb.Measure_MEASURE_PROCESSES),
		TailTimes: tailTimes,
	}
}
